"""Dates and times: ISO 8601, day and month in either order, month names, and clock times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np

from robustcore.arrays import Mask
from robustcore.control import Control
from robustcore.reading.shapes import Alike, by_shape, whole_numbers

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_CLOCK = (
    r"(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+|:\d{3})?))?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?"
)
_STOPWATCH = r"(?P<minute>\d{1,4}):(?P<second>[0-5]\d[.,]\d+)"
_MONTH = "|".join(_MONTHS)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DAYS = (
    r"(?P<year>\d{4})(?P<by>[-/.])(?P<month>\d\d?)(?P=by)(?P<day>\d\d?)",
    r"(?P<first>\d\d?)(?P<by>[-/.])(?P<middle>\d\d?)(?P=by)(?P<year>\d{4}|\d\d)",
    rf"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<month>{_MONTH})[.,]?[- /]?(?P<year>\d{{4}}|\d\d)",
    rf"(?P<month>{_MONTH})\.? (?P<day>\d\d?)(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
    rf"(?P<month>{_MONTH})\.?[- ](?P<year>\d{{4}})",
    r"(?P<year>(?:1[6-9]|2[01])\d\d)-(?P<month>0[1-9]|1[0-2])",
    r"(?P<year>\d{4})年(?P<month>\d\d?)月(?P<day>\d\d?)日",
)
_OTHER_FORMS = (
    _CLOCK,
    _STOPWATCH,
    # Durations of .NET and pandas, the stamps of SAS, and those of C's ctime.
    rf"(?P<days>\d{{1,4}})(?:\.|d | days?,? )(?=\d\d?:\d\d:){_CLOCK}",
    rf"(?P<day>\d\d)(?P<month>{_MONTH})(?P<year>\d{{4}}|\d\d):(?=\d\d?:\d\d:){_CLOCK}",
    rf"{_WEEKDAY}(?P<month>{_MONTH}) +(?P<day>\d\d?) {_CLOCK} (?P<year>\d{{4}})",
)
_FORMS = [
    re.compile(form, re.IGNORECASE | re.ASCII)
    for form in (*(rf"{_WEEKDAY}{day}(?:(?:T|,? +){_CLOCK})?" for day in _DAYS), *_OTHER_FORMS)
]
_UNIT = "datetime64[us]"
ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Dates:
    """Distinct texts read in each order of day, month and year (NaT where that fails).

    `traits` holds what deserves a remark: zone, offset, no zone, short year, dots, half (AM or PM)
    and stopwatch (as 1:23.4). `is_clock` marks the times without a date, and `has_two_parts` those
    like 12:30, which are read as hours and minutes but may be minutes and seconds.
    """

    by_order: dict[str, Any]
    traits: frozenset[str]
    is_clock: Mask
    has_two_parts: Mask

    @property
    def readable(self) -> Any:
        return np.any([~np.isnat(values) for values in self.by_order.values()], axis=0)

    def likeliest_orders(self) -> list[str]:
        """The orders that read the most texts, less any that agree with an earlier one."""
        failures = {order: np.isnat(values).sum() for order, values in self.by_order.items()}
        best = [order for order in ORDERS if failures[order] == min(failures.values())]
        # A two-digit year that comes first is rare, so that order counts only if the others fail.
        best = [order for order in best if order != "ymd"] or best
        first = self.by_order[best[0]]
        same = np.array_equal(first, self.by_order[best[-1]], equal_nan=True)
        return best[:1] if same else best

    @property
    def order_matters(self) -> bool:
        return not np.array_equal(self.by_order["dmy"], self.by_order["mdy"], equal_nan=True)


def _match(text: str) -> re.Match[str] | None:
    if len(text) < 60:
        text = text.replace("\u202f", " ")
        for form in _FORMS:
            if match := form.fullmatch(text):
                return match
    return None


def is_date(text: str) -> bool:
    return _match(text) is not None


def read_dates(texts: Sequence[str], control: Control) -> Dates:
    by_order = {order: np.full(len(texts), "NaT", _UNIT) for order in ORDERS}
    traits: set[str] = set()
    is_clock, has_two_parts = np.zeros((2, len(texts)), bool)
    for alike in by_shape(texts, control):
        if match := next(filter(None, map(_match, alike.texts)), None):
            fields = _Fields(alike, match)
            moments = fields.moments(traits)
            if "year" not in fields.parts:
                is_clock[alike.at] = True
                has_two_parts[alike.at] = not any(map(fields.parts.get, ("second", "half", "zone")))
            for values, read in zip(by_order.values(), cycle(moments)):
                values[alike.at] = read
    return Dates(by_order, frozenset(traits), is_clock, has_two_parts)


class _Fields:
    """The parts of texts of one shape, at the places where one of them matched."""

    def __init__(self, alike: Alike, match: re.Match[str]) -> None:
        self._alike, self._match, self._characters = alike, match, alike.characters()
        self.parts = match.groupdict()

    def number(self, part: str, start: int = 0, end: int | None = None) -> Any:
        """The number that a slice of a part's digits spells; zero if there are none."""
        places = self._alike.digit_places(*self._match.span(part)) if self.parts.get(part) else []
        return whole_numbers(self._characters[:, places[start:end]])

    def moments(self, traits: set[str]) -> list[Any]:
        """The dates in each of ORDERS, or just once if the order is plain."""
        parts, time = self.parts, self._time()
        traits.add("zone" if parts.get("zone") else "no zone")
        if self.number("zone").any():
            traits.add("offset")
        if parts.get("half"):
            traits.add("half")
        if "hour" not in parts:
            traits.add("stopwatch")
        late = self.number("hour") > 24
        if "year" not in parts:
            return [np.datetime64(0, "us") + time]
        time[late] = np.timedelta64("NaT", "us")
        year = written = self.number("year")
        if short := len(parts["year"]) == 2:
            traits.add("short year")
            year = _in_century(written)
        if "first" not in parts:
            month = self.number("month") + _MONTHS.get(parts["month"].lower(), 0)
            return [_days(year, month, self.number("day") + ("day" not in parts)) + time]
        if parts["by"] == ".":
            traits.add("dots")
        first, middle = self.number("first"), self.number("middle")
        year_first = _days(_in_century(first) * short, middle, written)
        days = _days(year, middle, first), _days(year, first, middle), year_first
        return [each + time for each in days]

    def _time(self) -> Any:
        hour, minute, second = (
            self.number("hour"),
            self.number("minute"),
            self.number("second", 0, 2),
        )
        valid = ((minute < 60) | ("hour" not in self.parts)) & (second < 60)
        if half := self.parts.get("half"):
            valid &= hour <= 12
            hour = hour % 12 + (12 if half[0] in "pP" else 0)
        hour = hour + 24 * self.number("days")
        offset = 60 * self.number("zone", 0, 2) + self.number("zone", 2)
        minute += offset if (self.parts.get("zone") or "").startswith("-") else -offset
        decimals = len((self.parts["second"] or "")[3:12])
        fraction = np.rint(self.number("second", 2, 11) * 10.0 ** (6 - decimals)).astype(np.int64)
        time = (((60 * hour + minute) * 60 + second) * 10**6 + fraction).astype("timedelta64[us]")
        return np.where(valid, time, np.timedelta64("NaT", "us"))


def _in_century(year: Any) -> Any:
    return year + np.where(year < 69, 2000, 1900)


def _days(year: Any, month: Any, day: Any) -> Any:
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (year > 0) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(valid, days.astype(_UNIT), np.datetime64("NaT", "us"))


def compact_dates(values: Any) -> Any:
    """Numbers such as 20200314 as dates; None unless all are like that."""
    known = ~np.isnan(values)
    whole = values[known]
    if not len(whole) or whole.min() < 1800e4 or whole.max() > 2200e4 or (whole % 1).any():
        return None
    digits = np.nan_to_num(values).astype(np.int64)
    days = _days(digits // 10_000, digits // 100 % 100, digits % 100)
    return None if np.isnat(days[known]).any() else days


def serial_dates(values: Any) -> Any:
    """A spreadsheet's counts of days as dates; None if some are rather years, or too large."""
    if np.isnan(values).all() or np.nanmin(values) < 2200 or np.nanmax(values) > 110_000:
        return None
    return np.datetime64("1899-12-30", "us") + np.rint(values * 86_400e3).astype("timedelta64[ms]")
