"""Holds the main plot to a fixed range, and shades where a point is wanted."""

from collections.abc import Mapping

from PySide6.QtCore import QObject

from robustgui.plots.main import MainPlot
from robustgui.style.markers import Stroke

__all__ = ["FixedRange"]

Spans = Mapping[str, tuple[float, float]]

_KEY = "lesson target"
_EVERYWHERE = (-1e100, 1e100)


class FixedRange(QObject):
    """Keeps the main plot's axes at given ranges, and shades a target region."""

    def __init__(self, plot: MainPlot) -> None:
        super().__init__(plot)
        self._plot = plot
        self._show: Spans = {}
        self._target: Spans = {}
        plot.scene_changed.connect(self._apply)

    def set(self, show: Spans, target: Spans) -> None:
        """Both go by column name, and apply while that column is on an axis."""
        self._show, self._target = show, target
        self._plot.erase(_KEY)

    def _apply(self) -> None:
        plot, scene = self._plot, self._plot.shown
        if not (self._show or self._target):
            return
        variables = (scene.x, scene.y) if scene else (None, None)
        columns = [str(v.column) if v is not None and v.is_plain else "" for v in variables]
        with plot.redrawing(_KEY):
            if self._target and set(self._target) <= set(columns):
                x, (low, high) = (self._target.get(name, _EVERYWHERE) for name in columns)
                plot.band(_KEY, x, low, high, Stroke(0, alpha=0.15))
                outline = [*x, *x[::-1], x[0]], [low, low, high, high, low]
                plot.curve(f"{_KEY} edge", *outline, Stroke(0, 1.5), "Put the point here")
        if scene is None or scene.view.bulk or plot.box.drag is not None:
            return
        ranges = []
        for index, axis in enumerate((plot.x_axis, plot.y_axis)):
            name, usual = columns[index], plot.box.viewRange()[index]
            ends = [*self._show.get(name, usual), *self._target.get(name, ())]
            if name in self._show and len(scene.points):
                ends += scene.points.extent[index]
            ranges.append(usual if axis.log else (min(ends), max(ends)))
        plot.frame(*ranges)
