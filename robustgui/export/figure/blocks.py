"""Titles, legends and equations: items that flow into lines."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from PySide6.QtCore import QPointF
from PySide6.QtGui import QPainter

from robustgui.style.theme import Theme
from robustgui.style.typeset import Runs, Typesetter, literal

__all__ = ["Block", "Item"]

_HANGING_INDENT = 12


@dataclass(frozen=True)
class Item:
    """Text that is kept on one line if it can be, perhaps after a sample of what it names."""

    runs: Runs
    type: Typesetter
    #: Paints the sample, given the middle of its left edge. `lead` is its width.
    sample: Callable[[QPainter, QPointF], None] | None = None
    lead: float = 0
    starts_line: bool = False


class _Placed(NamedTuple):
    item: Item
    left: float
    right: float


class Block:
    """Items from left to right, `gap` apart, in lines no wider than `room`."""

    def __init__(
        self, items: Iterable[Item], room: float, gap: float = 0, hanging: bool = False
    ) -> None:
        self._lines: list[list[_Placed]] = []
        self._line = 0.0
        indent = _HANGING_INDENT * hanging
        for item in items:
            self._line = max(self._line, item.type.line)
            parts = list(item.type.wrap(item.runs, room - item.lead - indent)) or [()]
            for at, runs in enumerate(parts):
                part = replace(item, runs=runs, sample=None if at else item.sample)
                width = item.lead + item.type.width(runs)
                left = self._lines[-1][-1].right + gap if self._lines else 0
                fresh = not self._lines or (item.starts_line and not at)
                if fresh or at or left + width > room:
                    self._lines.append([])
                    left = 0 if fresh else indent
                self._lines[-1].append(_Placed(part, left, left + width))

    @property
    def width(self) -> float:
        return max((line[-1].right for line in self._lines), default=0)

    @property
    def height(self) -> float:
        return len(self._lines) * self._line

    def shorten(self, height: float) -> bool:
        """End it with an ellipsis if it is taller than this, and say whether it was."""
        if self.height <= height or len(self._lines) < 3:
            return False
        del self._lines[max(int(height / self._line) - 1, 1) :]
        setter, dots = self._lines[-1][-1].item.type, literal("…")
        self._lines.append([_Placed(Item(dots, setter), 0, setter.width(dots))])
        return True

    def paint(self, painter: QPainter, theme: Theme, at: QPointF, centred: bool = False) -> None:
        """`at` is the top left corner, or if `centred` the middle of the top."""
        for number, line in enumerate(self._lines):
            start = at.x() - line[-1].right / 2 * centred
            middle = at.y() + (number + 0.5) * self._line
            for item, left, _ in line:
                if item.sample is not None:
                    item.sample(painter, QPointF(start + left, middle))
                painter.setPen(theme.color("ink"))
                item.type.draw(painter, item.runs, start + left + item.lead, middle)
