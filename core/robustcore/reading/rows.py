"""Rows of cells as they are looked at to find a table, and the profile of a table's body."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from robustcore.reading.dates import is_date
from robustcore.reading.numbers import MISSING, is_number
from robustcore.reading.sampling import scattered
from robustcore.reading.vocabulary import (
    FORMAT,
    FUNCTION_WORD,
    KEY,
    MARKER,
    QUANTITY,
    ROW_TITLE,
    RULE,
    is_like_name,
    is_unit,
)

VALUE, WORD, ABSENT, EMPTY = "v", "w", "m", " "
#: The most summaries that are looked for below a table.
FOOTER_ROWS = 12
_PROFILED = 60
_RDB_FORMAT = re.compile(r"\d+[sdn]")


@lru_cache(maxsize=4096)
def is_value(text: str) -> bool:
    return is_number(text) or is_date(text)


@lru_cache(maxsize=4096)
def _kind(text: str) -> str:
    return ABSENT if MISSING.fullmatch(text) else VALUE if is_value(text) else WORD


@dataclass(frozen=True)
class Row:
    """A line of text or a row of a sheet.

    `text` is the line without a comment's mark, and empty in a sheet. Of a long file only some
    rows are looked at: each stands for those that follow it unseen, `size` in all.
    """

    line: int
    cells: Sequence[str]
    is_comment: bool = False
    text: str = ""
    size: int = 1
    #: Whether a workbook has merged some of its cells side by side.
    is_merged: bool = False

    @cached_property
    def kinds(self) -> str:
        """A letter for each cell, up to the last that is filled."""
        # An RDB file's formats, such as "5s 14n", are no seconds and no flagged number.
        is_rdb = all(map(_RDB_FORMAT.fullmatch, self.cells))
        if is_rdb and (len(self.cells) > 2 or self.words.endswith("n")):
            return WORD * len(self.cells)
        return "".join(_kind(cell) if cell else EMPTY for cell in self.cells).rstrip()

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def is_blank(self) -> bool:
        return not self.filled and not self.is_comment

    @cached_property
    def is_rule(self) -> bool:
        """A line drawn across, or a mark of where the data begin or end."""
        cells = self.filled
        if any(map(RULE.fullmatch, cells)):
            # A number too wide for its field is printed as stars.
            if len(cells) > 1 and set("".join(cells)) <= {"*", "#"}:
                return False
            if all(RULE.fullmatch(cell) or not cell.strip("-=:+") for cell in cells):
                return True
        if not cells or VALUE in self.kinds or self.kinds.strip(ABSENT + EMPTY) == "":
            return False
        return bool(MARKER.fullmatch(" ".join(cells)[:200])) and (
            len(cells) == 1 or " ".join(cells) in " ".join(self.text.split(" "))
        )

    @cached_property
    def has_values(self) -> bool:
        return not self.is_comment and VALUE in self.kinds and not self._is_sentence

    @property
    def _is_sentence(self) -> bool:
        if len(self.cells) < 6 or 3 * self.kinds.count(VALUE) > len(self.cells):
            return False
        is_running = self.words == self.text.strip().replace(".  ", ". ")
        return is_running and sum(bool(FUNCTION_WORD.fullmatch(c)) for c in self.cells) > 1

    @property
    def is_detail(self) -> bool:
        """A label and its value, as in "Operator: Ann" and "b1 = 500"."""
        cells = self.filled
        if len(cells) < 2 or is_value(cells[0]):
            return False
        ends = [cell.endswith((":", "=")) for cell in cells]
        return (any(ends[:4]) and not ends[-1]) or (len(cells) == 2 and bool(KEY.match(cells[0])))

    @property
    def last_line(self) -> int:
        return self.line + self.size - 1

    @property
    def words(self) -> str:
        return " ".join(self.filled)

    def cell(self, at: int) -> str:
        return self.cells[at] if at < len(self.cells) else ""

    def within(self, columns: range) -> "Row":
        return replace(self, cells=[self.cell(at) for at in columns], text="")

    def kind(self, at: int) -> str:
        return self.kinds[at : at + 1] or EMPTY


def size_of(rows: Sequence[Row]) -> int:
    return sum(row.size for row in rows)


class Profile:
    """Which columns the body of a table fills, and which of them hold numbers or dates."""

    def __init__(self, rows: Sequence[Row]) -> None:
        body = _core([row for row in rows if row.has_values] or rows)
        body = [body[at] for at in scattered(len(body), _PROFILED)]
        reach = max(1, *(len(row.kinds) for row in body))
        columns = [
            "".join(each) for each in zip(*(r.kinds.ljust(reach) for r in body), strict=True)
        ]
        self.occupied = [at for at, kinds in enumerate(columns) if kinds.strip()] or [0]
        self.used = [at for at in self.occupied if 2 * columns[at].count(EMPTY) <= len(body)]
        self.used = self.used or self.occupied
        self.valued = [
            at
            for at in self.occupied
            if columns[at].count(VALUE) >= max(1, columns[at].count(WORD))
        ]
        self.texts = [at for at in self.occupied if WORD in columns[at]]
        self.texts = sorted(set(self.texts) - set(self.valued))
        self.width = Counter(len(row.cells) for row in reversed(body)).most_common(1)[0][0]
        #: How many cells it takes to reach the last column that is usually filled.
        self.extent = self.used[-1] + 1
        self.is_labelled = self.used[0] in self.texts

    def tally(self, row: Row) -> tuple[int, int]:
        """How many values, and how many words, a row has where values belong."""
        kinds = [row.kind(at) for at in self.valued]
        return kinds.count(VALUE), kinds.count(WORD)

    def coverage(self, row: Row) -> int:
        return sum(row.kind(at) != EMPTY for at in self.used)

    def is_wide(self, row: Row) -> bool:
        """Wider than a title. The corner above a column of row labels may be empty."""
        corner = len(self.used) == 2 and not row.cell(self.used[0]) and self.coverage(row)
        return bool(corner) or 2 * self.coverage(row) > len(self.used)

    def is_data(self, row: Row) -> bool:
        """Whether it has values where they belong, whatever its length."""
        values, words = self.tally(row)
        if not self.is_labelled and row.kind(self.used[0]) == WORD:
            return values > words and not row.is_detail
        return values >= max(1, words) and not row.cell(self.used[0]).endswith(":")

    def fits(self, row: Row) -> bool:
        """Whether it is a row of data, and of the right length."""
        is_long = VALUE in row.kinds[max(self.width, self.occupied[-1] + 1) :]
        return self.is_data(row) and len(row.cells) >= self.extent and not is_long

    def lacks_values(self, row: Row) -> bool:
        """Whether it is like the other rows, but that all its values are missing."""
        is_shaped = len(row.cells) == self.width > 1 and WORD in row.kinds and not row.is_comment
        return is_shaped and bool(self.valued) and self.tally(row) == (0, 0) and not row.is_rule

    def is_header(self, row: Row) -> bool:
        values, words = self.tally(row)
        return self.is_wide(row) and words > values

    def is_units(self, row: Row) -> bool:
        cells = [row.cell(at) for at in self.valued if row.kind(at) == WORD]
        if row.filled and not "".join(row.filled).strip("-–—"):
            return True
        if len(cells) <= self.tally(row)[0] - sum(row.cell(at) == "1" for at in self.valued):
            return False
        is_titled = re.match(r"(?i)unit|einheit", row.cell(0)) and ROW_TITLE.fullmatch(row.cell(0))
        if is_titled and cells:
            return not any(len(cell) > 2 and FUNCTION_WORD.fullmatch(cell) for cell in cells)
        units = list(filter(is_unit, cells))
        if 2 * len(units) == len(cells) > 0:
            # Half is enough only if they could hardly be names, as "t" and "year" could.
            are_names = all(len(unit) == 1 or QUANTITY.fullmatch(unit) for unit in units)
            return not are_names and not all(is_like_name(c) for c in cells if c not in units)
        return 2 * len(units) > len(cells)

    def is_formats(self, row: Row) -> bool:
        """Whether it tells how the columns are stored or sampled."""
        cells = row.filled
        if len(cells) > 1 and ROW_TITLE.fullmatch(row.cell(0)) and not self.is_labelled:
            return not self.tally(row)[0]
        formats = sum(bool(FORMAT.fullmatch(cell)) for cell in cells)
        others = sum(cell in ("Min", "Max", "Std", "TMx", "TMn") for cell in cells)
        return formats > 0 and 4 * (formats + others) >= 3 * len(cells)

    def agrees_with(self, other: "Profile") -> bool:
        """Whether rows of the two could be of one table."""
        clashes = set(self.texts) & set(other.valued) | set(self.valued) & set(other.texts)
        is_alike = self.width == other.width or self.extent == other.extent
        return is_alike and 4 * len(clashes) < len(self.used) and bool({*self.used} & {*other.used})


def _core(rows: Sequence[Row]) -> Sequence[Row]:
    """From the first to the last row of the kind that holds most values."""
    weights: defaultdict[str, float] = defaultdict(float)
    for row in reversed(rows):
        weights[row.kinds] += row.size * (row.kinds.count(VALUE) + 0.1)
    usual = max(weights, key=weights.__getitem__)
    places = [at for at, row in enumerate(rows) if row.kinds == usual]
    return rows[places[0] : places[-1] + 1] if len(places) > 2 else rows[len(rows) // 3 :]
