"""A file's text or sheet as it stands, with the table tinted. Only what is in sight is read."""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate, pairwise

from PySide6.QtCore import QPoint, QRectF, Qt, QTimer, Signal
from PySide6.QtGui import (
    QFontDatabase,
    QFontMetricsF,
    QMouseEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import QAbstractScrollArea, QApplication

from robustcore.reading.raw import Raw, spread_over
from robustcore.reading.regions import Region
from robustcore.reading.turning import column_letters
from robustgui.dialogs.dragged_table import Place, spans_on
from robustgui.style.theme import themes

__all__ = ["RawView"]

#: Of a longer line only this many characters are drawn. A drag past them takes in the rest.
_LONGEST = 3000
_PAD = 6
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter


class RawView(QAbstractScrollArea):
    """Reports a drag as the two places at its corners."""

    dragging = Signal(object, object)
    #: Also after a click, when the two are the same.
    dragged = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.raw: Raw | None = None
        self.region: Region | None = None
        self._names_in_column = False
        #: The characters between tab stops, and where a sheet's columns begin and end.
        self._tab, self._edges = 8, [0.0]
        self._widest = 0.0
        self._anchor: Place | None = None
        self._pressed: QPoint | None = None
        self._pointer, self._has_moved, self._ticks = QPoint(), False, 0
        self._scroller = QTimer(self, interval=40)
        self._scroller.timeout.connect(self._scroll_on)
        self.verticalScrollBar().valueChanged.connect(self._set_ranges)

    def show_file(self, raw: Raw, region: Region | None) -> None:
        """Measure the columns on the region's lines, and bring it into sight."""
        is_first, self.raw = self.raw is None, raw
        self._font = self.font()
        if not raw.is_sheet:
            self._font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
            self._font.setPointSizeF(self.font().pointSizeF())
        self._metrics = QFontMetricsF(self._font)
        self._height = round(self._metrics.height()) + (6 if raw.is_sheet else 3)
        self._gutter = round(self._metrics.horizontalAdvance(f"{raw.count:03}")) + 2 * _PAD
        self._top = self._height if raw.is_sheet else 0
        shape = Qt.CursorShape.CrossCursor if raw.is_sheet else Qt.CursorShape.IBeamCursor
        self.viewport().setCursor(shape)
        lines = spread_over(region.lines if region else range(1, raw.count + 1), 40)
        lines += [region.header] if region else []
        if raw.is_sheet:
            lines += spread_over(range(1, raw.count + 1), 60)
        self._measure([raw.text(line) for line in lines])
        self._set_ranges()
        if region:
            self._reveal(region, is_first)

    def show_region(self, region: Region | None, names_in_column: bool = False) -> None:
        self.region, self._names_in_column = region, names_in_column
        self.viewport().update()

    @property
    def wanted_width(self) -> float:
        """That in which the table's lines are whole."""
        return self._gutter + self._widest if self.raw else 0

    def point_at(self, line: int, at: int) -> QPoint:
        """The middle of a character, or of a sheet's cell, in the viewport."""
        assert self.raw is not None
        text = self.raw.text(line).ljust(at + 1)
        left, right = (
            self._edges[n] if self.raw.is_sheet else self._x(text, n) for n in (at, at + 1)
        )
        return QPoint(round(self._origin + (left + right) / 2), self._y(line) + self._height // 2)

    def _measure(self, texts: list[str]) -> None:
        assert self.raw is not None
        if self.raw.is_sheet:
            rows = [text.split("\t") for text in texts if text] or [[""]]
            count, advance = max(map(len, rows)), self._metrics.horizontalAdvance
            # A title, alone in its row, runs on over the cells beside it.
            rows = [row for row in rows if sum(map(bool, row)) > 1 or count == 1]
            longest = (max([r[at] for r in rows] or [""], key=len) for at in range(count))
            widths = [min(max(advance(text[:40]) + 2 * _PAD, 52), 150) for text in longest]
            self._edges = list(accumulate(widths, initial=0.0))
            self._widest = self._edges[-1]
        else:
            cells = [cell for text in texts for cell in text[:_LONGEST].split("\t")[:-1]]
            self._tab = min(max(map(len, cells), default=6) + 2, 20)
            self._widest = max((self._x(text, _LONGEST) for text in texts), default=0)

    def _reveal(self, region: Region, is_first: bool) -> None:
        top, shown = region.header or region.lines[0], self._shown_lines()
        if region.lines[0] - top > 8:
            top = region.lines[0]
        is_in_sight = shown.start <= region.lines[-1] and top < shown.stop - 3
        if top > 6 if is_first else not is_in_sight:
            self.verticalScrollBar().setValue(top - 4)

    # Where things are drawn.

    @property
    def _origin(self) -> int:
        assert self.raw is not None
        return (
            self._gutter + (0 if self.raw.is_sheet else _PAD) - self.horizontalScrollBar().value()
        )

    def _x(self, text: str, at: int) -> float:
        return self._metrics.horizontalAdvance(text[: min(at, _LONGEST)].expandtabs(self._tab))

    def _y(self, line: int) -> int:
        return self._top + (line - 1 - self.verticalScrollBar().value()) * self._height

    def _shown_lines(self) -> range:
        assert self.raw is not None
        first = self.verticalScrollBar().value() + 1
        return range(first, first + (self.viewport().height() - self._top) // self._height + 1)

    def _set_ranges(self) -> None:
        if self.raw is None:
            return
        down, across, shown = (
            self.verticalScrollBar(),
            self.horizontalScrollBar(),
            self._shown_lines(),
        )
        down.setPageStep(max(1, len(shown) - 1))
        down.setMaximum(max(0, self.raw.count - len(shown) + 2))
        texts = () if self.raw.is_sheet else map(self.raw.text, shown)
        widest = max([self._widest, *(self._x(text, _LONGEST) for text in texts)])
        room = self.viewport().width() - self._gutter - 2 * _PAD
        across.setPageStep(room)
        across.setSingleStep(20)
        # It only shrinks at the left edge, or the text would jump as the lines go by.
        across.setMaximum(max(round(widest) - room, across.value()))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._set_ranges()

    def _place(self, point: QPoint) -> Place:
        assert self.raw is not None
        y = min(max(point.y(), self._top), self.viewport().height())
        line = min(self._shown_lines()[0] + (y - self._top) // self._height, self.raw.count)
        x = float(max(point.x(), self._gutter) - self._origin)
        if self.raw.is_sheet:
            return Place(line, min(max(bisect_right(self._edges, x) - 1, 0), len(self._edges) - 2))
        whole = self.raw.text(line)
        text = whole[:_LONGEST].ljust(_LONGEST)
        at = bisect_right(range(1, _LONGEST + 1), x, key=lambda end: self._x(text, end))
        return Place(line, max(at, len(whole)) if at >= _LONGEST - 1 else at)

    def _tinted(self, line: int, text: str) -> Iterator[tuple[float, float, bool]]:
        """The edges of each of the table's cells on a line, and whether it is a name."""
        region = self.region
        if region is None or not (line == region.header or line in region.lines):
            return
        if region.raw.is_sheet:
            edges = list(pairwise(self._edges))
        elif line != region.header and region.cutter.is_comment(text):
            return
        else:
            spans = spans_on(region, line, text[:_LONGEST])
            edges = [(self._x(text, start) - 2, self._x(text, end) + 2) for start, end in spans]
        for number, (left, right) in enumerate(region.crop(edges)):
            if right - left > 4:
                yield left, right, number == 0 if self._names_in_column else line == region.header

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.raw is None:
            return
        color, size = themes.current.color, self.viewport().size()
        with QPainter(self.viewport()) as painter:
            painter.setFont(self._font)
            lines = [line for line in self._shown_lines() if line <= self.raw.count]
            for line in lines:
                text, y = self.raw.text(line), self._y(line)
                tinted = list(self._tinted(line, text))
                for left, right, is_name in tinted:
                    box = QRectF(self._origin + left, y, right - left, self._height - 1)
                    painter.fillRect(box, color("notice" if is_name else "tint"))
                painter.setPen(color("ink" if tinted or self.region is None else "muted"))
                if self.raw.is_sheet:
                    self._draw_cells(painter, text.split("\t"), y, _LEFT)
                else:
                    shown = text[:_LONGEST].expandtabs(self._tab) + "…" * (len(text) > _LONGEST)
                    painter.drawText(self._origin, y + round(self._metrics.ascent()) + 1, shown)
            painter.setPen(color("muted"))
            if self.raw.is_sheet:
                painter.fillRect(0, 0, size.width(), self._top, color("window"))
                letters = [column_letters(number) for number in range(1, len(self._edges))]
                self._draw_cells(painter, letters, 0, Qt.AlignmentFlag.AlignCenter)
            painter.fillRect(0, 0, self._gutter, size.height(), color("window"))
            for line in lines:
                box = QRectF(0, self._y(line), self._gutter - _PAD, self._height)
                painter.drawText(box, _RIGHT, str(line))

    def _draw_cells(
        self, painter: QPainter, cells: list[str], y: int, side: Qt.AlignmentFlag
    ) -> None:
        rule = themes.current.color("rule")
        for at, (left, right) in enumerate(pairwise(self._edges)):
            box = QRectF(round(self._origin + left), y, round(right - left), self._height)
            if box.right() < 0 or box.left() > self.viewport().width():
                continue
            painter.fillRect(QRectF(box.left(), box.bottom() - 1, box.width() + 1, 1), rule)
            text, room = "".join(cells[at : at + 1]), box.adjusted(_PAD - 1, 0, 2 - _PAD, 0)
            if text and not any(cells[at + 1 :]) and side == _LEFT:
                room.setRight(max(room.right(), self.viewport().width()))  # As a title runs on.
            if not any(cells[at + 1 :]) and self._overflows(cells, right):
                painter.drawText(room, side, text)
                continue
            painter.fillRect(QRectF(box.right() - 1, y, 1, self._height), rule)
            text = self._metrics.elidedText(text, Qt.TextElideMode.ElideRight, room.width())
            painter.drawText(room, side, text)

    def _overflows(self, cells: list[str], edge: float) -> bool:
        """Whether the last filled cell's text reaches across this edge of a column."""
        last = max((at for at, cell in enumerate(cells[: len(self._edges)]) if cell), default=0)
        return self._edges[last] + _PAD + self._metrics.horizontalAdvance(cells[last]) > edge

    # The drag.

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if self.raw is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._pressed = self._pointer = event.position().toPoint()
        is_shifted = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
        self._has_moved = is_shifted and self._anchor is not None
        if not self._has_moved:
            place = self._place(self._pressed)
            self._anchor = place._replace(at=None) if self._pressed.x() < self._gutter else place
        self._ticks = 0
        self._scroller.start()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None:
            return
        self._pointer = event.position().toPoint()
        distance = (self._pointer - self._pressed).manhattanLength()
        self._has_moved |= distance >= QApplication.startDragDistance()
        if self._has_moved:
            self.dragging.emit(self._anchor, self._place(self._pointer))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._pressed is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._pressed = None
        self._scroller.stop()
        end = self._place(event.position().toPoint()) if self._has_moved else self._anchor
        self.dragged.emit(self._anchor, end)

    def _scroll_on(self) -> None:
        """Follow a pointer that has left the view, and the faster the longer it stays out."""
        point, size = self._pointer, self.viewport().size()
        down = min(point.y() - self._top, 0) + max(point.y() - size.height(), 0)
        across = min(point.x() - self._gutter, 0) + max(point.x() - size.width(), 0)
        self._ticks = self._ticks + 1 if down else 0
        if self._has_moved and (down or across):
            lines = (1 + abs(down) // 12) * round(1.06 ** min(self._ticks, 150))
            steps = lines * ((down > 0) - (down < 0)), across
            bars = self.verticalScrollBar(), self.horizontalScrollBar()
            for bar, step in zip(bars, steps, strict=True):
                bar.setValue(min(bar.value() + step, bar.maximum()))
            self.dragging.emit(self._anchor, self._place(point))
