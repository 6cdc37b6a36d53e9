"""Several panels at once: panes, layouts and the side docks."""

import json

import pytest
from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtWidgets import QApplication, QInputDialog, QLabel, QMenu, QWidget

from robustcore import InputError
from robustgui.files.locations import settings
from robustgui.learn.library import menu_items
from robustgui.plots.base import plots_in
from robustgui.shell.layouts import PRESETS, apply_when_fitted, saved_layouts
from robustgui.shell.panel_frame import PanelFrame

#: The influence curve refits many times, and this method needs no search.
QUICK = {"method": "m", "loss": "huber"}
DIAGNOSE = ["partial_regression", "influence", "outlier_map"]


def places(app):
    """Where the main plot and each pane on show are, in the window."""
    parts = {"main": app.workspace.main, "strip": app.workspace.strip, **app.workspace.panes}
    return {
        name: QRect(app.window.mapFromGlobal(part.mapToGlobal(QPoint())), part.size())
        for name, part in parts.items()
        if part.isVisible()
    }


def assert_close(found, expected):
    assert found.keys() == expected.keys()
    for name, place in found.items():
        assert place.getRect() == pytest.approx(expected[name].getRect(), abs=2), name


def assert_tiled(app):
    """The parts fill the workspace, and none lies over another."""
    found, room = list(places(app).values()), app.workspace.size()
    assert not [(a, b) for at, a in enumerate(found) for b in found[:at] if a.intersects(b)]
    area = sum(each.width() * each.height() for each in found)
    assert 0.99 < area / (room.width() * room.height()) <= 1


def choose(app, button, *titles):
    app.click(button)
    menu = top = QApplication.activePopupWidget()
    for title in titles:
        action = next(each for each in menu.actions() if each.text() == title)
        menu = next((m for m in top.findChildren(QMenu) if m.menuAction() == action), None)
    top.close()
    action.trigger()
    app.wait()


def ring_at(app, plot, row):
    return app.count_color(plot, "selection", (plot.points.x[row - 1], plot.points.y[row - 1]))


def count_computations(panel, monkeypatch):
    calls, compute = [], panel.compute
    monkeypatch.setattr(panel, "compute", lambda *args: calls.append(1) or compute(*args))
    return calls


def test_brushing_any_view_changes_the_pixels_of_the_three_others(app):
    app.example("stars", **QUICK)
    app.key(Qt.Key.Key_2, Qt.KeyboardModifier.AltModifier)
    assert list(app.workspace.panes) == DIAGNOSE
    partial, influence, outliers = (app.workspace.stack.built[key] for key in DIAGNOSE)
    views = [app.plot, partial.plots[0], influence.rows, outliers.plot]
    for brushed in views:
        app.document.select_rows([])
        app.wait()
        others = [view for view in views if view is not brushed]
        assert [ring_at(app, view, 34) for view in others] == [0, 0, 0]
        at = brushed.pixel_at(brushed.points.x[33], brushed.points.y[33])
        app.drag(brushed, at - QPoint(6, 6), at + QPoint(6, 6))
        assert 34 in app.selected and all(ring_at(app, view, 34) > 10 for view in others)


def test_a_floating_table_follows_the_selection_and_hides_with_its_page(app):
    app.example("stars", **QUICK)
    table = app.panel("table")
    app.trigger("open_floating")
    assert table.window() is app.workspace.panes["table"] and table.isVisible()
    assert app.workspace.stack.front == "residuals"
    before = app.pixels(table)
    app.document.select_rows([2])
    app.wait()
    assert (app.pixels(table) != before).any()
    table.window().move(-1500, 100)  # A screen to the left of the first.
    app.trigger("learn")
    assert not table.isVisible()
    app.trigger("learn")
    assert table.isVisible()
    app.click(app.workspace.panes["table"].floater)
    assert table.window() is app.window
    assert_tiled(app)


@pytest.mark.slow
@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_each_layout_tiles_the_window_and_fit_is_the_first_screen(app, size):
    app.window.resize(*size)
    app.example("stars", **QUICK)
    first = places(app)
    assert list(first) == ["main", "strip"]
    assert first["strip"].height() == pytest.approx(0.38 * app.workspace.height(), abs=1)
    for key in ("diagnose", "table", "teach"):
        app.trigger(f"layout_{key}")
        assert_tiled(app)
        assert (app.window.width(), app.window.height()) == size
        assert places(app) != first
        assert all(plot.box.height() > 90 for plot in plots_in(app.workspace))
    app.trigger("layout_fit")
    assert places(app) == first


@pytest.mark.slow
def test_a_layout_uses_panels_that_apply(app):
    app.example("newcomb", **QUICK)
    PRESETS["diagnose"].apply(app.window)
    app.wait()
    assert list(app.workspace.panes) == ["centres", "influence", "quantiles"]
    assert all(pane.content.panel.value is not None for pane in app.workspace.panes.values())


def test_panels_open_beside_one_another_and_close_again(app):
    app.example("stars", **QUICK)
    stack = app.workspace.stack
    for key in ("residuals", "quantiles", "outlier_map"):
        app.panel(key)
        choose(app, app.workspace.strip.more, "Open beside")
        assert_tiled(app)
    assert sum(panel.isVisible() for panel in stack.built.values()) == 4
    assert app.panel("quantiles").isVisible()
    app.click(app.control("Bring it back"))
    assert stack.isAncestorOf(stack.current) and stack.current.isVisible()
    for pane in list(app.workspace.panes.values()):
        app.click(pane.closer)
    assert list(places(app)) == ["main", "strip"]
    assert app.panel("residuals").value is not None


@pytest.mark.slow
def test_a_panes_title_chooses_its_panel(app):
    app.example("stars", **QUICK)
    app.trigger("layout_diagnose")
    before = places(app)
    choose(app, app.workspace.panes["influence"].chooser, "Residuals", "Normal Q-Q")
    assert places(app)["quantiles"] == before["influence"]
    assert not app.workspace.stack.built["influence"].isVisible()
    choose(app, app.workspace.panes["quantiles"].chooser, "Influence", "Outlier map")
    assert places(app)["quantiles"] == before["outlier_map"]
    assert places(app)["outlier_map"] == before["influence"]
    assert all(pane.content.panel.isVisible() for pane in app.workspace.panes.values())


@pytest.mark.slow
def test_a_new_pane_never_hides_another(app):
    app.example("stars", method="ols")
    app.trigger("layout_diagnose")
    for key in ("quantiles", "table", "regions"):
        app.workspace.open_beside(key)
        app.wait()
    assert sum(panel.isVisible() for panel in app.workspace.stack.built.values()) == 6
    assert_tiled(app)


def test_panels_out_of_sight_compute_nothing(app, monkeypatch):
    app.example("stars", **QUICK)
    app.trigger("layout_diagnose")
    before, built = places(app), app.workspace.stack.built
    calls = {key: count_computations(built[key], monkeypatch) for key in ["residuals", *DIAGNOSE]}
    app.click(app.workspace.panes["outlier_map"].maximiser)
    assert list(places(app)) == ["outlier_map"]
    assert_tiled(app)
    app.set(efficiency=0.9)
    assert [key for key, made in calls.items() if made] == ["outlier_map"]
    app.trigger("maximise")
    assert places(app) == before
    assert all(built[key].result is app.session.result for key in DIAGNOSE)
    app.panel("residuals")  # The strip comes as a tab, over the influence curve.
    calls["influence"].clear()
    app.set(efficiency=0.8)
    assert calls["residuals"] and not calls["influence"]
    assert app.panel("influence").result is app.session.result
    assert not built["residuals"].isVisible()


def test_one_key_folds_the_side_docks_and_the_panes_keep_their_shares(app):
    app.example("stars", **QUICK)
    app.trigger("layout_diagnose")
    wide = places(app)
    app.key(Qt.Key.Key_F9)
    assert [dock.width() for dock in app.window.docks.values() if dock.isVisible()] == [276, 348]
    assert places(app)["main"].width() == pytest.approx(app.workspace.width() / 2, abs=2)
    assert app.window.width() == 1366
    app.key(Qt.Key.Key_F9)
    assert places(app) == wide and app.workspace.width() == 1366


def test_a_dragged_separator_stays_where_it_is_put(app):
    app.example("stars", **QUICK)
    edge = QPoint(300, app.workspace.strip.y() - 1)
    app.drag(app.workspace, edge, edge + QPoint(0, 60))
    height = app.workspace.strip.height()
    assert app.workspace.strip.y() == edge.y() + 61
    app.key(Qt.Key.Key_F9)
    assert app.workspace.strip.height() == height


@pytest.mark.slow
@pytest.mark.parametrize("presenting", [False, True])
def test_nothing_is_cut_off_on_a_small_screen(app, presenting):
    app.example("stackloss", **QUICK)
    if presenting:
        app.trigger("present")
    for key in PRESETS:
        app.trigger(f"layout_{key}")
        assert app.window.size().toTuple() == (1366, 768)
        areas = [dock.scroller for dock in app.window.docks.values()]
        for area in filter(QWidget.isVisible, areas + app.window.findChildren(PanelFrame)):
            assert not area.horizontalScrollBar().maximum() + area.verticalScrollBar().maximum(), (
                key
            )
        for text in filter(QWidget.isVisible, app.window.findChildren(QLabel)):
            assert text.heightForWidth(text.width()) <= text.height() or not text.text(), key


@pytest.mark.slow
def test_a_lesson_borrows_the_layout_that_it_needs(app):
    app.example("stars", **QUICK)
    app.trigger("layout_diagnose")
    mine = places(app)
    next(iter(menu_items(app.window)))[1]()
    app.wait()
    assert list(places(app)) == ["main", "strip"] and app.control("Method")
    app.trigger("leave_lesson")
    assert_close(places(app), mine)


def test_layouts_are_saved_by_name_remembered_and_reset(make_app, monkeypatch):
    first = make_app(interactive=True)
    first.window.resize(1366, 768)
    first.example("stars", **QUICK)
    first.document.mark_saved(None)  # Or closing would ask.
    start = places(first)
    first.trigger("layout_table")
    first.panel("quantiles")
    first.trigger("open_beside")
    mine = places(first)
    monkeypatch.setattr(QInputDialog, "getText", lambda *_: ("R&D / mine", True))
    first.trigger("save_layout")
    first.trigger("layout_diagnose")
    first.workspace.open_floating("influence")
    first.wait()
    last = places(first)
    first.trigger("maximise")
    assert first.window.close()
    app = make_app(interactive=True)
    app.window.resize(1366, 768)
    assert not app.workspace.panes["influence"].isVisible()  # Not over the start page.
    app.example("stars", **QUICK)
    assert app.workspace.panes["influence"].isFloating() and places(app).keys() == last.keys()
    assert_close(places(app) | {"influence": last["influence"]}, last)
    saved_layouts()["R&D / mine"].apply(app.window)
    app.wait()
    assert_close(places(app), mine)
    app.trigger("reset_layout")
    assert_close(places(app), start)


@pytest.mark.slow
@pytest.mark.parametrize(
    "damage",
    [{"panes": "AAAA"}, {"panels": ["gone"]}, {"shares": {"strip": [0, "x"]}}, {"widths": None}],
)
def test_a_damaged_layout_does_no_harm(make_app, damage):
    first = make_app(interactive=True)
    assert first.window.close()
    saved = json.loads(settings().value("layout/panes"))
    settings().setValue("layout/panes", json.dumps(saved | damage))
    settings().setValue("layout/saved", "[1,")
    app = make_app(interactive=True)
    app.example("stars", **QUICK)
    assert list(places(app)) == ["main", "strip"] and saved_layouts() == {}
    assert_tiled(app)


@pytest.mark.slow
def test_the_window_can_start_in_a_named_layout(app):
    with pytest.raises(InputError, match="Did you mean 'diagnose'"):
        apply_when_fitted(app.window, "diagnos")
    apply_when_fitted(app.window, "Table", "Normal Q-Q")
    app.example("newcomb")
    assert list(places(app)) == ["main", "strip", "table"]
    assert app.workspace.stack.front == "quantiles"
    app.trigger("layout_fit")
    app.set(method="ols")
    assert list(places(app)) == ["main", "strip"]
