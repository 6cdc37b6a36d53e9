"""Numbers written for people, in one way wherever they appear."""

import math
from collections.abc import Iterable

__all__ = ["format_number", "format_probability", "needs_exponent", "with_limits"]


def needs_exponent(values: Iterable[float]) -> bool:
    """Whether numbers that are read together, as in a row, should all have exponents."""
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    return largest >= 1e6 or 0 < largest < 1e-4


def format_number(value: float | None, digits: int = 4, exponent: bool | None = None) -> str:
    """A number to so many significant digits, with a real minus sign; a dash if undefined."""
    if value is None or math.isnan(value):
        return "–"
    size = abs(value)
    if size in (0, math.inf):
        return "0" if size == 0 else "∞" if value > 0 else "−∞"
    if exponent is None or not 1e-7 <= size < 1e15:
        exponent = needs_exponent([value])
    if exponent:
        text = f"{value:.{digits - 1}e}".replace("e+0", "e").replace("e-0", "e-").replace("+", "")
    else:
        text = f"{value:.{max(0, digits - 1 - math.floor(math.log10(size)))}f}"
    return text.replace("-", "−")


def format_probability(p: float) -> str:
    """A p-value for a sentence: "p = 0.034" or "p < 0.001"."""
    return "p < 0.001" if p < 0.001 else f"p = {format_number(p, 2)}"


def with_limits(value: float, low: float, high: float) -> str:
    """An estimate with its interval, as "0.312 (0.254 to 0.383)", in enough digits."""
    if low in (0, -math.inf) and high in (0, math.inf) and low != high:
        return "undetermined"
    if math.isnan(value) or math.isnan(low) or math.isnan(high):
        return format_number(value)
    ratio = abs(value) / (high - low) if high > low else 1
    digits = min(max(2 + int(math.log10(ratio)), 3), 12) if 1 < ratio < math.inf else 3
    middle, first, last = (format_number(each, digits) for each in (value, low, high))
    return f"{middle} ({first} to {last})"
