"""The one graphics item behind a plot's curves, segments, areas, dots and rules."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen, QPolygonF

from robustgui.plots.painting import reporting
from robustgui.plots.transform import ViewTransform
from robustgui.style.markers import ROBUST, Stroke
from robustgui.style.print_theme import PrintTheme
from robustgui.style.theme import LIGHT, Theme

__all__ = ["MarkItem", "pen_of"]

# Lines are cut off this many pixels away.
# Qt takes seconds to dash a line that runs millions of pixels off the screen.
_FAR = 2e4
#: What tells series apart without colour. Wider strokes are the legend's samples of areas.
_SERIES_DASHES = ((), (5, 1.5), (1, 1), (5, 1.2, 1, 1.2), (2.5, 1.2), (5, 1, 1, 1, 1, 1))
_WIDEST_LINE = 3.5
_SAMPLES: dict[str, Any] = {"area": {"width": 9}, "dots": {"dash": "dot", "width": 4}}


def pen_of(stroke: Stroke, theme: Theme) -> QPen:
    """The stroke's pen, whose width is scaled with the picture."""
    pen = stroke.pen(theme)
    pen.setCosmetic(False)
    is_line = stroke.dash == "solid" and stroke.width <= _WIDEST_LINE
    grey = isinstance(theme, PrintTheme) and theme.greyscale
    if grey and is_line and isinstance(stroke.color, int):
        pen.setDashPattern(list(_SERIES_DASHES[stroke.color % len(_SERIES_DASHES)]))
    return pen


class MarkItem(pg.GraphicsObject):
    """Painted in pixels, which keeps its digits under huge offsets and its widths in exports."""

    def __init__(self) -> None:
        super().__init__()
        self.kind, self.stroke, self.legend, self.theme = "curve", ROBUST, "", LIGHT
        #: What stands for it in the legend.
        self.sample = ROBUST
        self.xs = self.ys = np.zeros(0)
        self.fresh = True
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    def set_style(self, kind: str, stroke: Stroke, legend: str, theme: Theme) -> None:
        self.kind, self.stroke, self.legend, self.theme = kind, stroke, legend, theme
        self.sample = replace(stroke, **_SAMPLES[kind]) if legend and kind in _SAMPLES else stroke
        self.fresh = True
        self.setZValue(-1 if kind in ("area", "rules") else 0)

    def set_data(self, x: np.ndarray, y: np.ndarray) -> None:
        self.xs, self.ys = x, y
        self.informViewBoundsChanged()
        self.update()

    def discard(self) -> None:
        self.getViewBox().removeItem(self)

    def dataBounds(self, ax: int, *_: Any, **__: Any) -> tuple[float, float] | None:
        values = (self.xs, self.ys)[ax]
        values = values[np.isfinite(values)]
        return (values.min(), values.max()) if len(values) else None

    def viewTransformChanged(self) -> None:
        super().viewTransformChanged()
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        box = self.getViewBox()
        return box.viewRect() if isinstance(box, pg.ViewBox) else QRectF()

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        if not (len(self.xs) or len(self.ys)):
            return
        canvas = ViewTransform.of(self.getViewBox())
        width, height = canvas.width, canvas.height
        x, y = canvas.pixels(self.xs, self.ys)
        painter.setWorldTransform(self.parentItem().transform().inverted()[0], combine=True)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        pen = pen_of(self.stroke, self.theme)
        painter.setPen(pen)
        if self.kind == "rules":
            lines = [QLineF(at, 0, at, height) for at in x[np.abs(x) < _FAR]]
            painter.drawLines(lines + [QLineF(0, at, width, at) for at in y[np.abs(y) < _FAR]])
            return
        finite = np.isfinite(x) & np.isfinite(y)
        if self.kind == "segments":
            finite = np.repeat(finite[::2] & finite[1::2], 2)
        if not finite.any():
            return
        x, y = x.clip(-_FAR, _FAR), y.clip(-_FAR, _FAR)
        if not finite.all():
            if self.kind == "curve":
                painter.drawPath(pg.arrayToQPath(x, y, connect="finite"))
                return
            x, y = x[finite], y[finite]
        if self.kind == "curve":
            painter.drawPolyline(_polygon(x, y))
        elif self.kind == "segments":
            painter.drawPath(pg.arrayToQPath(x, y, connect="pairs"))
        else:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(pen.color())
            if self.kind == "area":
                painter.drawPolygon(_polygon(x, y))
                return
            for at in zip(x.tolist(), y.tolist(), strict=True):
                painter.drawEllipse(QPointF(*at), pen.widthF() / 2, pen.widthF() / 2)


def _polygon(x: np.ndarray, y: np.ndarray) -> QPolygonF:
    polygon = pg.functions.create_qpolygonf(len(x))
    corners = pg.functions.ndarray_from_qpolygonf(polygon)
    corners[:, 0], corners[:, 1] = x, y
    return polygon
