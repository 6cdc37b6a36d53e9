"""The strip of residuals under the main plot."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from robustcore.scales import outlier_cutoff
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.plots.scene_plot import ScenePlot
from robustgui.style.markers import GUIDE, Stroke

__all__ = ["follow", "residual_strip"]

_ZERO = Stroke("muted", 1.0)
#: The size of its points, beside that of the main plot's.
_SMALLER = 0.8


@contextmanager
def residual_strip(main: ScenePlot, scaled: bool) -> Iterator[RowPlot]:
    """A plot, never shown, of each row's residual at its place across the main plot."""
    scene, strip = main.shown, RowPlot(main.session, "Residuals", color_bar=True)
    assert scene is not None and scene.result is not None
    try:
        result, response = scene.result.everything, scene.response
        # Off an exact fit, residuals in scales are infinite.
        scaled = scaled and all(fit.responses[response].scale > 0 for fit in result.fits)
        values = result.values(response)
        y = values.standardized if scaled else values.residuals
        axes = scene.x_axis, "Residual / scale" if scaled else "Residual"
        strip.show_points(Points.of(result, scene.x_values, y, *axes, False, response))
        strip.item.size *= _SMALLER
        strip.rules("zero", y=[0], stroke=_ZERO)
        if scaled:
            cutoff = outlier_cutoff(scene.fit.problem.dimension)
            strip.rules("cutoffs", y=[-cutoff, cutoff], stroke=GUIDE)
        yield strip
    finally:
        strip.close()
        strip.deleteLater()
        QApplication.sendPostedEvents(strip, QEvent.Type.DeferredDelete)


def follow(strip: RowPlot, main: ScenePlot) -> None:
    """Give it the main plot's horizontal axis, and room for the rows that are in view there."""
    assert strip.points is not None and main.points is not None
    across, up = main.box.viewRange()
    x, y = main.points.x, main.points.y
    seen = main.points.index[(x >= across[0]) & (x <= across[1]) & (y >= up[0]) & (y <= up[1])]
    heights = strip.points.y[np.isin(strip.points.index, seen)]
    heights = np.concatenate([heights, *(mark.ys for mark in strip.marks.values())])
    strip.box.invertX(main.box.xInverted())
    strip.box.setRange(xRange=across, yRange=padded(heights.min(), heights.max(), 0.14), padding=0)
