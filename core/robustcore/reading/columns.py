"""Decide whether each column holds numbers, dates or text, and convert it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from re import fullmatch
from typing import Any
from unicodedata import normalize

import numpy as np

from robustcore.arrays import Ints, Mask
from robustcore.deferred import pd
from robustcore.exceptions import InputError, suggest
from robustcore.reading.conventions import Question, date_order, decimal_mark
from robustcore.reading.dates import Dates, compact_dates, is_date, read_dates, serial_dates
from robustcore.reading.grid import Account, Cells, Grid, excerpt, listing
from robustcore.reading.headings import HEADINGS
from robustcore.reading.layout import clean_text
from robustcore.reading.numbers import (
    MISSING,
    MISSING_TEXT,
    Numbers,
    is_number,
    is_plain,
    read_number,
    read_numbers,
)
from robustcore.reading.options import MARKS
from robustcore.reading.table import UNSETTLED

_SAMPLE = 500
_DATE_REMARKS = {
    frozenset({"zone", "no zone"}): "some times have a time zone and some do not; all count as UTC",
    frozenset({"short year"}): "years have two digits, and were placed between 1969 and 2068",
    frozenset({"minutes"}): "times such as 25:30 were read as hours and minutes",
}


@dataclass(frozen=True)
class _Column:
    name: str
    cells: Cells
    lines: Ints
    account: Account

    @cached_property
    def counts(self) -> Ints:
        return self.cells.counts()

    @cached_property
    def stored(self) -> int:
        """How many cells arrived as numbers."""
        numbers = self.cells.numbers
        return 0 if numbers is None else int(np.count_nonzero(~np.isnan(numbers)))

    @cached_property
    def kind(self) -> str:
        """What most of the filled cells are, judged from an even sample of them."""
        if chosen := (self.account.options.column_types or {}).get(self.name):
            return chosen
        codes = self.cells.codes[self.cells.codes >= 0]
        sample = [self.cells.texts[code] for code in codes[:: len(codes) // _SAMPLE + 1]]
        share = len(codes) / max(1, len(sample))
        sample = [text for text in sample if not self._is_missing(text)]

        def count(test: Callable[[str], bool]) -> float:
            return share * sum(map(test, sample))

        half = (self.stored + share * len(sample)) / 2
        if not half:
            # "+" and "-" are levels, but a column of nothing but "-" or "n/a" is empty.
            return "number"
        numbers = self.stored + count(is_number)
        if numbers >= half:
            return "number"
        if count(is_date) > half:
            return "date"
        if numbers > 0.6 * half:
            word = next(text for text in sample if not is_number(text))
            self.account.warnings.append(
                f"Column {excerpt(self.name)} has numbers, but more cells like {excerpt(word)}, "
                "so it was read as text. If that is wrong, set its type to number."
            )
        return "text"

    def _is_missing(self, text: str) -> bool:
        return bool(MISSING.fullmatch(text)) or text in (self.account.options.missing or ())

    @cached_property
    def numbers(self) -> Numbers:
        thousands = MARKS.get(self.account.options.thousands or "")
        return read_numbers(self.cells.texts, self.account.control, thousands)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.cells.texts, self.account.control)

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that this column's own cells show."""
        numbers = self.cells.numbers
        if (
            self.cells.mark
            and numbers is not None
            and (numbers != np.floor(numbers))[np.isfinite(numbers)].any()
        ):
            return self.cells.mark
        return self.numbers.evident_mark(self.counts)

    def locate(self, code: int) -> str:
        line = self.lines[np.argmax(self.cells.codes == code)]
        return f"{excerpt(self.cells.texts[code])} on {self.account.line} {line}"

    def as_numbers(self, marks: set[str]) -> Any:
        read, account = self.numbers, self.account
        mark = decimal_mark(self.name, read, self.mark, marks, self.locate, account)
        per_text = read.under(mark).copy()
        if unit := read.unit(self.counts, self.counts[read.readable].sum() + self.stored):
            account.units.setdefault(self.name, unit)
            account.notes.append(
                f"In column {excerpt(self.name)} the sign {unit} was dropped, and the numbers "
                "kept as written."
            )
        per_text[[index for index, other in read.units.items() if other != unit]] = np.nan
        if unit == "%":
            # Beside 12%, a bare 0.12 or 12 could mean either.
            bare = np.abs(per_text) > 0
            bare[list(read.units)] = False
            per_text[bare] = np.nan
        values = self.cells.numbers
        if values is None or self.cells.texts:
            spread = self.cells.spread(per_text, np.nan)
            values = spread if values is None else np.where(np.isnan(values), spread, values)
        infinite = np.isinf(values)
        self._name_bad_cells(np.isnan(per_text), "number", infinite)
        codes = [read_number(text) for text in account.options.missing or ()]
        coded = np.isin(values, [code[mark == ","] for code in codes])
        return np.where(infinite | coded, np.nan, values) if codes or infinite.any() else values

    def as_dates(self, orders: set[str]) -> Any:
        read, account = self.dates, self.account
        per_text = read.by_order[date_order(self.name, read, orders, self.locate, account)]
        for traits, remark in _DATE_REMARKS.items():
            if traits <= read.traits:
                account.warnings.append(f"In column {excerpt(self.name)} {remark}.")
        if "zone" in read.traits:
            account.notes.append(f"The times in column {excerpt(self.name)} were turned into UTC.")
        if "clock" in read.traits:
            account.notes.append(
                f"Column {excerpt(self.name)} holds hours and minutes, placed on 1 January 1970."
            )
        numbers = self.cells.numbers
        stray = np.zeros(len(self.lines), bool) if numbers is None else ~np.isnan(numbers)
        self._name_bad_cells(np.isnat(per_text), "date", stray)
        return self.cells.spread(per_text, np.datetime64("NaT", "us"))

    def numbers_as_dates(self, marks: set[str]) -> Any:
        """For a column of numbers that the user says are dates."""
        values = self.as_numbers(marks)
        forms = {"year, month and day": compact_dates, "days since 1899-12-30": serial_dates}
        for form, convert in forms.items():
            if (dates := convert(values)) is not None:
                self.account.notes.append(f"Column {excerpt(self.name)} was read as {form}.")
                return dates
        self.account.warnings.append(
            f"Column {excerpt(self.name)} stays as numbers: they are neither like 20200314 nor a "
            "spreadsheet's counts of days."
        )
        return values

    def question_compact_dates(self, values: Any) -> None:
        chosen = self.account.options.column_types or {}
        if self.name not in chosen and len(values) > 2 and compact_dates(values) is not None:
            self.account.warnings.append(
                f"Column {excerpt(self.name)} was read as numbers, but ones like "
                f"{np.nanmax(values):.0f} may be dates. If so, set its type to date."
            )

    def _name_bad_cells(self, unread: Mask, kind: str, also: Mask) -> None:
        bad = unread.copy()
        for index in np.flatnonzero(unread).tolist():
            bad[index] = not self._is_missing(self.cells.texts[index])
        rows = np.flatnonzero(self.cells.spread(bad, False) | also if bad.any() else also)
        if not len(rows):
            return
        cells = (
            f"{excerpt(self.cells.text_at(row))} in row {row + 1} "
            f"({self.account.line} {self.lines[row]})"
            for row in map(int, rows)
        )
        count = f"1 cell is not a {kind} and counts"
        if len(rows) > 1:
            count = f"{len(rows):,} cells are not {kind}s and count"
        remedy = " If they are labels, set the column's type to text." if len(rows) > 2 else ""
        self.account.warnings.append(
            f"In column {excerpt(self.name)}, {count} as missing: "
            f"{listing(cells, len(rows))}.{remedy}"
        )

    def as_text(self) -> Any:
        cells = self.cells
        if self.stored:
            cells = Cells.of(
                np.array([cells.text_at(row) for row in range(len(self.lines))], object)
            )
        also_missing = self.account.options.missing or ()
        texts = [
            None if MISSING_TEXT.fullmatch(text) or text in also_missing else text
            for text in map(clean_text, cells.texts)
        ]
        levels = sorted({text for text in texts if text is not None})
        if len(levels) <= len(self.lines) / 2:
            self._name_near_twins(levels)
        categories = pd.Index(levels, dtype=str)
        codes = cells.spread(categories.get_indexer(pd.Index(texts, dtype=object)), -1)
        return pd.Categorical.from_codes(codes, categories)

    def _name_near_twins(self, levels: Sequence[str]) -> None:
        seen: dict[str, str] = {}
        for level in levels:
            twin = seen.setdefault(normalize("NFKC", level).casefold().rstrip("."), level)
            # Short codes, such as the genotypes AA and Aa, differ by case on purpose.
            if twin != level and len(level) > 2:
                self.account.warnings.append(
                    f"Column {excerpt(self.name)} has both {excerpt(twin)} and {excerpt(level)}, "
                    "which count as different groups."
                )
                return


def interpret(grid: Grid, account: Account) -> pd.DataFrame:
    for name in account.options.column_types or {}:
        if name not in grid.names:
            raise InputError(
                f"There is no column '{name}' to give a type. {suggest(name, grid.names)}"
            )
    pairs = list(zip(grid.names, grid.columns, strict=True))
    columns = [_Column(name, cells, grid.lines, account) for name, cells in pairs]
    empty = [column.name for column in columns if not column.cells.filled().any()]
    columns = [column for column in columns if column.name not in empty]
    if named := [name for name in empty if not fullmatch(r"column\d+", name)]:
        account.notes.append(f"Left out as empty: {listing(map(excerpt, named), len(named))}.")
    marks = {each.mark for each in columns if each.kind == "number" and each.mark}
    dated = [each.dates for each in columns if each.kind == "date" and each.dates.order_matters]
    orders = {found[0] for dates in dated if len(found := dates.likeliest_orders()) == 1}
    converted = {}
    for done, column in enumerate(columns):
        account.control.report(0.8 + 0.2 * done / len(columns), "Interpreting the columns")
        converted[column.name] = _convert(column, marks, orders)
    if len(marks) == 1:
        account.understood.setdefault("decimal", marks.pop())
    account.understood["column_types"] = {column.name: column.kind for column in columns}
    frame = pd.DataFrame(converted, copy=False)
    if account.unsettled:
        frame.attrs[UNSETTLED] = account.unsettled
    if account.headings:
        frame.attrs[HEADINGS] = account.headings
    _question_last_row(frame, grid, account)
    return frame


def _convert(column: _Column, marks: set[str], orders: set[str]) -> Any:
    try:
        if column.kind == "number":
            values = column.as_numbers(marks)
            column.question_compact_dates(values)
            return values
        if column.kind == "date":
            if not column.dates.readable.any() and (column.stored or column.numbers.readable.any()):
                return column.numbers_as_dates(marks)
            return column.as_dates(orders)
    except Question as question:
        column.account.unsettled[column.name] = list(question.args)
    return column.as_text()


def _question_last_row(frame: pd.DataFrame, grid: Grid, account: Account) -> None:
    """A row of totals with no label would pass for a gross outlier."""
    if len(frame) < 6 or account.options.last_row is not None:
        return
    columns = [values.to_numpy() for _, values in frame.items() if values.dtype.kind == "f"]
    ends = [values for values in columns if abs(values[-1]) > 0]
    with np.errstate(all="ignore"):
        sums = [np.isclose(np.nansum(values[:-1]), values[-1], 1e-9, 0) for values in ends]
    if sums and all(sums):
        account.warnings.append(
            f"The last row ({account.line} {grid.lines[-1]}) is the sum of the rows above it. "
            "If it is a total, exclude it or set the last data row."
        )


def plain_columns(trial: Grid, account: Account) -> dict[int, str]:
    """The columns whose first rows pandas would read just as we do, with their decimal mark."""
    frame = interpret(trial, account)
    usual = "comma" if account.understood["delimiter"] == "semicolon" else "point"
    mark = account.options.decimal or account.understood.get("decimal", usual)
    mark = MARKS.get(mark, mark)
    plain = {}
    for at, (name, cells) in enumerate(zip(trial.names, trial.columns, strict=True)):
        if name not in frame or frame[name].dtype.kind != "f":
            continue
        read = [float(t.replace(mark, ".")) if is_plain(t, mark) else np.nan for t in cells.texts]
        ours = frame[name].to_numpy()
        if np.array_equal(cells.spread(read, np.nan)[~np.isnan(ours)], ours[~np.isnan(ours)]):
            plain[at] = mark
    return plain if mark != MARKS.get(account.understood["delimiter"]) else {}
