"""One number as people write it: either decimal mark, grouped digits, a sign and a unit."""

import re
from math import nan

from robustcore.reading.units import CURRENCY, UNIT

# 2020Q1 is a quarter and 3d12h a duration, so these letters need a sign or the end of the cell.
EXPONENT = (
    r"(?:[eE](?! )|[dDqQ](?=[+-])|[dD](?=[0-9]{1,3}$)|[ED](?= [0-9][0-9]$)"
    r"| ?[x×*·] ?10(?:\^|\*\*|(?=[⁺⁻⁰¹²³⁴-⁹])))(?P<power>[+ ⁺⁻-]?[0-9⁰¹²³⁴-⁹]+)"
)
_DRESSED = re.compile(
    rf"(?P<open>\()?(?P<sign>[+-])? ?(?P<before>{CURRENCY})? ?(?P<late>[+-])?"
    rf"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?\.?)(?:{EXPONENT})?"
    rf"(?P<trailing>-)? ?(?P<after>{CURRENCY}|{UNIT.pattern})?(?(open)\))"
)
# Fortran leaves out the E to make room for a third digit, and nuclear data tables always do.
_BARE_EXPONENT = re.compile(
    r"([+-]?[0-9]?\.[0-9]{3,}(?=[+-][1-3][0-9][0-9]$)|[+-]?[0-9]\.[0-9]{5,6}(?=[+-][0-9]{1,2}$))(.+)"
)
# Not NFKC, which would turn 10² into 102.
_PLAIN_CHARACTERS = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–‐‑’\xa0\u202f\u2009", "----'   ", "\u200b\u200e\u200f\ufeff"
)
_RAISED = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹ ", "+-0123456789+")
_PLAIN = {
    mark: re.compile(rf"[+-]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")
    for mark in ".,"
}
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def _grouped(mark: str, groups: str) -> re.Pattern[str]:
    # Digits are grouped in threes or, as in India, in twos before a last three.
    whole = rf"[1-9][0-9]{{0,2}}([{groups}])(?:(?:[0-9]{{3}}\1)*|(?:[0-9]{{2}}\1)+)[0-9]{{3}}"
    return re.compile(rf"(?:{whole}|[0-9]*)(?:[{mark}][0-9]*)?")


_DIGITS = {".": _grouped(".", ", '"), ",": _grouped(",", ". '")}


def plain_characters(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN_CHARACTERS)


def ordinary_power(power: str | None) -> str:
    """An exponent in ordinary digits. Old Fortran writes a blank for its plus sign."""
    return power.translate(_RAISED) if power else "0"


def read_number(text: str, thousands: str | None = None) -> tuple[float, float, str]:
    """The value if the decimal mark is a point, the value if it is a comma, and the unit."""
    if _PLAIN["."].fullmatch(text) and not _TWO_WAYS.fullmatch(text.lstrip("+-")):
        value = float(text)
        return value, nan if "." in text else value, ""
    if len(text) > 400:
        return nan, nan, ""
    # An apostrophe or ="…" is how a spreadsheet is told to keep a number as text.
    plain = plain_characters(text).removeprefix("=").strip("\"' ")
    match = _DRESSED.fullmatch(plain)
    if match is None:
        bare = _BARE_EXPONENT.fullmatch(plain)
        return float(f"{bare[1]}e{bare[2]}") if bare else nan, nan, ""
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
    return float(f"{digits.replace(mark, '.')}e{ordinary_power(power)}")


def is_plain(text: str, mark: str) -> bool:
    """Whether pandas' own parser reads this text, given the decimal mark."""
    return _PLAIN[mark].fullmatch(text) is not None
