"""Plots of more rows than can be drawn one by one."""

import numpy as np
from PySide6.QtCore import Qt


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
