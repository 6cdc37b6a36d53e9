"""Draws rows: as symbols while there are few, and binned to an image when there are many."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, QTimer
from PySide6.QtGui import QFontMetricsF, QImage, QPainter, QPen, QPolygonF

from robustgui.plots.levels import Marking
from robustgui.plots.painting import budget, reporting
from robustgui.plots.points import Points
from robustgui.plots.sprites import stamp
from robustgui.plots.transform import ViewTransform
from robustgui.state.view import LABELS_SETTING
from robustgui.style import looks, markers
from robustgui.style.theme import Theme

__all__ = ["MAX_SYMBOLS", "PointsItem"]

MAX_SYMBOLS = 3000
_MAX_EXPORTED_SYMBOLS = 20_000
#: From this many points, binning is slow enough to delay a repaint.
_COSTLY = 200_000
_CELL = 3
_EDGE_STEP = 3
#: Over a binned cloud, a symbol stands for a square of this many cells a side.
_BLOCK = 6
# Where a label may go, in order of preference, as multiples of its half-size.
_LABEL_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (-1, -1), (1, 1), (-1, 1))


@dataclass
class _Layout:
    """Where the points fall on one canvas."""

    canvas: ViewTransform
    points: Points
    #: The points' marker codes, or with a marking their `looks.ranks`.
    ranks: np.ndarray
    #: The highest rank in each cell, so no outlier hides behind ordinary rows.
    grid: np.ndarray
    #: The points in view, in drawing order; None if there are too many for symbols.
    symbols: np.ndarray | None = None
    labels: list[tuple[QRectF, str]] | None = None
    #: Each point's cell. Most plots of long data never need them, so they may be left out.
    known_cells: np.ndarray | None = None

    def looks(self, ranks: np.ndarray) -> np.ndarray:
        return ranks if self.ranks is self.points.codes else looks.unranked(ranks)

    @property
    def cells(self) -> np.ndarray:
        if self.known_cells is None:
            self.known_cells = self.canvas.cells(self.points.x, self.points.y, _CELL)
        return self.known_cells

    def cells_of(self, some: np.ndarray) -> np.ndarray:
        if self.known_cells is None and len(some) < len(self.points) // 4:
            return self.canvas.cells(self.points.x.take(some), self.points.y.take(some), _CELL)
        return self.cells.take(some).astype(np.intp, copy=False)


class PointsItem(pg.GraphicsObject):
    """A child of the view box itself, so its coordinates are pixels."""

    def __init__(self, plot: Any) -> None:
        super().__init__(plot.box)
        self._plot = plot
        self.points: Points | None = None
        self.marking: Marking | None = None
        self._ranks: np.ndarray | None = None
        self.labelled = True
        self.size = 4.4
        #: Draw only the topmost of points that nearly coincide, as they do along a curve.
        self.sparse = False
        self._selected = np.zeros(0, int)
        self._layout: _Layout | None = None
        self._image: QImage | None = None
        #: Whether what was last painted is out of date.
        self.is_behind = True
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        plot.box.sigResized.connect(self._moved)
        plot.box.sigRangeChanged.connect(self._moved)

    def set_points(self, points: Points | None) -> None:
        self.points, self._ranks = points, None
        self._image = self._image if points else None
        # A dense cloud goes behind the lines, which it would otherwise hide.
        self.setZValue(-200 if points and len(points) > MAX_SYMBOLS else 10)
        self._moved()

    def set_marking(self, marking: Marking | None) -> None:
        """Colour or shape the points by the levels of columns; with None, by their weights."""
        if marking != self.marking:
            self.marking, self._ranks = marking, None
            self._moved()

    def set_selected(self, selected: np.ndarray) -> None:
        """Which of the points, by their place in `points`, to light up."""
        self._selected, self.is_behind = selected, True
        self.update()

    @property
    def is_costly(self) -> bool:
        return self.points is not None and len(self.points) > _COSTLY

    @property
    def labels_shown(self) -> int:
        """How many labels found a clear place at the last paint."""
        return len(self._layout.labels or ()) if self._layout else 0

    @property
    def binned(self) -> bool:
        return self.points is not None and self._lay_out(self.points).symbols is None

    def boundingRect(self) -> QRectF:
        return self._plot.box.rect()

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        points, theme = self.points, self._plot.theme
        if not points:
            return
        may_wait = self.is_costly and not (self._plot.exporting or self._plot.box.drag)
        if may_wait and self.is_behind and not budget.allows():
            QTimer.singleShot(1, self, self.update)
            if self._image is not None:
                painter.drawImage(self.boundingRect(), self._image)
            return
        layout = self._lay_out(points)
        size = round(self.size * theme.scale * min(max((150 / len(points)) ** 0.2, 0.6), 1), 1)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if layout.symbols is None:
            if self._image is None or self.is_behind:
                self._image = self._make_image(layout, theme)
            painter.drawImage(QRectF(0, 0, layout.canvas.width, layout.canvas.height), self._image)
            if self.marking is not None:
                self._paint_sample(painter, layout, theme, size)
        else:
            self._image = None
            self._paint_symbols(painter, points, layout, theme, size)
        self.is_behind = False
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
        self._layout, self.is_behind = None, True
        self.prepareGeometryChange()
        self.update()

    def _lay_out(self, points: Points) -> _Layout:
        canvas = ViewTransform.of(self._plot.box)
        if self._layout is None or self._layout.canvas != canvas:
            shape = canvas.shape(_CELL)
            ranks = self._ranks_of(points)
            grid = np.zeros(shape, ranks.dtype)
            layout = _Layout(canvas, points, ranks, grid)
            if len(self._selected) or not self.is_costly:
                layout.known_cells = np.empty(len(points), np.int32)
            for part, places in canvas.cells_by_block(points.x, points.y, _CELL):
                if layout.known_cells is not None:
                    layout.known_cells[part] = places
                np.maximum.at(grid.ravel(), places, ranks[part])
            limit = _MAX_EXPORTED_SYMBOLS if self._plot.exporting else MAX_SYMBOLS
            if np.count_nonzero(grid[1:-1, 1:-1]) <= limit:
                layout.symbols = _few_in_view(layout, limit)
            self._layout, self.is_behind = layout, True
        return self._layout

    def _ranks_of(self, points: Points) -> np.ndarray:
        if self.marking is None:
            return points.codes
        if self._ranks is None:
            styles = self.marking.styles(points.index)
            self._ranks = looks.ranks(points.codes, styles, self.marking.colour is not None)
        return self._ranks

    def _pixels(self, points: Points, layout: _Layout, which: Any) -> Any:
        x, y = layout.canvas.pixels(points.x[which], points.y[which])
        return zip(x.tolist(), y.tolist(), strict=True)

    def _paint_symbols(
        self, painter: QPainter, points: Points, layout: _Layout, theme: Theme, size: float
    ) -> None:
        assert layout.symbols is not None
        symbols = layout.symbols
        ringed = symbols[np.isin(symbols, self._selected)] if len(self._selected) else symbols[:0]
        if self.sparse:
            ringed, symbols = (_topmost(each, layout.cells) for each in (ringed, symbols))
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

    def _paint_sample(self, painter: QPainter, layout: _Layout, theme: Theme, size: float) -> None:
        """Pixels have no shape or rim, so the top point of each block is drawn as a symbol too."""
        assert self.marking is not None
        inner = layout.grid[1:-1, 1:-1]
        padded = np.pad(inner, [(0, -side % _BLOCK) for side in inner.shape])
        rows, columns = (side // _BLOCK for side in padded.shape)
        blocks = (
            padded.reshape(rows, _BLOCK, columns, _BLOCK).swapaxes(1, 2).reshape(rows * columns, -1)
        )
        shown, within = layout.looks(blocks.max(axis=1)), blocks.argmax(axis=1)
        kept = np.flatnonzero(
            looks.code_of(shown) >= (1 if self.marking.shapes_tell else looks.DOWN)
        )
        row = kept // columns * _BLOCK + within[kept] // _BLOCK
        column = kept % columns * _BLOCK + within[kept] % _BLOCK
        x = (column + 0.5) * layout.canvas.width / inner.shape[1]
        y = (row + 0.5) * layout.canvas.height / inner.shape[0]
        self._paint_looks(painter, x, y, shown[kept], theme, size)

    def _make_image(self, layout: _Layout, theme: Theme) -> QImage:
        shown = layout.looks(layout.grid)
        counts = np.bincount(shown.ravel())
        colors = np.zeros(len(counts), np.uint32)
        for look in (np.flatnonzero(counts[1:]) + 1).tolist():
            is_excluded = looks.code_of(look) == markers.EXCLUDED
            color = theme.color("muted", 0.45) if is_excluded else looks.look_color(look, theme)
            if self.marking is not None and self.marking.shapes_tell:
                color.setAlphaF(0.3)  # So that the symbols over it can be read.
            colors[look] = color.rgba()
        whole = colors[shown]
        whole.ravel()[layout.cells_of(self._selected)] = theme.color("selection").rgba()
        pixels = np.ascontiguousarray(whole[1:-1, 1:-1])
        rows, columns = pixels.shape
        return QImage(pixels.data, columns, rows, QImage.Format.Format_ARGB32).copy()

    def _paint_edges(self, painter: QPainter, layout: _Layout, theme: Theme) -> None:
        """Arrowheads at the edge for the points that lie beyond it."""
        grid, width, height = layout.grid, layout.canvas.width, layout.canvas.height
        size = 4.5 * theme.scale
        painter.setPen(QPen(theme.color("paper"), 0.8))
        edges = ((grid[0], 0, -1), (grid[-1], 0, 1), (grid[:, 0], -1, 0), (grid[:, -1], 1, 0))
        for edge, out_x, out_y in edges:
            starts = np.arange(0, len(edge), _EDGE_STEP)
            codes = layout.looks(np.maximum.reduceat(edge, starts))
            for at in np.flatnonzero(codes):
                along = np.clip(
                    (starts[at] + 0.5) * _CELL, size, (height if out_x else width) - size
                )
                x = along if out_y else (width if out_x > 0 else 0)
                y = along if out_x else (height if out_y > 0 else 0)
                tip, across = QPointF(x, y), QPointF(out_y, out_x) * size
                base = tip - QPointF(out_x, out_y) * size * 1.8
                painter.setBrush(looks.look_color(int(codes[at]), theme))
                painter.drawPolygon(QPolygonF([tip, base + across, base - across]))

    def _place_labels(
        self, points: Points, layout: _Layout, theme: Theme, size: float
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


def _few_in_view(layout: _Layout, limit: int) -> np.ndarray | None:
    """The points in view, in drawing order, unless there are more than `limit`."""
    points, found = layout.points, [np.zeros(0, np.intp)]
    in_view = np.pad(np.ones_like(layout.grid[1:-1, 1:-1], bool), 1).ravel()
    for part, places in layout.canvas.cells_by_block(points.x, points.y, _CELL):
        found.append(np.flatnonzero(in_view[places]) + part.start)
        if sum(map(len, found)) > limit:
            return None
    symbols = np.concatenate(found)
    return symbols[np.argsort(layout.ranks[symbols], kind="stable")]


def _topmost(drawn: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Of points in drawing order, the last in each cell."""
    _, from_end = np.unique(cells[drawn[::-1]], return_index=True)
    return drawn[np.sort(len(drawn) - 1 - from_end)]


def _covers_point(
    grid: np.ndarray, x: float, y: float, width: float, height: float, size: float
) -> bool:
    edges = y - size + 1, y + height + size - 1, x - size, x + width + size
    top, bottom, left, right = (max(0, round(edge / _CELL)) + 1 for edge in edges)
    return bool(np.count_nonzero(grid[top:bottom, left:right]))
