"""A column of dates or times. Times alone are placed on 1 January 1970, and run on from there."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.reading.column import Column
from robustcore.reading.conventions import answers_to, ask, date_order
from robustcore.reading.dates import compact_dates, serial_dates
from robustcore.reading.grid import excerpt
from robustcore.reading.remarks import Cause

_START = np.datetime64(0, "us")
_HOUR, _DAY = 3_600 * 10**6, 86_400 * 10**6
_FORMATS = ("hm", "ms")
# The words in a column's name that tell what 12:30 is, the surest first.
_WORDS = (
    ("hm", r"(?:hh?|hrs?|hours?) ?[:.]? ?(?:mm?|min\w*)"),
    ("ms", r"(?:mm?|min\w*) ?[:.]? ?(?:ss?|sec\w*)"),
    ("hm", r"h|hrs?|hours?|clock|time of day|utc?|gmt|local|uhrzeit|heure|hora|sunrise|sunset"),
    ("ms", r"mins?|minutes?|secs?|seconds?|pace|lap|split|retention"),
)
_TRAITS = {
    frozenset(
        {"zone", "no zone"}
    ): "some times have a time zone and some do not; all count as UTC.",
    frozenset({"offset"}): "times were turned from their time zone into UTC.",
    frozenset({"short year"}): "years have two digits, and were placed between 1969 and 2068.",
}
_PLACED = Cause("note", "{first} were placed on 1 January 1970. A model counts them in days.")
_TAKEN_FOR = {
    form: Cause(
        "warning",
        f"times such as {{first}} were read as {one}, but could be {other}.",
        "Set the time format ({0} or {1}).",
    )
    for form, one, other in (
        ("hm", "hours and minutes", "minutes and seconds"),
        ("ms", "minutes and seconds", "hours and minutes"),
    )
}
_RAN_ON = {
    _DAY: Cause(
        "warning",
        "the times pass midnight at {first}, and were taken to run on into the next day. For the "
        "time of day alone, use its remainder, as in I(time % 1).",
    ),
    _HOUR: Cause("warning", "the times pass the full hour at {first}, and were taken to run on."),
}
_FALLS_BACK = Cause(
    "warning",
    "the times fall back at {first}, and were left so. If they pass midnight there, give the file "
    "their dates too.",
)
_BESIDE_DATES = (
    "the times start again after midnight, at {first}. For a time that runs on, add the column of "
    "dates to it, as in I(date + time)."
)
_STAY_NUMBERS = Cause(
    "warning",
    "what is written stays as numbers: they are neither like 20200314 nor a spreadsheet's counts "
    "of days.",
)
_MAY_BE_DATES = Cause(
    "warning",
    "cells like {first} were read as numbers, but may be dates.",
    "If so, set the column's type to date.",
)


def as_dates(column: Column, orders: set[str], table: Sequence[Column]) -> Any:
    read, cells = column.dates, column.cells
    per_text = read.by_order[date_order(column, orders)].copy()
    for traits, remark in _TRAITS.items():
        if traits <= read.traits:
            column.remarks.add(Cause("warning", remark), column.name)
    are_clocks = read.is_clock.any()
    is_short = are_clocks and _settle_two_parts(column, per_text, table)
    if are_clocks:
        _continue_spreadsheet_days(per_text)
        held = "minutes and seconds" if is_short else "times without a date"
        column.remarks.add(_PLACED, column.name, [held])
    stray = np.zeros(len(column.lines), bool) if cells.numbers is None else ~np.isnan(cells.numbers)
    column.name_bad_cells(np.isnat(per_text), "date", stray)
    values = cells.spread(per_text, np.datetime64("NaT", "us"))
    if are_clocks:
        _run_on(column, values, _HOUR if is_short else _DAY, table)
    return values


def _settle_two_parts(column: Column, per_text: Any, table: Sequence[Column]) -> bool:
    """Rescale the times like 12:30 if they are minutes and seconds. Returns whether any are so."""
    read, account = column.dates, column.account
    which = read.has_two_parts & ~np.isnat(per_text)
    if not which.any():
        return "stopwatch" in read.traits
    form = account.options.time_format or _evident_format(column, per_text, table)
    if form is None:
        hours, first = (per_text[which] - _START).astype(np.int64) / _HOUR, int(which.argmax())
        # A stopwatch starts near zero, but so does a log that covers the whole day.
        if hours[0] < 1 and hours.max() < 23:
            doubt = f"{column.locate(first)} could be hours and minutes, or minutes and seconds"
            raise ask(column, doubt, "time_format", _FORMATS)
        form = "ms" if hours.max() > 24 else "hm"
        example = [excerpt(column.cells.texts[first])]
        answers = answers_to("time_format", _FORMATS)
        column.remarks.add(_TAKEN_FOR[form], column.name, example, answers=answers)
    account.understood.setdefault("time_format", form)
    if form == "ms":
        per_text[which] = _START + (per_text[which] - _START) // 60
    return form == "ms"


def _evident_format(column: Column, per_text: Any, table: Sequence[Column]) -> str | None:
    read = column.dates
    if "stopwatch" in read.traits:
        return "ms"
    if read.traits & {"half", "zone"}:
        return "hm"
    known = ~np.isnat(per_text)
    hours = (per_text - _START).astype(np.int64) / _HOUR
    short, full = hours[known & read.has_two_parts], hours[known & ~read.has_two_parts]
    if len(full) and read.is_clock[known].all():
        # A stopwatch goes from 59:30 to 1:00:30, and a clock from 12:30 to 12:30:15.
        as_hours, as_minutes = (np.ptp(np.append(full, short / each)) for each in (1, 60))
        return "ms" if as_minutes < as_hours else "hm"
    for form, words in _WORDS:
        if column.is_called(words):
            return form
    ordered = column.cells.spread(hours, np.nan)[column.cells.spread(known, False)]
    before = ordered[:-1][(np.diff(ordered) < -12) & (ordered[1:] < 6)]
    passes_midnight = short.max() < 24 and len(before) > 0 and before.min() >= 18 <= ordered[0] + 12
    return "hm" if passes_midnight or (short.max() <= 24 and _has_dates(table)) else None


def _has_dates(table: Sequence[Column]) -> bool:
    return any(
        (each.is_called("date|day|doy|datum") and each.kind == "number")
        or (each.kind == "date" and not each.dates.is_clock.any())
        for each in table
    )


def _continue_spreadsheet_days(per_text: Any) -> None:
    """A spreadsheet shows a time of 25 hours as a date just after the day that it counts from."""
    for zero, end in (("1899-12-31", "1900-03-01"), ("1904-01-01", "1904-03-01")):
        early = (per_text >= np.datetime64(zero)) & (per_text < np.datetime64(end))
        per_text[early] += _START - np.datetime64(zero)


def _run_on(column: Column, values: Any, period: int, table: Sequence[Column]) -> None:
    """Add a period wherever a clock went round."""
    rows = np.flatnonzero(~np.isnat(values))
    times = values[rows].astype(np.int64)
    # A time zone may move a time of day into the day before or after.
    if len(rows) < 3 or (times.max() > period and "offset" not in column.dates.traits):
        return
    steps = np.diff(times)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    # A log may have its newest row first.
    direction = -1 if falling > 2 * rising else 1
    steps *= direction
    jumps = np.flatnonzero(steps < -period / 2)
    if not len(jumps) or _starts_groups(column, rows, jumps, table):
        return
    first = [f"{excerpt(column.cells.text_at(row := rows[jumps[0] + 1]))} in row {row + 1}"]
    if period == _DAY and _has_dates(table):
        is_one_night = len(jumps) == 1 and direction * (times[-1] - times[0]) < 0
        cause = Cause("warning" if is_one_night else "note", _BESIDE_DATES)
        column.remarks.add(cause, column.name, first)
        return
    is_ordered = 3 * min(rising, falling) <= rising + falling
    usual = np.quantile(steps[steps > 0], 0.9) if (steps > 0).any() else 0
    keeps_pace = is_ordered and (steps[jumps] + period).max() <= max(3 * usual, period / 8)
    # Where the next series starts in the evening again, the clock goes back.
    turns = (steps < -period / 2).astype(np.int64) - (
        steps > max(period / 2, 3 * is_ordered * np.median(np.abs(steps)))
    )
    rounds = direction * np.append(0, np.cumsum(turns))
    moved = times + period * (rounds - rounds.min())
    if keeps_pace or np.ptp(moved) < period / 2:
        values[rows] = moved.astype(values.dtype)
        column.remarks.add(_RAN_ON[period], column.name, first)
    elif is_ordered and period == _DAY:
        column.remarks.add(_FALLS_BACK, column.name, first)


def _starts_groups(column: Column, rows: Ints, jumps: Ints, table: Sequence[Column]) -> bool:
    """Whether another column changes just where the times fall back, as a series' name would."""
    for other in table:
        if other is not column and other.kind != "date" and not _has_dates([other]):
            cells = other.cells
            keys = cells.codes[rows].astype(float)
            if cells.numbers is not None:
                keys = np.where(keys < 0, np.nan_to_num(cells.numbers[rows]), keys)
            changes = np.flatnonzero(keys[1:] != keys[:-1])
            if np.array_equal(changes, jumps) and _starts_alike(column, rows, jumps):
                return True
    return False


def _starts_alike(column: Column, rows: Ints, jumps: Ints) -> bool:
    """Series begin at about the same time, whereas the shifts of one night do not."""
    first, second = column.dates.by_order["dmy"][column.cells.codes[rows[[0, jumps[0] + 1]]]]
    return bool(abs(first - second) < np.timedelta64(6, "h"))


def numbers_as_dates(column: Column, values: Floats) -> Any:
    """For a column of numbers that the user says are dates."""
    forms = {"year, month and day": compact_dates, "days since 1899-12-30": serial_dates}
    for form, convert in forms.items():
        if (dates := convert(values)) is not None:
            column.remarks.add(Cause("note", f"the numbers were read as {form}."), column.name)
            return dates
    column.remarks.add(_STAY_NUMBERS, column.name)
    return values


def question_compact_dates(column: Column, values: Floats) -> None:
    if not column.chosen_kind and len(values) > 2 and compact_dates(values) is not None:
        answers = [column.as_type("date"), column.as_type("number")]
        column.remarks.add(
            _MAY_BE_DATES, column.name, [f"{np.nanmax(values):.0f}"], answers=answers
        )
