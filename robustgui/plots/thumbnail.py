"""A small picture of a fit."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from robustcore import Control
from robustgui.files.openers import open_example
from robustgui.plots.points import Points, padded
from robustgui.plots.scene import Scene
from robustgui.plots.transform import ViewTransform
from robustgui.solving.solver import solve
from robustgui.state.examples import Example
from robustgui.style.markers import LEAST_SQUARES, Stroke, draw_marker
from robustgui.style.theme import themes

__all__ = ["Sketch", "Thumbnail", "sketch"]

_HEIGHT = 112


class Sketch(NamedTuple):
    """The points and lines of a thumbnail, in view coordinates."""

    points: Points
    lines: list[tuple[Stroke, np.ndarray, np.ndarray]]
    equal_aspect: bool

    @classmethod
    def of(cls, scene: Scene) -> "Sketch":
        """It touches no widget."""
        assert scene.result is not None
        fits = ((LEAST_SQUARES, scene.result.least_squares), (Stroke(width=1.6), scene.fit))
        lines = [
            (stroke, scene.x_axis.to_view(x), scene.y_axis.to_view(y))
            for stroke, fit in fits
            for _, x, y in (scene.lines(fit) if fit else ())
        ]
        return cls(scene.points, lines, scene.equal_aspect)


def sketch(example: Example, control: Control) -> Sketch:
    """Fit an example for its thumbnail. It touches no widget."""
    opened = open_example(example, control)
    analysis = opened.analysis.with_options(errors="none")
    return Sketch.of(Scene(analysis, solve(analysis, control), opened.view))


class Thumbnail(QWidget):
    """Paints a Sketch, without pyqtgraph."""

    def __init__(self, least_height: int = _HEIGHT) -> None:
        super().__init__()
        self.sketch: Sketch | None = None
        self.setMinimumHeight(least_height)
        self.setMaximumHeight(_HEIGHT)

    def set_sketch(self, drawn: Sketch | None) -> None:
        self.sketch = drawn
        self.update()

    def paintEvent(self, event: Any) -> None:
        if self.sketch is None:
            return
        from pyqtgraph import arrayToQPath

        theme, points = themes.current, self.sketch.points
        (left, right), (bottom, top) = (padded(*span, 0.08) for span in points.extent)
        if self.sketch.equal_aspect:
            middle, half = (left + right) / 2, (top - bottom) * self.width() / self.height() / 2
            left, right = middle - half, middle + half
        canvas = ViewTransform(left, right, bottom, top, self.width(), self.height())
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for stroke, x, y in self.sketch.lines:
                painter.setPen(stroke.pen(theme))
                across, down = np.clip(canvas.pixels(x, y), -1e4, 1e4)
                painter.drawPath(arrayToQPath(across, down, connect="finite"))
            across, down = canvas.pixels(points.x, points.y)
            for at in np.argsort(points.codes):
                draw_marker(painter, QPointF(across[at], down[at]), points.codes[at], theme, 2.7)
