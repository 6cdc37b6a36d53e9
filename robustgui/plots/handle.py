"""A ring on a plot that can be dragged. The whole drag is one step of undo."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QPainter, QPen

from robustgui.plots.base import Plot
from robustgui.plots.painting import reporting
from robustgui.state.document import Document
from robustgui.text import tooltip

__all__ = ["DragHandle"]

_LEFT = Qt.MouseButton.LeftButton


class DragHandle(pg.GraphicsObject):
    """A ring that emits `dragged`. It moves only when its owner calls `place`."""

    #: Where the pointer is, in the data's coordinates.
    dragged = Signal(float, float)
    released = Signal()

    def __init__(self, plot: Plot, document: Document, tip: str) -> None:
        super().__init__()
        self._plot, self._document = plot, document
        self.held = self._hovered = False
        self.setFlag(self.GraphicsItemFlag.ItemIgnoresTransformations)
        self.setCursor(Qt.CursorShape.SizeHorCursor)
        self.setToolTip(tooltip(tip))
        self.setZValue(50)
        plot.box.addItem(self, ignoreBounds=True)

    def place(self, x: float, y: float) -> None:
        self.setPos(float(self._plot.x_axis.to_view(x)), float(self._plot.y_axis.to_view(y)))

    def boundingRect(self) -> QRectF:
        return QRectF(-11, -11, 22, 22)

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        theme = self._plot.theme
        radius = min((6 if self.held or self._hovered else 4.8) * theme.scale, 9)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(theme.color("accent"), 2))
        painter.setBrush(theme.color("accent" if self.held else "paper"))
        painter.drawEllipse(QPointF(), radius, radius)

    def hoverEvent(self, event: Any) -> None:
        self._hovered = not event.isExit() and event.acceptDrags(_LEFT)
        self.update()

    def mouseDragEvent(self, event: Any) -> None:
        if event.button() != _LEFT:
            return
        event.accept()
        if event.isStart():
            self.held = True
            self._document.begin_drag()
        if self._document.dragging:  # Otherwise it was abandoned with Esc.
            at = self._plot.box.mapSceneToView(event.scenePos())
            self.dragged.emit(self._plot.x_axis.to_data(at.x()), self._plot.y_axis.to_data(at.y()))
        if event.isFinish():
            self.held = False
            self.update()
            self._document.end_drag()
            self.released.emit()
