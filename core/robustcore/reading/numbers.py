"""A column's texts as numbers, under either decimal mark."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.reading.annotations import Annotated, Form, is_limit, read_annotated
from robustcore.reading.numerals import read_number
from robustcore.reading.shapes import Alike, by_shape, whole_numbers
from robustcore.reading.units import UNIT

__all__ = [
    "MISSING",
    "MISSING_TEXT",
    "SPREADSHEET_ERROR",
    "UNIT",
    "Numbers",
    "is_number",
    "read_number",
    "read_numbers",
]

SPREADSHEET_ERROR = r"#(?:N/A|NA|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NV|WERT!|ZAHL!)"
# In a column of text "None", "-" and "Na" may well be levels, so fewer spellings count there.
MISSING_TEXT = re.compile(rf"|NA|N/A|n/a|NaN|nan|NULL|null|<NA>|\\N|{SPREADSHEET_ERROR}")
MISSING = re.compile(
    rf"|n\.?/?[ad]\.?|[+-]?nan|nat|null|none|nil|missing|unknown|<na>|\\N|k\.a\.|[-–—−]+|\.+|\?+"
    rf"|\*+|#{{3,}}|err:\d+|-?1\.#(?:ind|qnan)0*|{SPREADSHEET_ERROR}",
    re.IGNORECASE,
)
_WORTH_ARRAYS = 30


@dataclass(frozen=True)
class Numbers:
    """Distinct texts read with each decimal mark (NaN where that fails), and their units."""

    point: Floats
    comma: Floats
    units: dict[int, str]
    annotated: dict[int, Annotated]

    def under(self, mark: str) -> Floats:
        return self.point if mark == "." else self.comma

    @property
    def readable(self) -> np.ndarray:
        return ~(np.isnan(self.point) & np.isnan(self.comma))

    @property
    def two_ways(self) -> np.ndarray:
        return np.abs(self.point - self.comma) > 0

    def evident_mark(self, counts: Ints) -> str | None:
        """The decimal mark of most cells that can be read in only one way."""
        points = counts[np.isnan(self.comma) & ~np.isnan(self.point)].sum()
        commas = counts[np.isnan(self.point) & ~np.isnan(self.comma)].sum()
        return None if points == commas == 0 else "." if points >= commas else ","


def read_numbers(texts: Sequence[str], control: Control, thousands: str | None = None) -> Numbers:
    both = np.empty((len(texts), 2))
    units: dict[int, str] = {}
    annotated: dict[int, Annotated] = {}
    for alike in by_shape(texts, control):
        left = _read_together(alike, thousands, both, units)
        for at in alike.at[left].tolist():
            point, comma, unit = read_number(texts[at], thousands)
            if point != point and comma != comma and (more := read_annotated(texts[at], thousands)):
                annotated[at], (point, comma), unit = more, more.value, more.suffix
            both[at, 0], both[at, 1] = point, comma
            if unit:
                units[at] = unit
    both[np.isinf(both)] = nan
    return Numbers(both[:, 0], both[:, 1], units, annotated)


def _read_together(
    alike: Alike, thousands: str | None, both: Floats, units: dict[int, str]
) -> Mask:
    """Fill in the texts that are their digits over a power of ten. Returns which are left.

    Up to 15 digits, both are exact doubles, so that the quotient is correctly rounded.
    """
    places, left = alike.digit_places(), np.ones(len(alike.at), bool)
    if len(alike.at) < _WORTH_ARRAYS or not 0 < len(places) <= 15:
        return left
    digits = alike.characters()[:, places]
    # A leading zero matters: 0,123 cannot be a group of thousands.
    for first, rows in (("1", digits[:, 0] > 0), ("0", digits[:, 0] == 0)):
        *values, unit = read_number(alike.shape.replace("1", first, 1), thousands)
        whole = int(first + "1" * (len(places) - 1))
        known = {sign * whole / 10**k: sign * 10.0**k for k in range(16) for sign in (1, -1)}
        readable = [value for value in values if value == value]
        if readable and all(value and value in known for value in readable):
            at = alike.at[rows]
            both[at] = whole_numbers(digits[rows])[:, None] / [known.get(v, nan) for v in values]
            units.update(dict.fromkeys(at.tolist() if unit else (), unit))
            left &= ~rows
    return left


def is_number(text: str) -> bool:
    """Whether a cell holds a number, be it with an error or a flag, or as a limit."""
    point, comma, _ = read_number(text)
    if point == point or comma == comma:
        return True
    if more := read_annotated(text):
        # 3b is more often a label, and the letter in 4.7k is no flag.
        is_fraction = "." in text or "," in text
        return more.form is not Form.LETTERED or (is_fraction and more.suffix not in "knu")
    return any(map(str.isdigit, text)) and is_limit(text)
