"""The units that may follow a number, and the factors between those of one quantity."""

import re
from fractions import Fraction

CURRENCY = r"(?:US|R|A|C)?\$|[€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|kr\.?|zł|Kč"
_POWERS = dict(
    zip("fpnuµμmcdhkMG", (-15, -12, -9, -6, -6, -6, -3, -2, -1, 2, 3, 6, 9), strict=True)
)
_PREFIX = f"[{''.join(_POWERS)}]"
_BASE = (
    "m|g|s|[lL]|Hz|N|Pa|J|W|Wh|V|A|K|T|[ΩΩ]|[oO]hm|mol|M|eV|bar|rad|pc|Jy|cal|B|Da|Bq|Gy|Sv|Torr"
)
# Alone, these letters are more often something else: Fahrenheit, south, a laboratory's flag.
_PREFIXED = "[pnuµμm]F|[nuµμm]S|[mk]I?U"
_POWER = r"\^?-?[1-4]|⁻?[¹²³]"
_SYMBOL = (
    rf"(?:{_PREFIX}?(?:{_BASE})|{_PREFIXED}|IU|U(?=/)"
    r"|°[CF]?|℃|deg ?[CF]?|degrees?|%|‰|percent|ppm|ppb|sec|seconds?|mins?|minutes?|h|hrs?|hours?|d"
    r"|days?|yrs?|years?|ft|feet|in|inch(?:es)?|mi|miles?|lbs?|oz|t|ha|psi|atm|mmHg|rpm|mph|dB|Å"
    r"|weeks?|mag|dex|arcsec|counts?|pcs|units?|a\.u\.|met(?:er|re)s?|volts?|[$€£¥]|USD|EUR|GBP|CHF)"
    rf"(?:{_POWER})?"
)
UNIT = re.compile(rf"(?:1/)?{_SYMBOL}(?:[/·* ]{_SYMBOL}){{0,3}}")

_SECONDS = {
    1: "sec second seconds",
    60: "min mins minute minutes",
    3600: "h hr hrs hour hours",
    86_400: "d day days",
    604_800: "week weeks",
}
_NAMED: dict[str, tuple[str, Fraction]] = {
    **{name: ("s", Fraction(size)) for size, names in _SECONDS.items() for name in names.split()},
    **dict.fromkeys(("yr", "yrs", "year", "years"), ("yr", Fraction(1))),
    "ppm": ("ppb", Fraction(1000)),
    "Å": ("m", Fraction(1, 10**10)),
    "℃": ("°C", Fraction(1)),
    # A decibel is no tenth of a byte.
    "dB": ("dB", Fraction(1)),
}
_SPELLINGS = {"l": "L", "Ω": "Ω", "ohm": "Ω", "Ohm": "Ω"}
_ORDINARY_DIGITS = str.maketrans("⁻¹²³", "-123", "^")


def measure(unit: str) -> tuple[tuple[tuple[str, int], ...], Fraction]:
    """A unit's base units with their powers, and its size in those. Equal bases convert."""
    bases, size = [], Fraction(1)
    for joint, part in re.findall(r"([/·* ]?)([^/·* ]+)", unit):
        match = re.fullmatch(rf"(.+?)({_POWER})?", part, re.DOTALL)
        assert match is not None
        power = int((match[2] or "1").translate(_ORDINARY_DIGITS)) * (-1 if joint == "/" else 1)
        base, factor = _NAMED.get(match[1], (match[1], Fraction(1)))
        if match[1] not in _NAMED and re.fullmatch(rf"{_PREFIX}(?:{_BASE})|{_PREFIXED}", base):
            base, factor = base[1:], Fraction(10) ** _POWERS[base[0]]
        bases.append((_SPELLINGS.get(base, base), power))
        size *= factor**power
    return tuple(bases), size
