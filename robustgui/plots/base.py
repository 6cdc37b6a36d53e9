"""The base of every plot: themed, with keyed curves, a legend, and painting for export."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QFontMetrics, QPainter, QShowEvent
from PySide6.QtWidgets import QGraphicsScene, QWidget

from robustgui.plots.axis import Axis, AxisItem
from robustgui.plots.heading import Heading
from robustgui.plots.legend import Legend
from robustgui.plots.marks import MarkItem
from robustgui.session import Session
from robustgui.solving.interpreter import painting
from robustgui.state.figure import AxisKey, AxisStyle, FigureStyle
from robustgui.style.markers import GUIDE, ROBUST, Stroke
from robustgui.style.theme import LIGHT, Theme, themes
from robustgui.style.typeset import Runs, literal, read_markup

__all__ = ["Plot", "Range", "plots_in"]

# By default pyqtgraph limits the rate of mouse events, which would drop steps of a drag.
# The clean-up at exit is for named views, which we have none of. PySide 6.8 warns during it.
pg.setConfigOptions(antialias=True, mouseRateLimit=0, exitCleanup=False)

Range = tuple[float, float]
_EDGES = {"x": "bottom", "y": "left"}
_PLAIN = FigureStyle()


class Plot(pg.PlotWidget):
    """Coordinates given to its methods are the data's; it takes logarithms where an axis does.

    Each mark has a key. Drawing with the same key again replaces it; `erase` removes it.
    The user's own titles, ranges and directions come from the document of the view that holds it.
    """

    #: The theme changed. Only items added with `addItem` need to listen.
    restyled = Signal()

    def __init__(self, name: str, view_box: Any = None) -> None:
        axes = {side: AxisItem(side) for side in ("left", "bottom")}
        super().__init__(viewBox=view_box, axisItems=axes, enableMenu=False)
        # Every mark's bounds change with the view, so Qt's spatial index would only cost time.
        self.scene().setItemIndexMethod(QGraphicsScene.ItemIndexMethod.NoIndex)
        self.setAccessibleName(name)
        self.setMinimumSize(80, 60)
        self.setAcceptDrops(False)  # So that a dropped file reaches the window.
        self.theme = themes.current
        self.box = self.plotItem.getViewBox()
        self.x_axis, self.y_axis = Axis(), Axis()
        self.exporting = False
        self.marks: dict[str, MarkItem] = {}
        self.legend = Legend(self.theme)
        self.heading = Heading(self.plotItem)
        self.default_title = ""
        #: That of the view that holds it, known once it has been shown.
        self._session: Session | None = None
        self._followed: tuple[Any, ...] = (None, AxisStyle(), AxisStyle())
        self._home: tuple[Range, Range] | None = None
        self._zoomed = False
        self._equal_aspect = False
        layout = self.plotItem.layout
        layout.removeItem(self.plotItem.titleLabel)
        layout.addItem(self.legend, 0, 1)
        layout.setRowMaximumHeight(0, 1000)
        self.plotItem.hideButtons()
        self.box.sigRangeChangedManually.connect(self._note_zoom)
        themes.changed.connect(self._follow_theme)
        self._apply_theme(self.theme)

    def sizeHint(self) -> QSize:
        return QSize(120, 70)

    def set_title(self, title: str) -> None:
        self.default_title = title
        self._show_title()

    @property
    def own_title(self) -> str | None:
        """The title that the user gave it, as markup."""
        return self.figure_style.titles.get(self.accessibleName())

    @property
    def figure_style(self) -> FigureStyle:
        """That of the analysis that it shows."""
        return self._session.document.view.figure if self._session else _PLAIN

    def axis(self, side: str) -> Axis:
        """The axis "x" or "y"."""
        return self.x_axis if side == "x" else self.y_axis

    def axis_item(self, side: str) -> AxisItem:
        return self.plotItem.getAxis(_EDGES[side])

    def axis_key(self, side: str) -> AxisKey:
        return AxisKey(self.accessibleName(), side, self.axis(side).name)

    def axis_style(self, side: str) -> AxisStyle:
        """What the user has set on this axis."""
        return self.figure_style.axis(self.axis_key(side))

    def axis_title(self, side: str) -> Runs:
        own = self.axis_style(side).title
        return literal(self.axis(side).title) if own is None else read_markup(own)

    @property
    def is_zoomed(self) -> bool:
        return self._zoomed

    def set_axes(self, x: Axis | str, y: Axis | str) -> None:
        new = tuple(Axis(axis) if isinstance(axis, str) else axis for axis in (x, y))
        if new != (self.x_axis, self.y_axis):
            self.x_axis, self.y_axis = new
            self._zoomed = False
            self._label_axes()
            self._follow_style()

    def set_equal_aspect(self, equal: bool) -> None:
        if equal != self._equal_aspect:
            self._equal_aspect = equal
            self._lock_aspect()

    def curve(self, key: str, x: Any, y: Any, stroke: Stroke = ROBUST, legend: str = "") -> None:
        """A line through the points, broken at NaN."""
        self._mark(key, "curve", stroke, legend).set_data(*self._to_view(x, y))

    def segments(
        self, key: str, x0: Any, y0: Any, x1: Any, y1: Any, stroke: Stroke = GUIDE, legend: str = ""
    ) -> None:
        """A separate line from each (x0, y0) to its (x1, y1)."""
        x0, y0, x1, y1 = np.broadcast_arrays(*map(np.atleast_1d, (x0, y0, x1, y1)))
        x, y = np.column_stack([x0, x1]).ravel(), np.column_stack([y0, y1]).ravel()
        self._mark(key, "segments", stroke, legend).set_data(*self._to_view(x, y))

    def band(
        self, key: str, x: Any, low: Any, high: Any, stroke: Stroke = ROBUST, legend: str = ""
    ) -> None:
        """The area between two curves, filled with the stroke's colour and alpha."""
        x, low, high = np.broadcast_arrays(x, low, high)
        outline = np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])
        self._mark(key, "area", stroke, legend).set_data(*self._to_view(*outline))

    def dots(self, key: str, x: Any, y: Any, stroke: Stroke = ROBUST, legend: str = "") -> None:
        """Plain dots as wide as the stroke. For rows of the data, use a RowPlot."""
        self._mark(key, "dots", stroke, legend).set_data(*self._to_view(x, y))

    def rules(
        self, key: str, x: Any = (), y: Any = (), stroke: Stroke = GUIDE, legend: str = ""
    ) -> None:
        """Lines right across the plot: vertical at each x, and horizontal at each y."""
        self._mark(key, "rules", stroke, legend).set_data(*self._to_view(x, y))

    def erase(self, prefix: str = "") -> None:
        """Remove the marks whose keys start with this."""
        for key in [key for key in self.marks if key.startswith(prefix)]:
            self.marks.pop(key).discard()
        self._update_legend()

    @contextmanager
    def redrawing(self, prefix: str = "") -> Iterator[None]:
        """Marks with this prefix that are not drawn again inside the block are removed."""
        old = {key: mark for key, mark in self.marks.items() if key.startswith(prefix)}
        for mark in old.values():
            mark.fresh = False
        yield
        for key, mark in old.items():
            if not mark.fresh and self.marks.get(key) is mark:
                self.marks.pop(key).discard()
        self._update_legend()
        if self._home is None and self._has_range() and not self._zoomed:
            self.reset_zoom()

    def frame(self, x: Range, y: Range) -> None:
        """Show this range, in view coordinates, unless the user has zoomed or set one."""
        self._home = x, y
        if not self._zoomed:
            self.box.setRange(xRange=self._fixed("x", x), yRange=self._fixed("y", y), padding=0)

    def reset_zoom(self) -> None:
        self._zoomed = False
        if self._home is not None:
            self.frame(*self._home)
            return
        self.box.enableAutoRange()
        self.box.updateAutoRange()
        for side, usual in zip("xy", self.box.targetRange(), strict=True):
            if self.axis_style(side).has_range:
                self.box.setRange(**{f"{side}Range": self._fixed(side, usual)}, padding=0)

    def pixel_at(self, x: float, y: float) -> QPoint:
        """Where a point of the data is in the viewport."""
        (view_x,), (view_y,) = self._to_view(x, y)
        return self.mapFromScene(self.box.mapViewToScene(QPointF(view_x, view_y)))

    def paint_to(self, painter: QPainter, target: QRectF, theme: Theme = LIGHT) -> None:
        """Paint the plot as vectors, onto a QSvgGenerator, a QPdfWriter or an image."""
        with self.printing(theme):
            self.plotItem.layout.activate()
            painter.fillRect(target, theme.color("paper"))
            self.render_part(painter, target, self.plotItem.sceneBoundingRect())

    @contextmanager
    def printing(self, theme: Theme) -> Iterator[None]:
        """Inside the block it has this theme, and paints vectors in place of cached pictures."""
        on_screen, self.exporting = self.theme, True
        self._apply_theme(theme)
        try:
            yield
        finally:
            self.exporting = False
            self._apply_theme(on_screen)

    def render_part(self, painter: QPainter, target: QRectF, source: QRectF) -> None:
        """Paint a rectangle of the scene, while `printing`."""
        items = [item for item in self.scene().items() if hasattr(item, "setExportMode")]
        try:
            for item in items:
                item.setExportMode(True, {"antialias": True, "painter": painter})
            self.scene().prepareForPaint()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            self.scene().render(painter, target, source)
        finally:
            for item in items:
                item.setExportMode(False)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        holder: Any = self
        while self._session is None and holder is not None:
            if session := getattr(holder, "session", None):
                self._session = session
                session.document.view_changed.connect(self._follow_style)
            holder = holder.parentWidget()
        self._follow_style()

    def paintEvent(self, event: Any) -> None:
        with painting():
            super().paintEvent(event)

    def mouseDoubleClickEvent(self, event: Any) -> None:
        at = self.mapToScene(event.position().toPoint())
        parts = {"": self.heading} | {side: self.axis_item(side) for side in _EDGES}
        hit = [side for side, item in parts.items() if item.geometry().contains(at)]
        if hit and self._session is not None:
            self._session.axes_wanted.emit(self, hit[0])
            return
        self.reset_zoom()
        super().mouseDoubleClickEvent(event)

    def _has_range(self) -> bool:
        return any(self.axis_style(side).has_range for side in _EDGES)

    def _lock_aspect(self) -> None:
        self.box.setAspectLocked(self._equal_aspect and not self._has_range())

    def _fixed(self, side: str, usual: Range) -> Range:
        """The usual range, with the ends that the user has set, where they have a place."""
        style, (low, high) = self.axis_style(side), usual
        if not style.has_range:
            return usual
        start, end = self.axis(side).to_view([style.low, style.high]).tolist()
        if np.isnan(start):
            start = low if np.isnan(end) or low < end else end - (high - low)
        if np.isnan(end):
            end = high if high > start else start + (high - low)
        return start, end

    def _follow_style(self) -> None:
        wanted = self.own_title, self.axis_style("x"), self.axis_style("y")
        if wanted == self._followed:
            return
        before, self._followed = self._followed, wanted
        self._show_title()
        self._label_axes()
        self.box.invertX(wanted[1].reversed)
        self.box.invertY(wanted[2].reversed)
        old, new = ([(axis.low, axis.high) for axis in each[1:]] for each in (before, wanted))
        if old != new:
            self._lock_aspect()
            self.reset_zoom()
        self.viewport().update()

    def _show_title(self) -> None:
        own = self.own_title
        self.heading.show_text(read_markup(own or ""), self.theme)
        self.plotItem.layout.setContentsMargins(4, 6 + self.heading.height(), 12, 4)
        self.legend.title = self.default_title if own is None else ""
        self.legend.arrange()

    def _to_view(self, x: Any, y: Any) -> tuple[np.ndarray, np.ndarray]:
        return self.x_axis.to_view(np.atleast_1d(x)), self.y_axis.to_view(np.atleast_1d(y))

    def _mark(self, key: str, kind: str, stroke: Stroke, legend: str) -> MarkItem:
        if key not in self.marks:
            self.marks[key] = MarkItem()
            self.box.addItem(self.marks[key])
        mark = self.marks[key]
        mark.set_style(kind, stroke, legend, self.theme)
        self._update_legend()
        return mark

    def _update_legend(self) -> None:
        named = {mark.legend: mark.sample for mark in self.marks.values() if mark.legend}
        if list(named.items()) != self.legend.entries:
            self.legend.entries = list(named.items())
            self.legend.arrange()

    def _note_zoom(self, *_: Any) -> None:
        self._zoomed = True

    def _follow_theme(self) -> None:
        self._apply_theme(themes.current)

    def _apply_theme(self, theme: Theme) -> None:
        self.theme = self.legend.theme = theme
        self.setBackground(theme.color("paper"))
        for side in ("left", "bottom"):
            item = self.plotItem.getAxis(side)
            printed = pg.mkPen(theme.color("muted"), width=0.8, cosmetic=False)
            item.setPen(printed if self.exporting else theme.color("rule"))
            item.setStyle(tickAlpha=1.0, tickTextHeight=QFontMetrics(theme.font(0.92)).height() - 2)
            item.setTextPen(theme.color("muted"))
            item.setTickFont(theme.font(0.92))
            item.label.setFont(theme.font())
        for mark in self.marks.values():
            mark.theme = theme
            mark.update()
        self._label_axes()
        self._show_title()
        self.restyled.emit()

    def _label_axes(self) -> None:
        for side in _EDGES:
            self.axis_item(side).show_axis(self.axis(side), self.axis_title(side), self.theme.ink)


def plots_in(widget: QWidget) -> list[Plot]:
    """The plots on show inside a widget, such as the window or one panel."""
    found = widget.findChildren(Plot, options=Qt.FindChildOption.FindChildrenRecursively)
    return [plot for plot in found if plot.isVisible()]
