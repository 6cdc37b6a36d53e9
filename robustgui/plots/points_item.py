"""Draws rows: as symbols while there are few, and binned to an image when there are many."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter, QPen, QPolygonF
from shiboken6 import isValid

from robustcore import Control
from robustgui.plots.binning import CELL, Layout, lay_out
from robustgui.plots.levels import Marking
from robustgui.plots.painting import reporting
from robustgui.plots.points import Points
from robustgui.plots.sprites import stamp
from robustgui.plots.transform import ViewTransform
from robustgui.solving.runner import LatestTaskRunner
from robustgui.state.view import LABELS_SETTING
from robustgui.style import looks, markers
from robustgui.style.theme import Theme
from robustgui.widgets.stagger import stagger

__all__ = ["MAX_SYMBOLS", "PointsItem"]

MAX_SYMBOLS = 3000
_MAX_EXPORTED_SYMBOLS = 20_000
#: From this many points, binning is slow enough to delay a repaint.
_COSTLY = 200_000
_RETRY_MS = 5
_EDGE_STEP = 3
#: Over a binned cloud, a symbol stands for a square of this many cells a side.
_BLOCK = 6
# Where a label may go, in order of preference, as multiples of its half-size.
_LABEL_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))


class _Binned(NamedTuple):
    """A layout, with a selection and the cells that it lights."""

    layout: Layout
    selected: np.ndarray
    lit: np.ndarray


class PointsItem(pg.GraphicsObject):
    """A child of the view box itself, so its coordinates are pixels."""

    def __init__(self, plot: Any) -> None:
        super().__init__(plot.box)
        self._plot = plot
        self.points: Points | None = None
        self.marking: Marking | None = None
        self.labelled = True
        self.size = 4.4
        #: Draw only the topmost of points that nearly coincide, as they do along a curve.
        self.sparse = False
        self._selected = np.zeros(0, int)
        #: Whether it is binned while it is painted however long it is, so as never to lag.
        self.prompt = False
        self._by_hand = False
        self._binned: _Binned | None = None
        self._runner = LatestTaskRunner(plot.session.jobs, "", self._arrived, urgent=True)
        self._soon = QTimer(self, singleShot=True)
        self._soon.timeout.connect(self._bin_later)
        self._image: QImage | None = None
        #: Whether what was last painted is out of date.
        self.is_behind = True
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        plot.box.sigResized.connect(self._moved)
        plot.box.sigRangeChanged.connect(self._moved)
        plot.box.sigRangeChangedManually.connect(self._note_hand)

    def set_points(self, points: Points | None) -> None:
        # The last picture of long data stands in until the next is ready.
        is_same, self.points = points is self.points, points
        if is_same or not self.is_costly:
            self._runner.cancel()
            self._keep(None)
        # A dense cloud goes behind the lines, which it would otherwise hide.
        self.setZValue(-200 if points and len(points) > MAX_SYMBOLS else 10)
        self._moved()

    def set_marking(self, marking: Marking | None) -> None:
        """Colour or shape the points by the levels of columns; with None, by their weights."""
        if marking != self.marking:
            self.marking = marking
            self._moved()

    def set_selected(self, selected: np.ndarray) -> None:
        """Which of the points, by their place in `points`, to light up."""
        if len(selected) or len(self._selected):
            self._selected, self.is_behind = selected, True
            if self._may_lag() and self._plot.isVisible():
                self._soon.start(0)
            else:
                self.update()

    @property
    def is_costly(self) -> bool:
        return self.points is not None and len(self.points) > _COSTLY

    @property
    def labels_shown(self) -> int:
        """How many labels found a clear place at the last paint."""
        return len(layout.labels or ()) if (layout := self._present_layout()) else 0

    @property
    def binned(self) -> bool:
        return self.points is not None and self._bin_now().symbols is None

    def boundingRect(self) -> QRectF:
        return self._plot.box.rect()

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        if not self.points:
            return
        if not self._may_lag():
            self._bin_now()
        self._by_hand, is_binned = False, self._is_binned()
        if not is_binned:
            self._soon.start(0)
        if self._binned is None:
            return
        layout, theme = self._binned.layout, self._plot.theme
        points, canvas, area = layout.points, layout.canvas, self.boundingRect()
        if not is_binned:
            painter.scale(area.width() / canvas.width, area.height() / canvas.height)
        size = round(self.size * theme.scale * min(max((150 / len(points)) ** 0.2, 0.6), 1), 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if layout.symbols is None:
            if self._image is None:
                self._image = _make_image(self._binned, theme)
            painter.drawImage(QRectF(0, 0, canvas.width, canvas.height), self._image)
            if layout.marking is not None:
                self._paint_sample(painter, layout, theme, size)
        else:
            self._paint_symbols(painter, self._binned, theme, size)
        self.is_behind = not is_binned
        self._paint_edges(painter, layout, theme)
        painter.setPen(QPen(theme.color("ink"), 1.1 * theme.scale))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        side = size * 1.5 + 1.5
        for x, y in self._pixels(points, layout, points.moved[:MAX_SYMBOLS]):
            painter.drawRect(QRectF(x - side, y - side, 2 * side, 2 * side))
        if self.labelled and self._plot.session.document.view.settings.get(LABELS_SETTING, True):
            painter.setFont(theme.font(0.9))
            if layout.labels is None:
                layout.labels = self._place_labels(points, layout, theme, size)
            for box, text in layout.labels:
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _moved(self, *_: Any) -> None:
        self.is_behind = True
        self.prepareGeometryChange()
        self.update()

    def _note_hand(self, *_: Any) -> None:
        self._by_hand = True

    def _present_layout(self) -> Layout | None:
        """The last layout, if it is still right."""
        layout = self._binned and self._binned.layout
        if layout is None or layout.points is not self.points or layout.marking != self.marking:
            return None
        return layout if layout.canvas == ViewTransform.of(self._plot.box) else None

    def _is_binned(self) -> bool:
        has_selection = self._binned is not None and self._binned.selected is self._selected
        return has_selection and self._present_layout() is not None

    def _may_lag(self) -> bool:
        """Whether it is binned in the background. The plot in the user's hand never is."""
        plot = self._plot
        return self.is_costly and not (
            self.prompt or self._by_hand or plot.exporting or plot.box.drag
        )

    def _binning(self) -> Callable[[Control], _Binned]:
        """The work that would bring it up to date."""
        points, marking, selected = self.points, self.marking, self._selected
        canvas, present = ViewTransform.of(self._plot.box), self._present_layout()
        earlier = self._binned.layout if self._binned else None
        earlier = earlier if earlier and earlier.points is points else None
        most = _MAX_EXPORTED_SYMBOLS if self._plot.exporting else MAX_SYMBOLS

        def work(control: Control) -> _Binned:
            assert points is not None
            layout = present or lay_out(canvas, points, marking, most, control, earlier)
            return _Binned(layout, selected, layout.holding(selected, control))

        return work

    def _bin_now(self) -> Layout:
        if not self._is_binned():
            self._runner.cancel()
            self._keep(self._binning()(Control()))
        assert self._binned is not None
        return self._binned.layout

    def _bin_later(self) -> None:
        # One that is under way may finish, so that a stream of changes cannot starve the picture.
        if self.points and not self._is_binned() and self._plot.isVisible():
            if self._runner.busy:
                self._soon.start(_RETRY_MS)
            else:
                self._runner.request(self._binning())

    def _arrived(self, binned: _Binned) -> None:
        if isValid(self):  # A plot made for an export is deleted at once.
            self._keep(binned)
            stagger(self, self.update)

    def _keep(self, binned: _Binned | None) -> None:
        self._binned, self._image, self.is_behind = binned, None, True

    def _pixels(self, points: Points, layout: Layout, which: Any) -> Any:
        x, y = layout.canvas.pixels(points.x[which], points.y[which])
        return zip(x.tolist(), y.tolist(), strict=True)

    def _paint_symbols(self, painter: QPainter, binned: _Binned, theme: Theme, size: float) -> None:
        layout, selected = binned.layout, binned.selected
        assert layout.symbols is not None
        points, symbols = layout.points, layout.symbols
        ringed = symbols[np.isin(symbols, selected)] if len(selected) else symbols[:0]
        if self.sparse:
            ringed, symbols = (_topmost(each, layout) for each in (ringed, symbols))
        which = np.concatenate([ringed, symbols])
        shown = np.append(np.zeros(len(ringed), np.uint8), layout.looks(layout.ranks[symbols]))
        x, y = layout.canvas.pixels(points.x[which], points.y[which])
        self._paint_looks(painter, x, y, shown, theme, size)

    def _paint_looks(
        self, painter: QPainter, x: Any, y: Any, shown: np.ndarray, theme: Theme, size: float
    ) -> None:
        if not self._plot.exporting:
            stamp(painter, x, y, shown, theme, size)
            return
        for across, down, look in zip(x.tolist(), y.tolist(), shown.tolist(), strict=True):
            if look:
                looks.draw_look(painter, QPointF(across, down), look, theme, size)
            else:
                markers.draw_ring(painter, QPointF(across, down), theme, size)

    def _paint_sample(self, painter: QPainter, layout: Layout, theme: Theme, size: float) -> None:
        """Pixels have no shape or rim, so the top point of each block is drawn as a symbol too."""
        assert layout.marking is not None
        inner = layout.grid[1:-1, 1:-1]
        padded = np.pad(inner, [(0, -side % _BLOCK) for side in inner.shape])
        rows, columns = (side // _BLOCK for side in padded.shape)
        blocks = (
            padded.reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2).reshape(rows * columns, -1)
        )
        shown, within = layout.looks(blocks.max(axis=1)), blocks.argmax(axis=1)
        kept = np.flatnonzero(
            looks.code_of(shown) >= (1 if layout.marking.shapes_tell else looks.DOWN)
        )
        row = kept // columns * _BLOCK + within[kept] // _BLOCK
        column = kept % columns * _BLOCK + within[kept] % _BLOCK
        x = (column + 0.5) * layout.canvas.width / inner.shape[1]
        y = (row + 0.5) * layout.canvas.height / inner.shape[0]
        self._paint_looks(painter, x, y, shown[kept], theme, size)

    def _paint_edges(self, painter: QPainter, layout: Layout, theme: Theme) -> None:
        """Arrowheads at the edge for the points that lie beyond it."""
        grid, width, height = layout.grid, layout.canvas.width, layout.canvas.height
        size = 4.5 * theme.scale
        painter.setPen(QPen(theme.color("paper"), 0.8))
        edges = ((grid[0], 0, -1), (grid[-1], 0, 1), (grid[:, 0], -1, 0), (grid[:, -1], 1, 0))
        for edge, out_x, out_y in edges:
            starts = np.arange(0, len(edge), _EDGE_STEP)
            codes = layout.looks(np.maximum.reduceat(edge, starts))
            for at in np.flatnonzero(codes).tolist():
                along = (at * _EDGE_STEP + 0.5) * CELL
                along = min(max(along, size), (height if out_x else width) - size)
                x = along if out_y else (width if out_x > 0 else 0)
                y = along if out_x else (height if out_y > 0 else 0)
                tip, across = QPointF(x, y), QPointF(out_y, out_x) * size
                base = tip - QPointF(out_x, out_y) * size * 1.8
                painter.setBrush(_color(int(codes[at]), theme))
                painter.drawPolygon(QPolygonF([tip, base + across, base - across]))

    def _place_labels(
        self, points: Points, layout: Layout, theme: Theme, size: float
    ) -> list[tuple[QRectF, str]]:
        """Put each label where it covers no other label and no point, or leave it out."""
        metrics, gap = QFontMetricsF(theme.font(0.9)), size * 1.7 + 2
        area = QRectF(0, 0, layout.canvas.width, layout.canvas.height)
        placed: list[tuple[QRectF, str]] = []
        labelled = [at for at, _ in points.labels]
        others_x, others_y = layout.canvas.pixels(points.x[labelled], points.y[labelled])
        for at, label in points.labels:
            x, y = layout.canvas.pixels(float(points.x[at]), float(points.y[at]))
            if not area.contains(x, y):
                continue
            text = metrics.elidedText(label, Qt.TextElideMode.ElideRight, 130 * theme.scale)
            width, height = metrics.horizontalAdvance(text) + 2, metrics.height()
            for across, down in _LABEL_SIDES:
                reach = gap * (0.7 if across and down else 1)
                left = x + across * (reach + width / 2) - width / 2
                top = y + down * (reach + height / 2 - 2) - height / 2
                if _covers_point(layout.grid, left, top, width, height, size):
                    continue
                box = QRectF(left, top, width, height)
                # A label nearer to another outlier than to its own would name the wrong one.
                reaches = np.hypot(others_x - box.center().x(), others_y - box.center().y())
                if reaches.min() < np.hypot(x - box.center().x(), y - box.center().y()) - 1.5:
                    continue
                ink = box.adjusted(0, 0.2 * height, 0, -0.2 * height)  # Lines may stand close.
                if area.contains(box) and not any(ink.intersects(other) for other, _ in placed):
                    placed.append((box, text))
                    break
        return placed


@lru_cache(maxsize=1024)
def _color(look: int, theme: Theme) -> QColor:
    """Shared, so copy it before changing it."""
    return looks.look_color(look, theme)


def _make_image(binned: _Binned, theme: Theme) -> QImage:
    layout = binned.layout
    shown = layout.looks(layout.grid)
    counts = np.bincount(shown.ravel())
    colors = np.zeros(len(counts), np.uint32)
    is_faint = layout.marking is not None and layout.marking.shapes_tell
    for look in (np.flatnonzero(counts[1:]) + 1).tolist():
        is_excluded = looks.code_of(look) == markers.EXCLUDED
        color = theme.color("muted", 0.45) if is_excluded else QColor(_color(look, theme))
        if is_faint:
            color.setAlphaF(0.3)  # So that the symbols over it can be read.
        colors[look] = color.rgba()
    whole = colors[shown]
    whole[binned.lit] = theme.color("selection").rgba()
    pixels = np.ascontiguousarray(whole[1:-1, 1:-1])
    rows, columns = pixels.shape
    return QImage(pixels.data, columns, rows, QImage.Format.Format_ARGB32).copy()


def _topmost(drawn: np.ndarray, layout: Layout) -> np.ndarray:
    """Of points in drawing order, the last in each cell."""
    cells = layout.canvas.cells(layout.points.x[drawn], layout.points.y[drawn], CELL)
    _, from_end = np.unique(cells[::-1], return_index=True)
    return drawn[np.sort(len(drawn) - 1 - from_end)]


def _covers_point(
    grid: np.ndarray, x: float, y: float, width: float, height: float, size: float
) -> bool:
    edges = y - size + 1, y + height + size - 1, x - size, x + width + size
    top, bottom, left, right = (max(0, round(edge / CELL)) + 1 for edge in edges)
    return bool(np.count_nonzero(grid[top:bottom, left:right]))
