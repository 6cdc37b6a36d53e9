"""Every method on every example, with every panel: each draws exactly where it should.

The quick test shows every panel for a few models. In the slow one each method meets each example,
and the panels take turns; with --thorough, every panel is shown for every pair.
"""

import re

import pytest
from PySide6.QtWidgets import QAbstractItemView, QLabel

from robustcore import METHODS, NotApplicable
from robustgui.panels import PANELS
from robustgui.plots.base import plots_in
from robustgui.plots.rows import RowPlot
from robustgui.state.examples import examples

SENTENCE = re.compile(r"\S.{15,}[.?]", re.DOTALL)
#: Where each refit is itself a search for a curve, these take minutes. They are stopped once
#: under way; test_inference_views.py runs them to the end on small tables.
REFITTING = {"influence", "leave_one_out", "influence_map", "resampling", "tuning_path"}

REWEIGHTING = {"mm", "m", "s", "smdm"}
TRIMMING = {"lts", "lms"}
SHARING = {"mm", "m", "ols"}
LINES = {
    *("stars", "phone_calls", "leverage", "calibration", "two_methods", "pearson_york", "scaling"),
    *("anscombe_1", "anscombe_2", "anscombe_3", "anscombe_4"),
}
ONE_PREDICTOR = LINES | {"animals", "dnase", "plate", "elisa", "dressler"}
#: The only examples, and the only methods, for which these panels draw. Any other always must.
EXAMPLES_FOR = {
    "centres": {"newcomb"},
    "responses": {"tracker", "cameras"},
    "partial_regression": set(examples()) - {"newcomb"},
    "outlier_map": set(examples()) - {"newcomb", "circle", "anscombe_4"},
    "prediction": set(examples()) - {"circle"},
    "scatter_matrix": set(examples()) - {"newcomb"},
    "model_checks": {"stackloss", "dressler", "calibration", "scaling", "anscombe_2", "anscombe_4"},
    "spread_level": set(examples()) - {"newcomb", "circle"},
    "suggestions": set(examples()) - {"newcomb", "circle", "tracker", "cameras", "anscombe_4"},
    "influence_map": ONE_PREDICTOR,
    "forward_search": set(examples()) - {"tracker", "cameras"},
    # The tracker's first equation has one predictor.
    "unknowns": ONE_PREDICTOR | {"tracker"},
    "method_comparison": LINES,
    "bland_altman": LINES,
    **{key: {"plate"} for key in ("groups", "group_comparison", "group_tests", "small_multiples")},
    # No example has exclusions or edits.
    "changes": set(),
}
#: Ten of its eleven rows share one x, which leaves these methods no slope.
REFUSED = {"anscombe_4": {"passing-bablok", "brown-w", "brown-combined"}}
METHODS_FOR = {
    "replay": REWEIGHTING,
    "tuning_path": REWEIGHTING | TRIMMING,
    "error_curves": TRIMMING,
}


def must_draw(key, example, method):
    return example in EXAMPLES_FOR.get(key, [example]) and method in METHODS_FOR.get(key, [method])


def check_plot(plot):
    drawn = [mark for mark in plot.marks.values() if len(mark.xs) or len(mark.ys)]
    assert drawn or (isinstance(plot, RowPlot) and plot.points), plot.accessibleName()


def check_panel(panel, example, method):
    said = panel.message.text()
    assert (panel.value is not None) == must_draw(panel.key, example, method), (
        panel.key,
        method,
        said,
    )
    if panel.value is None:
        assert SENTENCE.fullmatch(said) and "Stopped" not in said, panel.title
        return
    plots = plots_in(panel)
    tables = [table for table in panel.findChildren(QAbstractItemView) if table.isVisible()]
    texts = [label.text() for label in panel.content.findChildren(QLabel) if label.isVisible()]
    cards = [card for card in getattr(panel, "cards", ()) if card.thumbnail.sketch.lines]
    is_text = panel.key in ("stem_and_leaf", "unknowns")
    assert plots or tables or len(cards) > 1 or is_text, panel.title
    assert not [text for text in texts if re.search(r"\b(nan|None)\b", text)]
    # Without unknowns, that panel only asks for some.
    is_empty = panel.key == "unknowns" and example != "elisa"
    assert is_empty or all(table.model().rowCount() for table in tables), panel.title
    for plot in plots:
        check_plot(plot)
    assert not panel.grab().isNull()


def visit(app, key, example):
    fit = app.fit
    panel = app.window.show_panel(key)
    slow = fit.problem.ordinary is None or fit.problem.errors_in_variables
    if key in REFITTING and slow and panel.value is None:
        app.qtbot.waitUntil(
            lambda: app.session.idle or any(j.stage for j in app.session.jobs.running),
            timeout=60_000,
        )
        if not app.session.idle:
            app.session.jobs.cancel_all()
    app.wait(300)
    if key in REFITTING and slow and "Stopped" in panel.message.text():
        assert must_draw(key, example, fit.method), (key, fit.method)
    else:
        check_panel(panel, example, fit.method)


@pytest.mark.parametrize(("example", "method"), [("phone_calls", "mm"), ("newcomb", "lts")])
def test_every_panel(app, example, method):
    app.example(example, method=method, resamples=10)
    for key in PANELS:
        visit(app, key, example)


@pytest.mark.slow
@pytest.mark.parametrize("example", examples())
def test_every_method_and_panel(app, example, request):
    app.example(example)
    start, problem = app.session.analysis, app.fit.problem
    offset = list(examples()).index(example)
    usable = [name for name, method in METHODS.items() if not method.why_not_applicable(problem)]
    usable = [name for name in usable if name not in REFUSED.get(example, ())]
    if start.options.shared:
        usable = [name for name in usable if name in SHARING]
    n_rows = len(start.data) if start.options.by else problem.n_obs
    for name in METHODS:
        app.document.set_view(panel="residuals")
        app.document.change("", start.with_options(method=name, resamples=10))
        app.wait(300)
        error = app.session.solver.error
        if name not in usable:
            assert isinstance(error, NotApplicable) and SENTENCE.fullmatch(str(error)), name
            continue
        assert error is None, (name, error)
        assert app.fit.converged or app.fit.warnings, name
        assert len(app.plot.points) == n_rows and "robust/0" in app.plot.marks, name
        turn = (usable.index(name) + 3 * offset) % len(usable)
        keys = list(PANELS)
        for key in keys if request.config.getoption("thorough") else keys[turn :: len(usable)]:
            visit(app, key, example)
