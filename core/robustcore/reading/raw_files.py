"""A text and a sheet as they stand."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from robustcore.arrays import Ints, blocks
from robustcore.reading.cutters import AtBlanks, AtDelimiter, AtWidths
from robustcore.reading.grid import cell_text
from robustcore.reading.options import DELIMITERS, ReadOptions
from robustcore.reading.raw import Cutter, Line, Raw, Span, spread_over
from robustcore.reading.splitting import comment_pattern, find_delimiter

__all__ = ["RawSheet", "RawText"]

_SAMPLE = 120
_SAMPLE_CHARACTERS = 1 << 18
_MOST_LINES_IN_A_CELL = 50
_LINES_AT_ONCE = 256
_STRIDE = 1 << 22


class RawText(Raw):
    """`data` is UTF-8 with plain line ends."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    @cached_property
    def _ends(self) -> Ints:
        signs = np.frombuffer(self._data, np.uint8)
        breaks = [np.flatnonzero(signs[at] == 10) + at.start for at in blocks(len(signs), _STRIDE)]
        last = [] if self._data.endswith(b"\n") else [[len(signs)]]
        return np.concatenate([[-1], *breaks, *last])

    @property
    def count(self) -> int:
        return len(self._ends) - 1

    def text(self, line: int) -> str:
        if not 1 <= line <= self.count:
            return ""
        return self._data[self._ends[line - 1] + 1 : self._ends[line]].decode(errors="replace")

    def cutter(self, lines: range, options: ReadOptions) -> Cutter:
        sample, size = [], 0
        for text in map(self.text, spread_over(lines, _SAMPLE)):
            if text.strip() and size < _SAMPLE_CHARACTERS:
                sample.append(text)
                size += len(text)
        comment = comment_pattern(sample)
        rows = [text for text in sample if not re.match(comment, text)]
        cutter = _cutter_for(rows or sample, comment, options)
        # Lines that are all comments were marked in order to be read.
        cutter.comment = re.compile(comment) if rows else None
        return cutter

    def lines(self, lines: range, cutter: Cutter) -> Iterator[Line]:
        end = 0
        for line, text in zip(lines, self._texts(lines), strict=False):
            if line <= end:
                continue
            if cutter.is_comment(text):
                yield line, ()
                continue
            if '"' in text and isinstance(cutter, AtDelimiter) and cutter.is_open(text):
                text, end = self._closed(line, lines.stop, cutter)
            yield line, cutter.cells(text)

    def _texts(self, lines: range) -> Iterator[str]:
        for first in lines[: max(0, self.count + 1 - lines.start) : _LINES_AT_ONCE]:
            last = min(first + _LINES_AT_ONCE, lines.stop, self.count + 1) - 1
            part = self._data[self._ends[first - 1] + 1 : self._ends[last]]
            yield from part.decode(errors="replace").split("\n")

    def _closed(self, line: int, stop: int, cutter: AtDelimiter) -> tuple[str, int]:
        """A row that runs over several lines, and its last. A stray quotation mark stays as is."""
        text = self.text(line)
        for end in range(line + 1, min(stop, line + _MOST_LINES_IN_A_CELL)):
            text += "\n" + self.text(end)
            if '"' in self.text(end) and not cutter.is_open(text):
                return text, end
        return self.text(line), line


def _cutter_for(sample: Sequence[str], comment: str, options: ReadOptions) -> Cutter:
    if options.column_widths:
        return AtWidths(options.column_widths, sample)
    name = options.delimiter
    if name is None:
        symbol = find_delimiter([text[:2000] for text in sample] or [""], comment)
        name = next(key for key, each in DELIMITERS.items() if each == symbol)
    return AtBlanks(sample) if name == "spaces" else AtDelimiter(name, sample)


class _AtCells(Cutter):
    def __init__(self, width: int) -> None:
        self.width = width

    def spans(self, text: str) -> list[Span]:
        return [found.span(1) for found in re.finditer(r"([^\t]*)\t", text + "\t")]

    def cells(self, text: str) -> list[str]:
        return [cell.strip() for cell in text.split("\t")]

    def names(self, text: str) -> list[str]:
        return self.cells(text)


class RawSheet(Raw):
    """The rows are of equal length, and the first is line `top`, from column `left`."""

    is_sheet = True

    def __init__(self, rows: Sequence[Sequence[Any]], top: int, left: int) -> None:
        self._rows, self._top, self._margin = rows, top, [""] * (left - 1)

    @property
    def count(self) -> int:
        return self._top + len(self._rows) - 1

    def _cells(self, line: int) -> list[Any]:
        if not self._top <= line <= self.count:
            return []
        return [*self._margin, *self._rows[line - self._top]]

    def text(self, line: int) -> str:
        return "\t".join(" ".join(cell_text(cell).split()) for cell in self._cells(line))

    def cutter(self, lines: range, options: ReadOptions) -> Cutter:
        return _AtCells(len(self._cells(self._top)))

    def lines(self, lines: range, cutter: Cutter) -> Iterator[Line]:
        for line in lines:
            yield line, self._cells(line) or [""]
