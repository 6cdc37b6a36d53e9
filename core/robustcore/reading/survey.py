"""The lines of a long file that show its structure: its start, its end, and each break."""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from robustcore.arrays import Ints, Mask, blocks
from robustcore.exceptions import InputError
from robustcore.reading.grid import HEAD_LINES
from robustcore.reading.limits import check_limit

_LONGEST_LINE = 1 << 20
#: Bytes handled in one call. Python's lock is held meanwhile, which would stall a window.
STRIDE = 1 << 18
#: How many lines are looked at on either side of a break: the least, and the most.
_NEAR, _FAR = 4, 30
_MOST_LINES, _MOST_BYTES = 6000, 1 << 20
#: A change that is more frequent is the table's own way, and no break.
_MOST_CHANGES = 100
#: Up to so many lines, every line's digits are counted.
_COUNTED_LINES = 200_000
_OTHER, _FIGURE, _LETTER, _MARK, _BLANK = range(5)
_CLASSES = np.full(256, _OTHER, np.uint8)
_CLASSES[ord("A") :] = _LETTER
_CLASSES[list(b"0123456789+-.")] = _FIGURE
_CLASSES[list(b"#%!/*=$<>[")] = _MARK
_CLASSES[ord("\n")] = _BLANK


class Lines:
    """UTF-8 text by its lines, which are counted from 1."""

    def __init__(self, data: bytes) -> None:
        self.data, self._bytes = data, np.frombuffer(data, np.uint8)
        ends, count = [np.array([-1])], 0
        for at in blocks(len(data), STRIDE):
            ends.append(np.flatnonzero(self._bytes[at] == ord("\n")) + at.start)
            check_limit("rows", (count := count + len(ends[-1])) - 1)
        if not data.endswith(b"\n"):
            ends.append(np.array([len(data)]))
        self._ends: Ints = np.concatenate(ends)
        self.count = len(self._ends) - 1

    def span(self, first: int, last: int) -> memoryview:
        """These lines, with their ends."""
        start, end = self._ends[[min(first - 1, self.count), min(last, self.count)]] + 1
        return memoryview(self.data)[start:end]

    def line(self, number: int) -> str:
        return bytes(self.span(number, number)).decode().rstrip("\n")

    def select(self, wanted: Sequence[int] = ()) -> tuple[list[str], list[int]]:
        """The telling lines and those near the `wanted`, with their numbers and one number more."""
        affordable = _MOST_BYTES * self.count // max(1, len(self.data))
        head = min(HEAD_LINES, max(12, affordable))
        numbers = np.arange(1, min(self.count, head) + 1)
        if self.count > head:
            breaks = self._breaks()
            most = max(head, min(_MOST_LINES, affordable))
            reach = int(np.clip(most // (2 * len(breaks) + 4), _NEAR, _FAR))
            around = np.arange(-reach, reach + 1)
            near = np.unique(breaks[:most, None] + around)[:most]
            others = np.add.outer([*wanted, self.count], around).ravel()
            # A long preamble may hold the names, or declare a code, on any of its lines.
            numbers = np.arange(1, max(head, min(self._first_content(), most)) + 1)
            numbers = np.unique(np.concatenate([numbers, near, others]).clip(1, self.count))
            numbers = self._whole_cells(numbers)
        lengths = self._ends[numbers] - self._ends[numbers - 1]
        if (lengths > _LONGEST_LINE).any():
            raise InputError(
                f"Line {numbers[np.argmax(lengths > _LONGEST_LINE)]} is over {_LONGEST_LINE:,} "
                "characters long; a table needs one row of data on each line."
            )
        return [self.line(n) for n in numbers.tolist()], [*numbers.tolist(), self.count + 1]

    def _first_content(self) -> int:
        """The number of the first line that is not blank or a comment."""
        found = re.match(rb"(?:(?:[#%!\\;/].*)?\n)*+", self.data[:_MOST_BYTES])
        return found[0].count(b"\n") + 1 if found else 1

    def _breaks(self) -> Ints:
        """The lines that differ from the one before in how they begin, end or are filled."""
        before, after = self._ends[:-1], self._ends[1:]
        first, last = _CLASSES.take(self._bytes[1:].take(before)), self._bytes.take(after - 1)
        first[0] = _CLASSES[self._bytes[0]]
        last = _CLASSES.take(last)
        starts, ends = first[1:] != first[:-1], last[1:] != last[:-1]
        sure = starts & (ends | (first[1:] >= _MARK) | (first[:-1] >= _MARK))
        if self.count < _COUNTED_LINES:
            bare = self._without_figures()
            sure |= bare[1:] != bare[:-1]
        if np.count_nonzero(sure) > self.count / 2:
            # Every other line is blank.
            is_text = first != _BLANK
            kinds = first[is_text]
            return np.flatnonzero(is_text)[1:][kinds[1:] != kinds[:-1]] + 1
        for changes in (starts, ends):
            if np.count_nonzero(changes) <= _MOST_CHANGES:
                sure |= changes
        return np.flatnonzero(sure) + 2

    def _without_figures(self) -> Mask:
        """Which lines have no cell that opens with a digit."""
        opening = np.zeros(256, bool)
        opening[list(b'\n\t ,;|"+-.')] = True
        found = [np.empty(0, np.intp)]
        for at in blocks(len(self.data), STRIDE):
            part = self._bytes[at.start : at.stop + 1]
            is_digit = part - np.uint8(ord("0")) < 10
            places = np.flatnonzero(is_digit[1:] > is_digit[:-1])
            found.append(places[opening[part[places]]] + at.start)
        return np.asarray(np.diff(np.searchsorted(np.concatenate(found), self._ends)) == 0)

    def _whole_cells(self, numbers: Ints) -> Ints:
        """The selection, widened so that it takes all the lines of a quoted cell or none."""
        wanted = set(numbers.tolist())
        if any(
            self.line(n).count('"') % 2 or n > HEAD_LINES for n in wanted if n < self.count - _FAR
        ):
            for lines in self._long_cells:
                if not wanted.isdisjoint(lines):
                    wanted.update(lines)
        return np.array(sorted(wanted))

    @cached_property
    def _long_cells(self) -> list[range]:
        if b'"' not in self.data:
            return []
        parts = blocks(len(self.data), STRIDE)
        quotes = np.concatenate([np.flatnonzero(self._bytes[at] == 34) + at.start for at in parts])
        odd = iter((np.flatnonzero(np.diff(np.searchsorted(quotes, self._ends)) % 2) + 1).tolist())
        opening = re.compile(r'(?:^|[,;\t|])"(?:[^"]|"")*+$')
        return [range(n, next(odd, n) + 1) for n in odd if opening.search(self.line(n))]


def select_rows(filled: Sequence[tuple[type, ...]], wanted: Sequence[int] = ()) -> list[int]:
    """Of a sheet, the same selection, counted from 0, by the types of each row's cells."""
    changes = [at for at in range(1, len(filled)) if filled[at] != filled[at - 1]]
    bare = [len(set(kinds)) == 1 and kinds[0] is str for kinds in filled]
    if len(changes) > _MOST_CHANGES:
        changes = [at for at in changes if bare[at] != bare[at - 1]]
    reach = max(_NEAR, min(_FAR, _MOST_LINES // (2 * len(changes) + 4)))
    places = [*changes[: _MOST_LINES // (2 * _NEAR)], *wanted, len(filled)]
    near = {at + step for at in places for step in range(-reach, reach + 1)}
    return sorted(at for at in near.union(range(HEAD_LINES)) if 0 <= at < len(filled))
