"""A file as it stands, before any guess: numbered lines, which a cutter divides into cells."""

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
    #: How many cells most lines have; 0 if a line's length says nothing.
    width: int = 0

    @abstractmethod
    def spans(self, text: str) -> list[Span]:
        """Where the cells of a line lie."""

    def cells(self, text: str) -> list[str]:
        """The cells of a line."""
        return [text[start:end].strip() for start, end in self.spans(text)]

    def names(self, text: str) -> list[str]:
        """The cells of a line that is known to hold the names."""
        return self.cells(text)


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
        """The cells of these lines."""


def spread_over(lines: range, most: int) -> list[int]:
    """The first lines and an even sample of the rest, in all about `most`."""
    half = most // 2
    return [*lines[:half], *lines[half :: max(1, len(lines) // half)]]
