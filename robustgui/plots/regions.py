"""Names written in the corners of a plot's regions."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter

from robustgui.plots.base import Plot, Range
from robustgui.plots.painting import reporting
from robustgui.plots.points_item import MAX_SYMBOLS
from robustgui.plots.transform import ViewTransform

__all__ = ["Region", "RegionNames"]


class Region(NamedTuple):
    """A named rectangle of a plot, and the corner in which its name is written."""

    name: str
    #: In view coordinates; either end may be infinite.
    x: Range
    y: Range
    corner: Qt.AlignmentFlag
    #: A colour of the theme to tint it with.
    tint: str | None = None


class RegionNames(pg.GraphicsWidget):
    """Lies behind the data. A name with no clear place inside its region is left out."""

    def __init__(self, plot: Plot) -> None:
        super().__init__(plot.box)
        self._plot = plot
        self.regions: list[Region] = []
        self.setZValue(-200)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        plot.box.sigResized.connect(self._follow)
        plot.box.sigRangeChanged.connect(self._follow)

    def show_regions(self, regions: list[Region]) -> None:
        self.regions = regions
        self._follow()

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        theme, canvas = self._plot.theme, ViewTransform.of(self._plot.box)
        metrics = QFontMetricsF(theme.font(0.92))
        painter.setFont(theme.font(0.92))
        for region in self.regions:
            across, down = canvas.pixels(np.array(region.x), np.array(region.y))
            x0, x1 = np.sort(across).clip(0, canvas.width)
            y0, y1 = np.sort(down).clip(0, canvas.height)
            area = QRectF(x0, y0, x1 - x0, y1 - y0)
            if region.tint:
                painter.fillRect(area, theme.color(region.tint, 0.07))
            room = area.adjusted(3, 1, -3, -1)
            flags = int(region.corner | Qt.TextFlag.TextWordWrap)
            needed = metrics.boundingRect(room, flags, region.name)
            fits = needed.width() <= room.width() and needed.height() <= room.height()
            if fits and (place := self._clear_of_points(needed, room)) is not None:
                painter.setPen(theme.color("muted"))
                painter.drawText(place, flags, region.name)

    def _clear_of_points(self, text: QRectF, room: QRectF) -> QRectF | None:
        """The text's place, or else a corner of the room, if no point is on it."""
        points = getattr(self._plot, "points", None)
        if not points or len(points) > MAX_SYMBOLS:
            return text
        canvas, gap = ViewTransform.of(self._plot.box), QPointF(16, 3) * self._plot.theme.scale
        before, after = room.topLeft() - text.topLeft(), room.bottomRight() - text.bottomRight()
        for down, across in product((0, before.y(), after.y()), (0, before.x(), after.x())):
            at = text.translated(across, down)
            corners = at.topLeft() - gap, at.bottomRight() + gap
            if not canvas.within(points.x, points.y, *corners).any():
                return at
        return None

    def _follow(self, *_: Any) -> None:
        self.setGeometry(self._plot.box.rect())
        self.update()
