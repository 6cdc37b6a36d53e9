"""What the mouse does in a plot of rows: select by rectangle or lasso, or move and add points."""

from contextlib import nullcontext
from typing import Any, Protocol

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import QPainterPath, QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPathItem

from robustgui.plots.points import Points
from robustgui.plots.transform import ViewTransform
from robustgui.session import Session
from robustgui.solving.interpreter import painting
from robustgui.state.tool import Tool
from robustgui.style.theme import Theme

__all__ = ["GestureViewBox"]

_LEFT = Qt.MouseButton.LeftButton
#: How long the ring about a dragged point waits for the new fit, so that one repaint shows both.
_RING_WAITS_MS = 50


class GestureTarget(Protocol):
    """What the gestures need of their plot. See `RowPlot` for each member."""

    session: Session
    box: Any

    @property
    def editable(self) -> bool: ...
    @property
    def theme(self) -> Theme: ...
    @property
    def points(self) -> Points | None: ...
    def point_at(self, pixel: QPointF) -> int | None: ...
    def data_at(self, pixel: QPointF) -> tuple[float, float]: ...
    def move_point(self, position: int, x: float, y: float, added: bool = False) -> None: ...
    def add_point(self, x: float, y: float) -> int | None: ...


class GestureViewBox(pg.ViewBox):
    """Left drags follow the session's tool. The wheel zooms and the middle button pans."""

    #: The main plot was clicked with the peak tool; carries the horizontal value.
    peak_wanted = Signal(float)

    def __init__(self) -> None:
        super().__init__(enableMenu=False)
        self.plot: GestureTarget
        self.drag: _Selecting | _Moving | None = None
        self.outline = QGraphicsPathItem(self)
        self.outline.setZValue(100)
        self.outline.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        self._path = QPainterPath()
        self._soon = QTimer(self, singleShot=True, interval=_RING_WAITS_MS)
        self._soon.timeout.connect(self.show_outline)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        session = self.plot.session
        if event.button() != _LEFT or session.tool == Tool.PAN:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        if event.isStart() and self.plot.points is not None:
            # From the scene, because a drag may begin over an axis.
            start = self.mapFromScene(event.buttonDownScenePos())
            self.drag = self._begin(QPointF(start), event.modifiers())
            session.document.begin_drag()
        if self.drag is None:
            return
        if not session.document.dragging:  # Abandoned with Esc, or another file was opened.
            self.finish()
            return
        # Moving a point starts a fit, which must not be kept waiting.
        with painting() if isinstance(self.drag, _Selecting) else nullcontext():
            self._path = self.drag.step(QPointF(self.mapFromScene(event.scenePos())))
        if isinstance(self.drag, _Selecting):
            self.show_outline()
        elif not self._soon.isActive():
            self._soon.start()
        if event.isFinish():
            self.finish()

    def mouseClickEvent(self, event: Any) -> None:
        plot = self.plot
        if event.button() != _LEFT or plot.points is None or event.double():
            return
        event.accept()
        if plot.session.tool == Tool.ADD and plot.editable:
            plot.add_point(*plot.data_at(event.pos()))
        elif plot.session.tool == Tool.PEAK and plot.editable:
            self.peak_wanted.emit(plot.data_at(event.pos())[0])
        elif plot.session.tool != Tool.PAN:
            hit = np.zeros(len(plot.points), bool)
            if (nearest := plot.point_at(event.pos())) is not None:
                hit[nearest] = True
            _Selecting(plot, event.pos(), event.modifiers()).apply(hit)

    def finish(self) -> None:
        if self.drag is not None:
            self.drag = None
            self.outline.setPath(QPainterPath())
            self.plot.session.document.end_drag()

    def _begin(self, start: QPointF, modifiers: Any) -> "_Selecting | _Moving":
        plot = self.plot
        if plot.session.tool in (Tool.MOVE, Tool.ADD) and plot.editable and plot.points is not None:
            nearest = plot.point_at(start)
            if nearest is not None:
                return _Moving(plot, int(plot.points.index[nearest]))
            if plot.session.tool == Tool.ADD:
                return _Moving(plot, None)
        return _Selecting(plot, start, modifiers)

    def show_outline(self) -> None:
        self._soon.stop()
        if self.drag is None:
            return
        self.outline.setPen(QPen(self.plot.theme.color("selection"), 1.2))
        self.outline.setBrush(self.plot.theme.color("selection", 0.08))
        self.outline.setPath(self._path)


class _Selecting:
    def __init__(self, plot: GestureTarget, start: QPointF, modifiers: Any) -> None:
        assert plot.points is not None
        self._plot, self._points, self._trail = plot, plot.points, [start]
        self._transform = ViewTransform.of(plot.box)
        self._cells: np.ndarray | None = None
        before = plot.session.document.selection
        keys = Qt.KeyboardModifier
        # Many Linux desktops take Alt-drag for moving the window.
        both = keys.ShiftModifier | keys.ControlModifier
        self._removing = bool(modifiers & keys.AltModifier) or modifiers & both == both
        keeps = self._removing or modifiers & both
        self._before = before if keeps else np.zeros_like(before)

    def step(self, at: QPointF) -> QPainterPath:
        path, transform, points = QPainterPath(), self._transform, self._points
        if self._plot.session.tool == Tool.LASSO:
            self._trail.append(at)
            if self._cells is None:
                self._cells = transform.cells(points.x, points.y, 1)
            self.apply(transform.enclosed(self._trail).take(self._cells))
            path.addPolygon(QPolygonF(self._trail))
            path.closeSubpath()
        else:
            self.apply(transform.within(points.x, points.y, self._trail[0], at))
            path.addRect(QRectF(self._trail[0], at).normalized())
        return path

    def apply(self, hit: np.ndarray) -> None:
        mask, index = self._before, self._points.index
        if len(index) != len(mask) or index[-1] != len(mask) - 1:
            positions, hit = index[hit], np.zeros_like(mask)
            hit[positions[positions < len(mask)]] = True
        mask = mask & ~hit if self._removing else mask | hit
        self._plot.session.document.select(mask)


class _Moving:
    def __init__(self, plot: GestureTarget, position: int | None) -> None:
        self._plot, self._position = plot, position
        self._added = position is None

    def step(self, at: QPointF) -> QPainterPath:
        if self._position is None:
            self._position = self._plot.add_point(*self._plot.data_at(at))
        else:
            self._plot.move_point(self._position, *self._plot.data_at(at), added=self._added)
        path = QPainterPath()
        path.addEllipse(at, 9, 9)
        return path
