"""From a grid of cells to a frame of numbers, dates and text."""

from __future__ import annotations

from collections.abc import Sequence
from re import fullmatch
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.exceptions import InputError, suggest
from robustcore.reading.column import Column
from robustcore.reading.conventions import Question, decimal_mark
from robustcore.reading.grid import Account, Cells, Grid, excerpt, listing
from robustcore.reading.headings import HEADINGS
from robustcore.reading.missing import declared_codes, question_codes
from robustcore.reading.numerals import is_plain
from robustcore.reading.options import MARKS
from robustcore.reading.quantities import as_numbers
from robustcore.reading.remarks import Cause, Remarks
from robustcore.reading.table import UNSETTLED
from robustcore.reading.times import as_dates, numbers_as_dates, question_compact_dates

_PARTED = Cause("note", "the errors were parted from their values, into {items}.")


def interpret(grid: Grid, account: Account) -> pd.DataFrame:
    remarks, declared = Remarks(), declared_codes(grid.names, account)
    columns = [
        Column(name, cells, grid.lines, account, remarks, declared[name])
        for name, cells in zip(grid.names, grid.columns, strict=True)
    ]
    empty = [column.name for column in columns if not column.cells.filled().any()]
    columns = [column for column in columns if column.name not in empty]
    if named := [name for name in empty if not fullmatch(r"column\d+", name)]:
        account.notes.append(f"Left out as empty: {listing(map(excerpt, named), len(named))}.")
    converter = _Converter(columns, grid.names)
    for done, column in enumerate(columns):
        account.control.report(0.8 + 0.2 * done / len(columns), "Interpreting the columns")
        converter.add(column)
    for name in account.options.column_types or {}:
        if name not in grid.names and name not in converter.values:
            raise InputError(
                f"There is no column '{name}' to give a type. {suggest(name, grid.names)}"
            )
    question_codes(converter.numeric)
    remarks.tell(account)
    if len(converter.marks) == 1:
        account.understood.setdefault("decimal", converter.marks.pop())
    account.understood["column_types"] = converter.kinds
    frame = pd.DataFrame(converter.values, copy=False)
    if account.unsettled:
        frame.attrs[UNSETTLED] = account.unsettled
    if account.headings:
        frame.attrs[HEADINGS] = account.headings
    _question_last_row(frame, grid, account)
    return frame


class _Converter:
    """Converts a table's columns, each in the light of the others."""

    def __init__(self, table: Sequence[Column], names: Sequence[str]) -> None:
        self._table, self._names = table, names
        self.marks = {each.mark for each in table if each.kind == "number" and each.mark}
        dated = [each.dates for each in table if each.kind == "date" and each.dates.order_matters]
        self._orders = {found[0] for dates in dated if len(found := dates.likeliest_orders()) == 1}
        self.values: dict[str, Any] = {}
        self.kinds: dict[str, str] = {}
        #: The columns of numbers, with their values and their decimal mark.
        self.numeric: list[tuple[Column, Floats, str]] = []

    def add(self, column: Column) -> None:
        self.kinds[column.name] = column.kind
        try:
            if column.kind == "text":
                self.values[column.name] = column.as_text()
            elif column.kind == "date" and not _holds_only_numbers(column):
                self.values[column.name] = as_dates(column, self._orders, self._table)
            else:
                self._add_numbers(column)
        except Question:
            self.values[column.name] = column.as_text()

    def _add_numbers(self, column: Column) -> None:
        mark = decimal_mark(column, self.marks)
        values, sigmas = as_numbers(column, mark, self._table)
        if column.kind == "date":
            self.values[column.name] = numbers_as_dates(column, values)
            return
        self.values[column.name] = values
        self.numeric.append((column, values, mark))
        question_compact_dates(column, values)
        if sigmas is not None:
            self._add_sigmas(column, sigmas)

    def _add_sigmas(self, column: Column, sigmas: Floats) -> None:
        account, name = column.account, f"{column.name}_sigma"
        while name in self._names or name in self.values:
            name += "_"
        cells = Cells([], np.full(len(sigmas), -1), sigmas)
        own = Column(name, cells, column.lines, account, column.remarks)
        is_text = own.chosen_kind == "text"
        self.kinds[name] = "text" if is_text else "number"
        self.values[name] = own.as_text() if is_text else sigmas
        if not is_text:
            account.sigmas[column.name] = name
        if column.name in account.units:
            account.units[name] = account.units[column.name]
        column.remarks.add(_PARTED, column.name, [excerpt(name)])


def _holds_only_numbers(column: Column) -> bool:
    return not column.dates.readable.any() and bool(column.stored or column.numbers.readable.any())


def _question_last_row(frame: pd.DataFrame, grid: Grid, account: Account) -> None:
    """A row of totals with no label would pass for a gross outlier."""
    if len(frame) < 6 or account.options.last_row is not None:
        return
    columns = [values.to_numpy() for _, values in frame.items() if values.dtype.kind == "f"]
    ends = [values for values in columns if abs(values[-1]) > 0]
    with np.errstate(all="ignore"):
        are_sums = all(np.isclose(np.nansum(each[:-1]), each[-1], 1e-9, 0) for each in ends)
    if ends and are_sums:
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
