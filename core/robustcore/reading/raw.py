"""A file as it stands, before any guess: numbered lines, which a cutter divides into cells."""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from robustcore.reading.options import ReadOptions

__all__ = ["Cutter", "Line", "Raw", "Span", "spread_over"]

#: Where a cell starts and ends among the characters of its line.
Span = tuple[int, int]
#: A line's number, and its cells: texts, or in a sheet also numbers and dates.
Line = tuple[int, Sequence[Any]]


class Cutter(ABC):
    """One way to divide lines into cells."""

    #: The name of the delimiter, if it goes by one.
    delimiter: str | None = None
    #: How many columns the lines that it was made for have.
    width: int = 0
    #: What opens a comment among those lines.
    comment: re.Pattern[str] | None = None

    @abstractmethod
    def spans(self, text: str) -> list[Span]:
        """Where the cells of a line lie."""

    def name_spans(self, text: str) -> list[Span]:
        """The same for the line of names, each over its own column."""
        return self.spans(text)

    def cells(self, text: str) -> list[str]:
        return _contents(text, self.spans(text))

    def names(self, text: str) -> list[str]:
        return _contents(text, self.name_spans(text))

    def is_comment(self, text: str) -> bool:
        """Whether a line is a remark, rather than a row whose label begins as one does."""
        mark = self.comment.match(text) if self.comment else None
        if not mark:
            return False
        return not (text[mark.end() :][:1].isalnum() and len(self.spans(text)) == self.width > 1)

    def is_irregular(self, cells: Sequence[Any]) -> bool:
        """Whether these cells may have slipped into the wrong columns."""
        return any(cells[self.width :])


def _contents(text: str, spans: list[Span]) -> list[str]:
    cells = [text[start:end].strip() for start, end in spans]
    if '"' not in text:
        return cells
    return [
        cell[1:-1].replace('""', '"').strip() if cell[1:] and cell[0] == cell[-1] == '"' else cell
        for cell in cells
    ]


class Raw(ABC):
    """Every line of a text or row of a sheet, counted from 1. Nothing is done until asked for."""

    is_sheet: bool = False

    @property
    @abstractmethod
    def count(self) -> int:
        """The number of the last line."""

    @abstractmethod
    def text(self, line: int) -> str:
        """A line, or nothing if there is none. A sheet's cells are parted by tabs."""

    @abstractmethod
    def cutter(self, lines: range, options: ReadOptions) -> Cutter:
        """The way of dividing that suits these lines of data, as far as the options leave it."""

    @abstractmethod
    def lines(self, lines: range, cutter: Cutter) -> Iterator[Line]:
        """The cells of these lines. A comment has none."""


def spread_over(lines: range, most: int) -> list[int]:
    """The first lines and an even sample of the rest, in all about `most`."""
    half = most // 2
    return [*lines[:half], *lines[half :: max(1, len(lines) // half)]]
