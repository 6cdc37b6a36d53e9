"""The strip over a plot: its title, the key to its lines, and the colour bar for weights."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QLinearGradient, QPainter

from robustgui.plots.marks import pen_of
from robustgui.plots.painting import reporting
from robustgui.style.markers import REJECTED, Stroke, draw_marker
from robustgui.style.theme import Theme

__all__ = ["Legend", "paint_weight_bar"]

_MAX_LINES = 3
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


def paint_weight_bar(painter: QPainter, bar: QRectF, theme: Theme) -> None:
    """The colours from weight 0 to 1, and to their left the marker of a row with none."""
    gradient = QLinearGradient(bar.topLeft(), bar.topRight())
    for index, stop in enumerate(theme.weights):
        gradient.setColorAt(index / (len(theme.weights) - 1), theme.color(stop))
    painter.fillRect(bar, gradient)
    at = QPointF(bar.left() - bar.height(), bar.center().y())
    draw_marker(painter, at, REJECTED, theme, 0.48 * bar.height())


class Legend(pg.GraphicsWidget):
    """Sits outside the data, so it hides none. Text is painted literally, never as HTML."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme = theme
        self.title = ""
        self.entries: list[tuple[str, Stroke]] = []
        self.color_bar = False
        self._placed: list[tuple[QRectF, str, Stroke | None]] = []

    def arrange(self) -> None:
        metrics = QFontMetricsF(self.theme.font(0.95))
        line, sample = metrics.height() + 3, 26 * self.theme.scale
        room = max(self.size().width() - self._bar_width(), 60)
        items: list[tuple[str, Stroke | None]] = [(self.title, None)] if self.title else []
        self._placed, x, row = [], 0.0, 0
        for text, stroke in [*items, *self.entries]:
            metrics = QFontMetricsF(self.theme.font(0.95, bold=stroke is None))
            lead = sample if stroke else 0
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room - lead)
            width = lead + metrics.horizontalAdvance(text)
            if x and x + width > room:
                x, row = 0, row + 1
            if row == _MAX_LINES:
                break
            self._placed.append((QRectF(x, row * line, width + 2, line), text, stroke))
            x += width + 14
        lines = min(row + 1, _MAX_LINES) if self._placed or self.color_bar else 0
        height = lines * line + (3 if lines else 0)
        if height != self.maximumHeight():
            self.setMinimumHeight(height)
            self.setMaximumHeight(height)
        self.update()

    def resizeEvent(self, event: Any) -> None:
        self.arrange()

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for box, text, stroke in self._placed:
            lead = 0.0
            if stroke is not None:
                lead = 26 * self.theme.scale
                painter.setPen(pen_of(stroke, self.theme))
                start = QPointF(box.left(), box.center().y())
                painter.drawLine(start, start + QPointF(lead - 5, 0))
            painter.setFont(self.theme.font(0.95, bold=stroke is None))
            painter.setPen(self.theme.color("ink"))
            painter.drawText(box.adjusted(lead, 0, 20, 0), _LEFT, text)
        if self.color_bar:
            self._paint_bar(painter)

    def _bar_width(self) -> float:
        text = QFontMetricsF(self.theme.font(0.95)).horizontalAdvance("Weight  01")
        return text + 108 * self.theme.scale if self.color_bar else 0

    def _paint_bar(self, painter: QPainter) -> None:
        theme, scale = self.theme, self.theme.scale
        metrics = QFontMetricsF(theme.font(0.95))
        line, right = metrics.height() + 3, self.size().width()
        end = right - metrics.horizontalAdvance("1") - 6 * scale
        bar = QRectF(end - 70 * scale, line / 2 - 3.5 * scale, 70 * scale, 7 * scale)
        paint_weight_bar(painter, bar, theme)
        painter.setFont(theme.font(0.95))
        painter.setPen(theme.color("muted"))
        left = right - self._bar_width() + 14 * scale
        painter.drawText(QRectF(left, 0, right, line), _LEFT, "Weight  0")
        painter.drawText(QRectF(end + 4 * scale, 0, 30, line), _LEFT, "1")
