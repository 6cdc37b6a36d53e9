"""The key to the colours and shapes of points. A click on a level selects its rows."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter
from PySide6.QtWidgets import QMenu

from robustgui.plots.levels import Levels, Marking
from robustgui.plots.painting import reporting
from robustgui.style import looks
from robustgui.style.markers import REJECTED
from robustgui.style.theme import Theme

__all__ = ["Entry", "LevelKey", "level_entries", "weight_entries"]

_MAX_LINES = 3
_MAX_MENU = 200
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class Entry(NamedTuple):
    """A column's name, with no look; one of its levels; or a sign of weight, with no levels."""

    text: str
    look: int = 0
    levels: Levels | None = None
    level: int = 0


def level_entries(marking: Marking | None) -> Iterator[Entry]:
    """Each column's name, and then its levels."""
    if marking is None:
        return
    colour, shape = marking.colour, marking.shape
    for levels in dict.fromkeys(each for each in (colour, shape) if each):
        yield Entry(levels.column)
        for at, text in enumerate(levels.labels[: 2 * _MAX_MENU]):
            look = looks.look_of(
                looks.FULL,
                marking.shapes[at] if levels is shape else 1,
                levels.colors[at] if levels is colour else looks.NO_LEVEL * bool(colour),
            )
            yield Entry(text, look, levels, at)


def weight_entries(marking: Marking | None, weighted: bool = True) -> list[Entry]:
    """The signs of low weight, where colour no longer shows it."""
    if not (marking and marking.colour and weighted):
        return []
    signs = ("weight under ½", looks.DOWN), ("no weight", REJECTED)
    return [Entry(text, looks.look_of(code, 1, looks.NO_LEVEL)) for text, code in signs]


class LevelKey(pg.GraphicsWidget):
    """A strip over the plot, of no height while points show only weights. Text stays text."""

    def __init__(self, theme: Theme, select: Callable[[Levels, int, Any], None]) -> None:
        super().__init__()
        self.theme, self._select = theme, select
        self._marking: Marking | None = None
        self._weighted = True
        #: The entries on show, and their places.
        self.placed: list[tuple[QRectF, Entry]] = []
        self._left_out: list[Entry] = []
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("Click a level to select its rows. With Shift, it adds them.")
        self._arrange()

    def show_marking(self, marking: Marking | None, theme: Theme, weighted: bool = True) -> None:
        if (marking, theme, weighted) != (self._marking, self.theme, self._weighted):
            self._marking, self.theme, self._weighted = marking, theme, weighted
            self._arrange()

    def resizeEvent(self, event: Any) -> None:
        self._arrange()

    def mouseClickEvent(self, event: Any) -> None:
        entry = next((entry for box, entry in self.placed if box.contains(event.pos())), None)
        if entry is None or event.button() != Qt.MouseButton.LeftButton:
            return
        event.accept()
        if entry.levels is not None:
            self._select(entry.levels, entry.level, event.modifiers())
        elif self._left_out and not entry.look:
            menu = QMenu(self.getViewWidget())
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            for text, _, levels, level in self._left_out[:_MAX_MENU]:
                assert levels is not None
                select = partial(self._select, levels, level, event.modifiers())
                menu.addAction(text.replace("&", "&&"), select)
            menu.popup(event.screenPos().toPoint())

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        theme = self.theme
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for box, entry in self.placed:
            if entry.look:
                centre = QPointF(box.left() + 7 * theme.scale, box.center().y())
                looks.draw_look(painter, centre, entry.look, theme, 3.8 * theme.scale)
            painter.setFont(theme.font(0.95, bold=not entry.look))
            painter.setPen(theme.color("muted" if entry.look and not entry.levels else "ink"))
            painter.drawText(box.adjusted(self._lead(entry), 0, 20, 0), _LEFT, entry.text)

    def _lead(self, entry: Entry) -> float:
        return 17 * self.theme.scale if entry.look else 0

    def _arrange(self) -> None:
        levels, signs = (
            list(level_entries(self._marking)),
            weight_entries(self._marking, self._weighted),
        )
        line = QFontMetricsF(self.theme.font(0.95)).height() + 3
        shown = len(self._flow(levels, line))
        while True:
            self._left_out = [entry for entry in levels[shown:] if entry.levels]
            more = [Entry("more…")] * bool(self._left_out)
            wanted = [*levels[:shown], *more, *signs]
            self.placed = self._flow(wanted, line)
            if len(self.placed) == len(wanted) or not shown:
                break
            shown -= 1
        height = self.placed[-1][0].bottom() + 3 if self.placed else 0
        if height != self.maximumHeight():
            self.setMinimumHeight(height)
            self.setMaximumHeight(height)
        self.update()

    def _flow(self, entries: list[Entry], line: float) -> list[tuple[QRectF, Entry]]:
        """As many of the entries as fit, from left to right."""
        room, placed, x, row = max(self.size().width(), 120), [], 0.0, 0
        for entry in entries:
            metrics = QFontMetricsF(self.theme.font(0.95, bold=not entry.look))
            longest = min(room - self._lead(entry), 45 * metrics.averageCharWidth())
            text = metrics.elidedText(entry.text, Qt.TextElideMode.ElideRight, longest)
            width = self._lead(entry) + metrics.horizontalAdvance(text)
            if x and x + width > room:
                x, row = 0, row + 1
            if row == _MAX_LINES:
                break
            placed.append((QRectF(x, row * line, width + 2, line), entry._replace(text=text)))
            x += width + 10 * self.theme.scale
        return placed
