"""Numbers as people write them: either decimal mark, grouped digits, signs and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import nan

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.reading.shapes import Alike, by_shape, whole_numbers

SPREADSHEET_ERROR = r"#(?:N/A|NA|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NV|WERT!|ZAHL!)"
# In a column of text "None", "-" and "Na" may well be levels, so fewer spellings count there.
MISSING_TEXT = re.compile(rf"|NA|N/A|n/a|NaN|nan|NULL|null|<NA>|\\N|{SPREADSHEET_ERROR}")
MISSING = re.compile(
    rf"|n\.?/?[ad]\.?|[+-]?nan|nat|null|none|nil|missing|unknown|<na>|\\N|k\.a\.|[-–—−]+|\.+|\?+"
    rf"|\*+|#{{3,}}|err:\d+|{SPREADSHEET_ERROR}",
    re.IGNORECASE,
)
_SYMBOL = (
    r"(?:[pnuµμmcdhkMG]?(?:m|g|s|[lL]|Hz|N|Pa|J|W|Wh|V|A|K|T|Ω|mol|M|eV|bar|rad|pc|Jy|cal|B)"
    r"|°[CF]?|℃|deg ?[CF]?|degrees?|%|‰|percent|ppm|ppb|sec|seconds?|min|minutes?|h|hrs?|hours?|d"
    r"|days?|yrs?|years?|ft|feet|in|inch(?:es)?|mi|miles?|lbs?|oz|t|ha|psi|atm|mmHg|rpm|mph|dB"
    r"|mag|dex|arcsec|counts?|pcs|units?|a\.u\.|met(?:er|re)s?|volts?|[$€£¥]|USD|EUR|GBP|CHF)"
    r"(?:\^?-?[1-4]|⁻?[¹²³])?"
)
UNIT = re.compile(rf"(?:1/)?{_SYMBOL}(?:[/·* ]{_SYMBOL}){{0,3}}")
_CURRENCY = r"(?:US|R|A|C)?\$|[€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|kr\.?|zł|Kč"
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-])? ?(?P<before>{_CURRENCY})? ?(?P<late>[+-])?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)"
    r"(?:(?:[eE]|[dD](?=[+-])| ?[x×*] ?10\^)(?P<power>[+-]?[0-9]+))?"
    rf"(?P<trailing>-)? ?(?P<after>{_CURRENCY}|{UNIT.pattern})?(?(open)\))"
)
# Not NFKC, which would turn 10² into 102.
_PLAIN_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–‐‑’\xa0\u202f\u2009", "----'   ", "\u200b\u200e\u200f\ufeff"
)
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")
    for mark in ".,"
}
_WORTH_ARRAYS = 30
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def _grouped(mark: str, groups: str) -> re.Pattern[str]:
    # Digits are grouped in threes or, as in India, in twos before a last three.
    whole = rf"[1-9][0-9]{{0,2}}([{groups}])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)+)[0-9]{{3}}"
    return re.compile(rf"(?:{whole}|[0-9]*)(?:[{mark}][0-9]*)?")


_DIGITS = {".": _grouped(".", ", '"), ",": _grouped(",", ". '")}


@dataclass(frozen=True)
class Numbers:
    """Distinct texts read with each decimal mark (NaN where that fails), and their units."""

    point: Floats
    comma: Floats
    units: dict[int, str]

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

    def unit(self, counts: Ints, total: int) -> str:
        """The column's unit: the one on most cells. A stray "5 m" among plain numbers is none."""
        tally: Counter[str] = Counter()
        for index, unit in self.units.items():
            tally[unit] += int(counts[index])
        for unit, count in tally.most_common(1):
            if 2 * count > total or re.fullmatch(_CURRENCY, unit):
                return unit
        return ""


def read_numbers(texts: Sequence[str], control: Control, thousands: str | None = None) -> Numbers:
    both = np.empty((len(texts), 2))
    units: dict[int, str] = {}
    for alike in by_shape(texts, control):
        left = _read_together(alike, thousands, both, units)
        for at in alike.at[left].tolist():
            both[at, 0], both[at, 1], unit = read_number(texts[at], thousands)
            if unit:
                units[at] = unit
    both[np.isinf(both)] = nan
    return Numbers(both[:, 0], both[:, 1], units)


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


def read_number(text: str, thousands: str | None = None) -> tuple[float, float, str]:
    """The value if the decimal mark is a point, the value if it is a comma, and the unit."""
    if _PLAIN["."].fullmatch(text) and not _TWO_WAYS.fullmatch(text.lstrip("+-")):
        value = float(text)
        return value, nan if "." in text else value, ""
    if len(text) > 400:
        return nan, nan, ""
    plain = text if text.isascii() else text.translate(_PLAIN_CHARACTERS)
    # An apostrophe or ="…" is how a spreadsheet is told to keep a number as text.
    match = _DRESSED.fullmatch(plain.removeprefix("=").strip("\"' "))
    if match is None:
        return nan, nan, ""
    signs = [match[part] for part in ("open", "sign", "late", "trailing") if match[part]]
    if len(signs) > 1:
        return nan, nan, ""
    sign = -1.0 if signs and signs[0] != "+" else 1.0
    point, comma = (_value(match["digits"], mark, match["power"], thousands) for mark in ".,")
    return sign * point, sign * comma, (match["before"] or "") + (match["after"] or "")


def _value(digits: str, mark: str, power: str | None, thousands: str | None) -> float:
    match = _DIGITS[mark].fullmatch(digits)
    if match is None:
        return nan
    if group := match[1]:
        if power or thousands not in (None, group):
            return nan
        digits = digits.replace(group, "")
    return float(f"{digits.replace(mark, '.')}e{power or 0}")


def is_number(text: str) -> bool:
    point, comma, _ = read_number(text)
    return point == point or comma == comma


def is_plain(text: str, mark: str) -> bool:
    """Whether pandas' own parser reads this text, given the decimal mark."""
    return _PLAIN[mark].fullmatch(text) is not None
