"""Every method on every example, with every panel: each draws, or says why it does not apply.

By default each method meets each example, and the panels take turns, so that every panel meets
every example with some method. With --thorough, every panel is shown for every pair.
"""

import re

import pytest
from PySide6.QtWidgets import QAbstractItemView, QLabel

from robustcore import METHODS, NotApplicable
from robustgui.panels import PANELS
from robustgui.plots.base import plots_in
from robustgui.plots.rows import RowPlot
from robustgui.state.examples import examples

PANELS = [kind.title for kind in PANELS.values()]
SENTENCE = re.compile(r"\S.{15,}[.?]", re.DOTALL)
#: Where each refit is itself a search for a curve, these take minutes. They are stopped once
#: under way; test_inference_views.py runs them to the end on small tables.
REFITTING = {"Influence", "Leave one out", "Influence map", "Resampling", "Tuning path"}


def check_plot(plot):
    drawn = [mark for mark in plot.marks.values() if len(mark.xs) or len(mark.ys)]
    assert drawn or (isinstance(plot, RowPlot) and plot.points), plot.accessibleName()


def check_panel(panel):
    if panel.value is None:
        assert SENTENCE.fullmatch(panel.message.text()), panel.title
        return
    plots = plots_in(panel)
    tables = [table for table in panel.findChildren(QAbstractItemView) if table.isVisible()]
    texts = [label.text() for label in panel.content.findChildren(QLabel) if label.isVisible()]
    assert plots or tables or panel.title == "Stem and leaf", panel.title
    assert not [text for text in texts if re.search(r"\b(nan|None)\b", text)]
    assert all(table.model().rowCount() for table in tables), panel.title
    for plot in plots:
        check_plot(plot)
    assert not panel.grab().isNull()


def visit(app, title, slow):
    panel = app.window.show_panel(title)
    if title in REFITTING and slow and panel.value is None:
        app.qtbot.waitUntil(
            lambda: app.session.idle or any(j.stage for j in app.session.jobs.running),
            timeout=60_000,
        )
        if not app.session.idle:
            app.session.jobs.cancel_all()
    app.wait(300)
    check_panel(panel)


@pytest.mark.parametrize("example", examples())
def test_every_method_and_panel(app, example, request):
    app.example(example)
    start, problem = app.session.analysis, app.fit.problem
    slow = problem.ordinary is None or problem.errors_in_variables
    offset = list(examples()).index(example)
    usable = [name for name, method in METHODS.items() if not method.obstacle(problem)]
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
        assert len(app.plot.points) == problem.size and "robust/0" in app.plot.marks, name
        turn = (usable.index(name) + 3 * offset) % len(usable)
        for title in (
            PANELS if request.config.getoption("thorough") else PANELS[turn :: len(usable)]
        ):
            visit(app, title, slow)
