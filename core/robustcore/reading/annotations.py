"""Cells that hold more than a number: its uncertainty, a flag, a hemisphere, or only a limit."""

import re
from enum import Enum, auto
from math import nan
from typing import NamedTuple

from robustcore.reading.numerals import EXPONENT, ordinary_power, plain_characters, read_number
from robustcore.reading.units import measure

#: What is read if the decimal mark is a point, and if it is a comma.
Pair = tuple[float, float]


class Form(Enum):
    SIGMA = auto()
    #: As in 12.3 (4.5), where the brackets may as well hold a count or a range.
    BRACKETED = auto()
    #: With different errors upwards and downwards.
    UNEVEN = auto()
    #: As in 12 ± 3%, where the error may as well be a percentage of the value.
    PERCENT = auto()
    FLAGGED = auto()
    #: With letters that are no unit that we know. The rest of the column tells what they are.
    LETTERED = auto()
    ANGLE = auto()


class Annotated(NamedTuple):
    form: Form
    value: Pair
    suffix: str = ""
    sigma: Pair = (nan, nan)


_DIGITS = r"(?:[0-9][0-9.,]*|[.,][0-9]+)"
_LIMIT = re.compile(
    rf"(?:[<>≤≥⩽⩾]=?|less than|more than|greater than|below|above) ?"
    rf"(?:[+-]?{_DIGITS}(?:e[+-]?[0-9]+)?(?: ?[^\s0-9]\S{{0,9}})?"
    r"|[lu]?lo[dqr]|[mr]?dl|ql|rl|min|max)"
    rf"|[0-9]{{2,}}\+|{_DIGITS} ?(?-i:UJ?)|b\.?d\.?l\.?|b\.d\.|b?l?lo[dq]|blq|bql|n\.?d\.?"
    r"|not detected|non-?detect|undetected|below (?:the )?detection(?: limit)?",
    re.IGNORECASE,
)
_PLUS_MINUS = re.compile(r" ?(?:±|\+/-|\+ ?-|\\pm) ?")
_SHARED = re.compile(r"\(([^()]+)\)(.*)")
_CONCISE = re.compile(rf"([+-]?{_DIGITS})( ?)\(({_DIGITS})\)(.*)")
_UNEVEN = re.compile(
    rf"(?P<value>[+-]?{_DIGITS}) ?[(^_]?\{{? ?(?P<sign>[+-])(?P<one>{_DIGITS})\}}?"
    rf"[ /,^_]{{0,3}}\{{?(?!(?P=sign))[+-](?P<other>{_DIGITS})[}})]?"
)
_ANGLE = re.compile(
    rf"(?P<before>[NSEW-])? ?(?P<degrees>{_DIGITS}) ?[°º˚] ?"
    rf"(?:(?P<minutes>{_DIGITS}) ?['′] ?(?:(?P<seconds>{_DIGITS}) ?(?:[\"″”]|'')?)?)?"
    r" ?(?P<after>[NSEW])?"
)
_FLAG = re.compile(
    r"(?P<number>.+?) ?(?:[*†‡§¶#?!]{1,3}|(?<=[0-9]):"
    r"|[ᵃᵇᶜᵈᵉᶠᵍʰᵖʳ]{1,3}|\[\w{1,3}\]|\([A-Za-z*][A-Za-z.]{0,11}\)"
    r"|(?i:est\.?|estimated|approx\.?|prov\.?|provisional|interpolated|calc\.?|suspect|doubtful"
    r"|questionable|unchecked|flagged|outlier)|(?<= )(?i:ok|good|bad|ice)|(?<= )[APR][ :,][eR])"
    r"|(?:[~≈*]|ca?\.|approx\.?) ?(?P<rough>.+)"
)
# Several letters are those of a multiple comparison. O, o, I and l are rather mistyped digits.
LETTER_FLAG = re.compile(r"(?![OoIl])[A-Za-z]|a?b?c?d?e?f?|A?B?C?D?E?F?")
_LETTERED = re.compile(r"(.*[0-9]) ?([A-Za-z]{1,4})")


def is_limit(text: str) -> bool:
    """Whether a cell says only that the value lies below or above something."""
    return len(text) < 40 and _LIMIT.fullmatch(plain_characters(text)) is not None


def read_annotated(text: str, thousands: str | None = None) -> Annotated | None:
    """For a text that is no plain number."""
    if len(text) > 80 or not any(map(str.isdigit, text)) or is_limit(text):
        return None
    text = plain_characters(text)
    if text[:1] == text[-1:] == "$":
        text = text[1:-1]
    for reader in (_plus_minus, _concise, _uneven, _angle, _flagged, _lettered):
        found = reader(text, thousands)
        if found and any(value == value for value in found.value):
            return found
    return None


def _with_sigma(form: Form, value: Pair, unit: str, sigma: Pair) -> Annotated:
    # Both parts have the same decimal mark, so either may show which.
    point, comma = (v if s >= 0 else nan for v, s in zip(value, sigma, strict=True))
    return Annotated(form, (point, comma), unit, sigma)


def _plus_minus(text: str, thousands: str | None) -> Annotated | None:
    text, after = shared.groups() if (shared := _SHARED.fullmatch(text)) else (text, "")
    if len(parts := _PLUS_MINUS.split(text)) != 2:
        return None
    point, comma, unit = read_number(parts[0] + after, thousands)
    *sigma, own = read_number(parts[1] + after, thousands)
    if own == "%" and not unit:
        return _with_sigma(Form.PERCENT, (point, comma), own, (sigma[0], sigma[1]))
    if own == "%" != unit:
        sigma = [abs(point) * sigma[0] / 100, abs(comma) * sigma[1] / 100]
    elif unit and own and own != unit:
        (bases, size), (own_bases, own_size) = measure(unit), measure(own)
        sigma = [each * float(own_size / size) if bases == own_bases else nan for each in sigma]
    return _with_sigma(Form.SIGMA, (point, comma), unit or own, (sigma[0], sigma[1]))


def _concise(text: str, thousands: str | None) -> Annotated | None:
    """In 1.23(4) the brackets count in units of the last digit; in 12.3(1.4), in whole units."""
    if not (match := _CONCISE.fullmatch(text)):
        return None
    digits, gap, bracketed, after = match.groups()
    point, comma, unit = read_number(digits + after, thousands)
    exponent = re.match(EXPONENT, after)
    power = ordinary_power(exponent["power"] if exponent else None)

    def sigma(mark: str) -> float:
        if not bracketed.isdigit():
            return read_number(bracketed + after, thousands)[:2][mark == ","]
        return float(f"{bracketed}e{int(power) - len(digits.partition(mark)[2])}")

    form = Form.BRACKETED if gap or digits.isdigit() else Form.SIGMA
    return _with_sigma(form, (point, comma), unit, (sigma("."), sigma(",")))


def _uneven(text: str, thousands: str | None) -> Annotated | None:
    match = _UNEVEN.fullmatch(text)
    # With nothing between them, these are rather three numbers of fixed width.
    if match is None or not re.search("[ /^]", text):
        return None
    value, one, other = (read_number(match[part], thousands) for part in ("value", "one", "other"))
    sigma = (one[0] + other[0]) / 2, (one[1] + other[1]) / 2
    return _with_sigma(Form.UNEVEN, value[:2], "", sigma)


def _angle(text: str, thousands: str | None) -> Annotated | None:
    match = _ANGLE.fullmatch(text)
    if match is None or (match["before"] and match["after"]):
        return None
    try:
        degrees, minutes, seconds = (
            float((match[part] or "0").replace(",", "."))
            for part in ("degrees", "minutes", "seconds")
        )
    except ValueError:
        return None
    side = match["before"] or match["after"] or ""
    value = (degrees + minutes / 60 + seconds / 3600) * (-1 if side == "-" else 1)
    valid = minutes < 60 and seconds <= 60
    return Annotated(Form.ANGLE, (value, value), "°" + side.strip("-")) if valid else None


def _flagged(text: str, thousands: str | None) -> Annotated | None:
    if not (match := _FLAG.fullmatch(text)):
        return None
    number = match["number"] or match["rough"]
    if text.endswith(":") and number.isdigit():  # The number of an item in a list.
        return None
    if found := _plus_minus(number, thousands) or _concise(number, thousands):
        return found._replace(form=Form.FLAGGED)
    point, comma, unit = read_number(number, thousands)
    return Annotated(Form.FLAGGED, (point, comma), unit)


def _lettered(text: str, thousands: str | None) -> Annotated | None:
    match = _LETTERED.fullmatch(text)
    if match is None or not LETTER_FLAG.fullmatch(match[2]):
        return None
    if found := _plus_minus(match[1], thousands) or _concise(match[1], thousands):
        return found._replace(form=Form.FLAGGED)
    point, comma, unit = read_number(match[1], thousands)
    return None if unit else Annotated(Form.LETTERED, (point, comma), match[2])
