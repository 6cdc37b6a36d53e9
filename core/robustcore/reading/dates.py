"""Dates and times: ISO 8601, day and month in either order, month names, and clock times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import blocks
from robustcore.control import Control

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {
    spelling: number
    for number, name in enumerate(_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
_CLOCK = (
    r"(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?"
)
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
_FORMS = [
    *(re.compile(rf"{_WEEKDAY}{day}(?:(?:T|,? +){_CLOCK})?", re.IGNORECASE) for day in _DAYS),
    re.compile(_CLOCK, re.IGNORECASE),
]
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?")
_UNIT = "datetime64[us]"
ORDERS = ("dmy", "mdy", "ymd")


@dataclass(frozen=True)
class Dates:
    """Distinct texts read in each order of day, month and year (NaT where that fails).

    `traits` holds what deserves a remark: zone, no zone, short year, clock, minutes, dots.
    """

    by_order: dict[str, Any]
    traits: frozenset[str]

    @property
    def readable(self) -> Any:
        return np.any([~np.isnat(values) for values in self.by_order.values()], axis=0)

    def likeliest_orders(self) -> list[str]:
        """The orders that read the most texts, less any that agree with an earlier one."""
        failures = {order: np.isnat(values).sum() for order, values in self.by_order.items()}
        best = [order for order in ORDERS if failures[order] == min(failures.values())]
        # Year first with two digits is rare enough to need the other two to fail.
        best = [order for order in best if order != "ymd"] or best
        first = self.by_order[best[0]]
        same = np.array_equal(first, self.by_order[best[-1]], equal_nan=True)
        return best[:1] if same else best

    @property
    def order_matters(self) -> bool:
        return not np.array_equal(self.by_order["dmy"], self.by_order["mdy"], equal_nan=True)


def _parts(text: str) -> dict[str, Any] | None:
    if len(text) < 60:
        text = text.replace("\u202f", " ")
        for form in _FORMS:
            if match := form.fullmatch(text):
                return match.groupdict()
    return None


def is_date(text: str) -> bool:
    return _parts(text) is not None


def read_dates(texts: Sequence[str], control: Control) -> Dates:
    by_order = {order: np.full(len(texts), "NaT", _UNIT) for order in ORDERS}
    traits: set[str] = set()
    for block in blocks(len(texts)):
        control.check()
        if all(map(_ISO.fullmatch, texts[block])):
            read = pd.to_datetime(texts[block], format="ISO8601", errors="coerce").to_numpy(_UNIT)
            traits.add("no zone")
            for values in by_order.values():
                values[block] = read
            continue
        fields = np.array([_fields(_parts(text), traits) for text in texts[block]], np.int64)
        for position, values in enumerate(by_order.values()):
            year, month, day = fields[:, 3 * position : 3 * position + 3].T
            values[block] = _assemble(year, month, day, fields[:, 9])
    return Dates(by_order, frozenset(traits))


def _fields(parts: dict[str, Any] | None, traits: set[str]) -> tuple[int, ...]:
    """Year, month and day in each of ORDERS, then microseconds; zeros for no date at all."""
    nothing = (0,) * 10
    if parts is None or (time := _microseconds(parts, traits)) is None:
        return nothing
    if "year" not in parts:
        traits.add("minutes" if parts["second"] is None and int(parts["hour"]) > 24 else "clock")
        return (1970, 1, 1) * 3 + (time,)
    if int(parts["hour"] or 0) > 24:
        return nothing
    year, short = int(parts["year"]), len(parts["year"]) == 2
    if short:
        traits.add("short year")
    full = _in_century(year) if short else year
    if "first" not in parts:
        month = _MONTHS.get(parts["month"].lower()) or int(parts["month"])
        return (full, month, int(parts.get("day", 1))) * 3 + (time,)
    if parts["by"] == ".":
        traits.add("dots")
    first, middle = int(parts["first"]), int(parts["middle"])
    year_first = (_in_century(first), middle, year) if short else (0, 0, 0)
    return (full, middle, first, full, first, middle, *year_first, time)


def _in_century(year: int) -> int:
    return year + (2000 if year < 69 else 1900)


def _microseconds(parts: dict[str, Any], traits: set[str]) -> int | None:
    hour, minute = int(parts["hour"] or 0), int(parts["minute"] or 0)
    if half := parts["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half[0] in "pP" else 0)
    zone = parts["zone"]
    traits.add("zone" if zone else "no zone")
    if zone and zone[0] in "+-":
        offset = 60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0)
        minute -= offset if zone[0] == "+" else -offset
    seconds = float((parts["second"] or "0").replace(",", "."))
    return (60 * hour + minute) * 60_000_000 + round(seconds * 1e6)


def _assemble(year: Any, month: Any, day: Any, microseconds: Any) -> Any:
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    valid = (year > 0) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    moments = days.astype(_UNIT) + microseconds.astype("timedelta64[us]")
    return np.where(valid, moments, np.datetime64("NaT", "us"))
