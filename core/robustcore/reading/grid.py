"""Cells cut out of a file but not yet interpreted, and the account kept while reading."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.reading.doubts import Doubt
from robustcore.reading.options import ReadOptions
from robustcore.reading.raw import Raw

# How many lines are looked at to find the delimiter and the header.
HEAD_LINES = 200


@dataclass
class Account:
    """What the caller chose, and what the reader has to tell in return."""

    options: ReadOptions
    control: Control
    understood: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    units: dict[str, str] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    unsettled: dict[str, list[str]] = field(default_factory=dict)
    sheets: tuple[str, ...] = ()
    source_rows: tuple[tuple[int, str], ...] = ()
    # What a position in the file is called; "row" alone always means a row of the data.
    line: str = "line"
    tables: tuple[str, ...] = ()
    kind: str = "text"
    labels: dict[str, str] = field(default_factory=dict)
    sigmas: dict[str, str] = field(default_factory=dict)
    # The codes that the file itself declares to be missing.
    declared_missing: list[str] = field(default_factory=list)
    # The lines of text above the table, in which a file describes itself.
    preamble: list[str] = field(default_factory=list)
    # The questions, and the warnings that an option can answer.
    doubts: list[Doubt] = field(default_factory=list)
    # The decimal mark of the system on which pasted text was copied.
    system_decimal: str = "."
    raw: Raw | None = None

    def ask(self, doubt: Doubt) -> None:
        """Warn of something that an option can settle."""
        self.doubts.append(doubt)
        self.warnings.append(doubt.message)

    def scratch(self) -> "Account":
        """An account for a trial reading, whose remarks are thrown away."""
        return Account(
            self.options,
            self.control.quiet(),
            dict(self.understood),
            kind=self.kind,
            system_decimal=self.system_decimal,
        )


@dataclass(frozen=True)
class Cells:
    """One column. A cell is `texts[code]`, or if its code is -1 its entry in `numbers`.

    Each distinct text is kept, and so interpreted, once. `mark` is the decimal mark with which
    `numbers` were parsed from text, if they were.
    """

    texts: Sequence[str]
    codes: Any
    numbers: Floats | None = None
    mark: str | None = None

    @classmethod
    def of(cls, texts: Any, numbers: Floats | None = None, mark: str | None = None) -> "Cells":
        """From an object array that holds None or NaN wherever there is no text."""
        codes, distinct = pd.factorize(texts)
        return cls(list(map(str.strip, distinct.tolist())), codes, numbers, mark)

    def spread(self, per_text: Any, otherwise: Any) -> Any:
        """One entry for each cell, from one for each distinct text."""
        return np.append(per_text, otherwise)[self.codes]

    def filled(self) -> Mask:
        has_text = self.codes >= 0
        if not all(self.texts):
            has_text = self.spread(np.array([bool(text) for text in self.texts], bool), False)
        return has_text if self.numbers is None else has_text | ~np.isnan(self.numbers)

    def counts(self) -> Ints:
        return np.bincount(self.codes[self.codes >= 0], minlength=len(self.texts))

    def text_at(self, row: int) -> str:
        if self.codes[row] >= 0:
            return self.texts[self.codes[row]]
        return "" if self.numbers is None else cell_text(self.numbers[row])

    def take(self, keep: Mask) -> "Cells":
        numbers = None if self.numbers is None else self.numbers[keep]
        taken = replace(self, codes=self.codes[keep], numbers=numbers)
        used = taken.counts() > 0
        texts = [text for text, is_used in zip(self.texts, used, strict=True) if is_used]
        return replace(taken, texts=texts, codes=taken.spread(np.cumsum(used) - 1, -1))


@dataclass(frozen=True)
class Grid:
    """Named columns of cells, with the line of the file that each row came from."""

    names: list[str]
    columns: list[Cells]
    lines: Ints

    def take(self, keep: Mask) -> "Grid":
        if keep.all():
            return self
        return Grid(self.names, [cells.take(keep) for cells in self.columns], self.lines[keep])


def cell_text(value: Any) -> str:
    """A workbook's cell as it would be typed."""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if hasattr(value, "total_seconds"):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{int(minutes // 60)}:{int(minutes % 60):02}:{seconds:09.6f}"
    return str(value)


def excerpt(text: str, limit: int = 40) -> str:
    """A user's text, quoted and short enough for a one-line message."""
    flat = " ".join(text[: 4 * limit].split())
    return f"'{flat[:limit]}…'" if len(flat) > limit else f"'{flat}'"


def listing(items: Iterable[str], total: int, limit: int = 5) -> str:
    shown = [item for item, _ in zip(items, range(limit), strict=False)]
    return ", ".join(shown) + (f" and {total - limit:,} more" if total > limit else "")
