"""The list of panels, the search, and the list of predictors."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QApplication

from robustgui.dialogs.search import Entry, matches
from robustgui.panels import GROUPS, PANELS

Key, SHIFT = Qt.Key, Qt.KeyboardModifier.ShiftModifier
RULED = {
    *("centres", "error_curves", "influence_map", "outlier_map", "partial_regression", "replay"),
    *("responses", "scatter_matrix", "spread_level", "suggestions", "tuning_path"),
}
LINE = RULED - {"centres", "error_curves", "responses"}


def listed(app):
    box = app.workspace.stack.list
    return [box.item(at).text() for at in range(box.count())]


def search(app, text):
    app.key(Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    box = QApplication.activePopupWidget()
    app.qtbot.keyClicks(box.field, text)
    return box


def wide_table(columns, rows=80):
    rng = np.random.default_rng(0)
    data = {f"x{at}": rng.normal(size=rows) for at in range(1, columns + 1)}
    return {"y": sum(at * x for at, x in enumerate(data.values(), 1)), **data}


@pytest.mark.parametrize(
    ("example", "method", "expected"),
    [
        ("stars", "mm", LINE),
        ("stars", "ols", LINE - {"replay", "tuning_path"}),
        ("stackloss", "lts", LINE - {"replay", "influence_map"} | {"error_curves"}),
        ("newcomb", "mm", {"centres", "replay", "tuning_path"}),
        ("circle", "mm", {"partial_regression", "scatter_matrix", "replay", "tuning_path"}),
    ],
)
def test_only_the_panels_that_apply_are_listed(app, example, method, expected):
    app.example(example, method=method)
    assert RULED & set(app.workspace.stack.applicable) == expected
    for key in RULED - expected:  # None that could have drawn is left out.
        assert app.panel(key).value is None, key
        assert PANELS[key].title not in listed(app)


def test_stepping_skips_the_panels_that_do_not_apply(app):
    app.example("stars")
    app.panel("replay")
    app.set(method="ols")
    assert "no reweighting steps" in app.workspace.stack.current.message.text()
    app.trigger("next_panel")
    assert app.workspace.stack.front in set(app.workspace.stack.applicable) - {"tuning_path"}


def test_the_table_of_groups_comes_forward_once_and_leaves_with_the_groups(app):
    data = wide_table(1, rows=41) | {"site": ["a"] * 20 + ["b"] * 20 + ["c"]}
    app.load(data, "y ~ x1", method="ols")
    stack, summary = app.workspace.stack, app.window.statusBar().summary
    app.panel("quantiles")
    assert not stack.tabs.isTabVisible(GROUPS.index("Groups"))
    app.set(by="site")
    assert stack.front == "groups" and stack.tabs.isTabVisible(GROUPS.index("Groups"))
    assert summary.text().startswith("41 rows in 3 groups, 1 not fitted")
    assert "missing" not in summary.text() and "2 of 3 groups converged" in summary.text()
    app.panel("residuals")
    app.set(level=0.9)
    assert stack.front == "residuals"
    app.panel("groups")
    app.set(by=None)
    assert stack.front == "residuals"


def test_the_search_shows_panels_and_runs_actions(app):
    app.example("stars")
    app.qtbot.keyClick(search(app, "qq").field, Key.Key_Return)
    assert app.workspace.stack.front == "quantiles" and QApplication.activePopupWidget() is None
    app.qtbot.keyClick(search(app, "outlier m").field, Key.Key_Return, SHIFT)
    assert list(app.workspace.panes) == ["outlier_map"]
    box = search(app, "log")
    assert [entry.title for entry in box.found[:2]] == ["Log x", "Log y"]
    app.qtbot.keyClick(box.field, Key.Key_Down)
    app.qtbot.keyClick(box.field, Key.Key_Return)
    assert app.document.view.log_y and not app.document.view.log_x
    box = search(app, "centres")
    assert "Centres" not in [entry.title for entry in box.found]
    app.qtbot.keyClick(box.field, Key.Key_Escape)
    box = search(app, "redo")
    app.qtbot.keyClick(box.field, Key.Key_Return)
    assert box.isVisible() and "Not available now" in box.about.text()
    box.close()


def test_titles_rank_before_descriptions_in_either_spelling():
    entries = [
        Entry("Table", "Panel", print, "Colours by weight."),
        Entry("Colour by", "View", None),
        Entry("Dark", "View ▸ Colours", print),
        Entry("Regions of ψ", "Panel", print),
    ]
    assert [each.title for each in matches(entries, "COLOR")] == ["Dark", "Table", "Colour by"]
    assert [each.title for each in matches(entries, "psi reg")] == ["Regions of ψ"]
    assert matches(entries, "able") == []


def test_the_predictors_can_be_filtered_and_given_room(app):
    app.load(wide_table(30), "y ~ x1", method="ols")
    box = app.control("Predictors")
    app.type(box.filter, "X2")
    shown = [box.item(at).text() for at in range(box.count()) if not box.isRowHidden(at)]
    assert shown == ["x2", *(f"x2{digit}" for digit in range(10))]
    assert app.session.analysis.model == "y ~ x1 + x2"
    app.qtbot.keyClick(box.filter, Key.Key_Escape)
    assert not any(map(box.isRowHidden, range(box.count())))
    small = box.height()
    app.window.resize(1920, 1080)
    app.wait()
    assert (tall := box.height()) > 2 * small
    app.drag(box.grip, QPoint(100, 2), QPoint(100, 42))
    assert box.height() > tall + 30
    app.example("stars")
    assert not box.filter.isVisible() and not box.grip.isVisible()


@pytest.mark.parametrize("terms", [5, pytest.param(40, marks=pytest.mark.slow)])
def test_partial_regression_scrolls_through_every_term(app, terms):
    data = wide_table(terms)
    app.load(data, "y ~ " + " + ".join(list(data)[1:]), method="ols")
    panel, seen = app.panel("partial_regression"), {}
    bar = panel.grid.verticalScrollBar()
    for top in (*range(0, bar.maximum(), 3 * bar.pageStep()), 10**6):
        bar.setValue(top)
        app.wait()
        panel.grab()
        app.wait()
        assert len(panel.plots) <= 16
        assert any(not plot.viewport().visibleRegion().isEmpty() for plot in panel.plots)
        for plot in panel.plots:
            assert plot.box.width() >= 240 and plot.box.height() >= 180
            line = plot.marks["LS"]
            seen[plot.x_axis.title] = line.ys[0] / line.xs[0]
    assert seen == pytest.approx({f"x{at} | others": at for at in range(1, terms + 1)})


def test_partial_regression_has_the_usual_lines_and_markers_that_suit_the_room(app):
    app.example("stackloss")
    panel = app.panel("partial_regression")
    plot, small = panel.plots[0], panel.plots[0].item.size
    for weighted in (False, True):
        panel.set_setting("weighted", weighted)
        app.wait()
        assert [plot.marks[name].stroke.dash for name in ("Robust", "LS")] == ["solid", "dash"]
    app.window.resize(1920, 1080)
    app.workspace.toggle_maximised(app.workspace.strip)
    app.wait()
    assert small < plot.item.size == app.plot.item.size
    assert panel.grid.verticalScrollBar().maximum() == 0
