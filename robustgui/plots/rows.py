"""The plot that every view of rows uses, so that all look and behave alike."""

from typing import Any

import numpy as np
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtWidgets import QMenu, QToolTip

from robustgui.plots.base import Plot, Range
from robustgui.plots.gestures import GestureViewBox
from robustgui.plots.level_key import LevelKey
from robustgui.plots.levels import Levels, Marking
from robustgui.plots.points import Points, padded
from robustgui.plots.points_item import PointsItem
from robustgui.plots.transform import ViewTransform
from robustgui.session import Session
from robustgui.solving.updates import Update, UpdateScheduler
from robustgui.state.tool import Tool
from robustgui.state.view import LABELS_SETTING
from robustgui.text import escape, format_cell, format_number

__all__ = ["LABELS_SETTING", "RowPlot"]

_REACH = 9
#: In seconds, about what showing a selection costs all the plots of long data together.
_COSTLY_UPDATE = 0.06
_MAX_TOOLTIP_COLUMNS = 8
_CURSORS = {
    Tool.PAN: Qt.CursorShape.OpenHandCursor,
    Tool.MOVE: Qt.CursorShape.PointingHandCursor,
}


class RowPlot(Plot):
    """A plot of rows, with weights as colours, the shared selection, tooltips and labels.

    Parameters
    ----------
    session : Session
        The window's session.
    name : str
        Its name in menus, exported files and screen readers.
    color_bar : bool, default False
        Whether it is the plot that has the key to the points: the scale of weights, or the levels
        that they are coloured by. There they take the colours of "Fit by" unless others are chosen.
    """

    #: The position in the frame of the row under the pointer, or None.
    hovered = Signal(object)
    #: Whether `move_point` and `add_point` do anything.
    editable = False

    def __init__(self, session: Session, name: str, color_bar: bool = False) -> None:
        super().__init__(name, GestureViewBox())
        self.session = session
        self.box.plot = self
        self.box.disableAutoRange()
        self.item = PointsItem(self)
        self.legend.color_bar = color_bar
        self.legend.arrange()
        self._has_key = color_bar
        self.key = LevelKey(self.theme, self._select_level)
        self.plotItem.layout.removeItem(self.plotItem.getAxis("top"))
        self.plotItem.layout.addItem(self.key, 1, 1)
        self._include: tuple[Any, Any] = ((), ())
        self._bulk = session.document.view.bulk
        self._hovered: int | None = None
        self._selection_stale = True
        self._updates = UpdateScheduler(
            self, session.document, session.throttle, self._update_selection
        )
        session.document.selection_changed.connect(self._follow_selection)
        session.document.view_changed.connect(self._follow_view)
        session.document.opened.connect(self._start_afresh)
        session.document.history_changed.connect(self._notice_abandoned_drag)
        session.tool_changed.connect(self._show_tool)
        self.restyled.connect(self._restyle_points)
        self._show_tool()

    @property
    def points(self) -> Points | None:
        return self.item.points

    def show_points(self, points: Points | None, include_x: Any = (), include_y: Any = ()) -> None:
        """Show rows, and frame them unless the user has zoomed.

        Parameters
        ----------
        points : Points or None
            None empties the plot.
        include_x, include_y : array_like, optional
            Other values that the axes must reach.
        """
        self.item.set_points(points)
        self._show_marking()
        if points is not None:
            self.set_axes(points.x_axis, points.y_axis)
            self._include = self._to_view(include_x, include_y)
            self._show_selection()
            self._frame_points()
            self.box.show_outline()

    def point_at(self, pixel: QPointF) -> int | None:
        """Which of `points` is at this pixel of the view box."""
        if self.points is None:
            return None
        reach = _REACH * self.theme.scale
        return ViewTransform.of(self.box).nearest(self.points.x, self.points.y, pixel, reach)

    def data_at(self, pixel: QPointF) -> tuple[float, float]:
        x, y = ViewTransform.of(self.box).view(pixel)
        return self.x_axis.to_data(x), self.y_axis.to_data(y)

    def move_point(self, position: int, x: float, y: float, added: bool = False) -> None:
        """Move a row of the data; for editable plots to define."""

    def add_point(self, x: float, y: float) -> int | None:
        """Add a row and give its position; for editable plots to define."""
        return None

    def describe(self, position: int) -> str:
        """The tooltip for a row."""
        assert self.points is not None
        analysis, result = self.points.analysis, self.points.result
        spec, label = analysis.spec, analysis.row_label(position)
        marking = self.item.marking
        marked = (
            [each.column for each in (marking.colour, marking.shape) if each] if marking else []
        )
        columns = dict.fromkeys([*marked, *(spec.response_columns if spec else ())])
        columns |= dict.fromkeys(spec.predictors if spec else ())
        lines = [
            (name, format_cell(analysis.frame[name].iloc[position]))
            for name in list(columns)[:_MAX_TOOLTIP_COLUMNS]
        ]
        if result is not None:
            shown = self.session.document.view.response
            values = result.values(shown if result.response is None else result.response)
            lines.append(("Residual", format_number(values.residuals[position])))
            lines.append(("Weight", format_number(round(result.weights[position], 3), 2)))
        states = {"excluded": analysis.excluded_mask, "moved": analysis.data.moved}
        heading = [f"Row {position + 1}", *([label] if label != str(position + 1) else [])]
        heading += [state for state, mask in states.items() if mask[position]]
        rows = "".join(
            f"<tr><td>{escape(name)}&nbsp;&nbsp;</td><td align='right'>{escape(text)}</td></tr>"
            for name, text in lines
        )
        return f"<nobr><b>{escape(' · '.join(heading))}</b></nobr><table>{rows}</table>"

    def mouseMoveEvent(self, event: Any) -> None:
        super().mouseMoveEvent(event)
        pixel = self.box.mapFromScene(self.mapToScene(event.position().toPoint()))
        hovering = event.buttons() == Qt.MouseButton.NoButton and self.box.rect().contains(pixel)
        nearest = self.point_at(pixel) if hovering else None
        position = None if nearest is None or not self.points else int(self.points.index[nearest])
        if position != self._hovered:
            self._hovered = position
            self.hovered.emit(position)
            text = "" if position is None else self.describe(position)
            QToolTip.showText(event.globalPosition().toPoint(), text, self)

    def contextMenuEvent(self, event: Any) -> None:
        pixel = self.box.mapFromScene(self.mapToScene(event.pos()))
        if self.points is not None and (nearest := self.point_at(pixel)) is not None:
            position, document = int(self.points.index[nearest]), self.session.document
            if not document.selection[position : position + 1].any():
                document.select_rows([position + 1])
        self.setFocus()
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.session.menu_opening.emit(menu)
        menu.popup(event.globalPos())

    def mousePressEvent(self, event: Any) -> None:
        # The menu takes the release, so pyqtgraph would believe that the button is still down.
        if event.button() != Qt.MouseButton.RightButton:
            super().mousePressEvent(event)

    def viewportEvent(self, event: QEvent) -> bool:
        # Qt would replace the row's tooltip with the scene's empty one after a moment.
        return event.type() == QEvent.Type.ToolTip or super().viewportEvent(event)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        if self._selection_stale:
            self._show_selection()

    def _ranges(self, points: Points) -> tuple[Range, Range]:
        x, y = (
            padded(np.fmin.reduce([*span, *extra]), np.fmax.reduce([*span, *extra]))
            for span, extra in zip(
                points.bulk if self._bulk else points.extent, self._include, strict=True
            )
        )
        return x, y

    def _frame_points(self) -> None:
        # Rescaling during a drag would move the data under the pointer.
        if self.points is not None and self.box.drag is None:
            self.frame(*self._ranges(self.points))

    def _follow_selection(self) -> None:
        self._selection_stale = True
        self._update_selection()

    def _update_selection(self) -> None:
        update = self._updates.decide(
            visible=self.isVisible(),
            changed=self._selection_stale,
            follows_drag=self.box.drag is not None or not self.item.is_costly,
        )
        # A hidden plot drops its old selection, which on long data is large.
        if update is Update.NOW or not self.isVisible():
            self._show_selection()
        if update is Update.NOW and self._updates.on_tick:
            self.session.throttle.note_update(at_least=_COSTLY_UPDATE)

    def _show_selection(self) -> None:
        points, mask = self.points, self.session.document.selection
        self._selection_stale = not self.isVisible()
        if points is None or self._selection_stale:
            self.item.set_selected(np.zeros(0, int))
            return
        size = len(points.analysis.data)
        if len(points) == size == len(mask):
            self.item.set_selected(self.session.document.selected)
            return
        mask = np.pad(mask, (0, size - len(mask))) if len(mask) < size else mask[:size]
        self.item.set_selected(np.flatnonzero(mask[points.index]))

    def _show_marking(self) -> None:
        points, view = self.points, self.session.document.view
        marking = Marking.of(points.analysis, view, self._has_key) if points else None
        self.item.set_marking(marking)
        # On paper a plot stands alone, so each needs the key.
        keyed = marking if self._has_key or self.exporting else None
        self.key.show_marking(keyed, self.theme, bool(points and points.result))
        color_bar = self._has_key and not (marking and marking.colour)
        if color_bar != self.legend.color_bar:
            self.legend.color_bar = color_bar
            self.legend.arrange()

    def _select_level(self, levels: Levels, level: int, modifiers: Any) -> None:
        document, mask = self.session.document, levels.codes == level
        if len(mask) == len(document.selection):
            keys = Qt.KeyboardModifier
            adds = modifiers & (keys.ShiftModifier | keys.ControlModifier)
            document.select(mask | document.selection if adds else mask)

    def _follow_view(self) -> None:
        self._show_marking()
        self.item.update()
        if self._bulk != self.session.document.view.bulk:
            self._bulk, self._zoomed = not self._bulk, False
            self._frame_points()

    def _start_afresh(self) -> None:
        self._zoomed = False
        self.item.set_points(None)

    def _notice_abandoned_drag(self) -> None:
        if not self.session.document.dragging:
            self.box.finish()

    def _restyle_points(self) -> None:
        self.item.set_points(self.item.points)
        self._show_marking()

    def _show_tool(self) -> None:
        tool = self.session.tool if self.editable or self.session.tool == Tool.PAN else Tool.SELECT
        self.box.setCursor(_CURSORS.get(tool, Qt.CursorShape.CrossCursor))
