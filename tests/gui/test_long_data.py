"""Plots of more rows than can be drawn one by one."""

import threading

import numpy as np
from PySide6.QtCore import Qt

from robustgui.plots import points_item
from robustgui.plots.binning import lay_out


def test_panels_of_long_data_are_binned_in_the_background_and_follow_the_selection(
    app, monkeypatch
):
    on_gui_thread = {}

    def noting(canvas, points, *rest):
        is_main = threading.current_thread() is threading.main_thread()
        on_gui_thread.setdefault(points.y_axis.title, set()).add(is_main)
        return lay_out(canvas, points, *rest)

    monkeypatch.setattr(points_item, "lay_out", noting)
    random = np.random.default_rng(4)
    x, y = random.uniform(-1, 1, (2, 250_000))
    y[125_000] = 9.0
    app.load({"x": x, "y": y}, "y ~ x", method="ols")
    plot = next(each for each in app.window.plots() if "row order" in each.accessibleName())
    app.qtbot.waitUntil(lambda: not plot.item.is_behind)
    assert on_gui_thread[plot.y_axis.title] == {False}

    at = plot.points.x[125_000], plot.points.y[125_000]
    assert app.count_color(plot, "selection", at, reach=4) == 0
    app.document.select_rows([125_001])
    app.qtbot.waitUntil(lambda: not plot.item.is_behind)
    assert app.count_color(plot, "selection", at, reach=4) >= 4


def test_a_lone_outlier_shows_and_can_be_selected_and_zoomed_to(app):
    random = np.random.default_rng(3)
    x, y = random.uniform(-1, 1, (2, 250_000))
    x[77], y[77] = 0.5, 4.0
    app.load({"x": x, "y": y}, "y ~ x", method="m")
    app.qtbot.waitUntil(lambda: not app.plot.item.is_behind)
    assert app.plot.item.binned
    beside, at = (app.count_color(app.plot, "paper", (h, 4.0), reach=3) for h in (0.23, 0.5))
    assert at <= beside - 4

    app.session.set_tool("lasso")
    app.drag(app.plot, (0.4, 3.7), (0.6, 3.7), (0.6, 4.2), (0.4, 4.2))
    assert app.selected == [78]
    app.qtbot.waitUntil(lambda: not app.plot.item.is_behind)
    assert app.count_color(app.plot, "selection", (0.5, 4.0), reach=4) >= 4

    app.key(Qt.Key.Key_Escape)
    app.plot.box.setRange(xRange=(0.4, 0.6), yRange=(0.9, 4.2), padding=0)
    assert not app.plot.item.binned  # About 1,250 rows are in view.
    app.plot.box.setRange(xRange=(0.0, 1.0), yRange=(0.8, 4.2), padding=0)
    assert app.plot.item.binned
