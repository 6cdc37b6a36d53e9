"""Text for the screen."""

import html
import math
import re
from typing import Any

from robustcore.notation import format_number

__all__ = [
    "count",
    "escape",
    "format_cell",
    "format_estimate",
    "format_number",
    "format_p",
    "format_weight",
    "format_with_error",
    "spreadsheet_cell",
    "tooltip",
    "typed_number",
    "unquoted",
    "with_notes",
]


def escape(text: object) -> str:
    """Make users' text safe where Qt parses HTML: axis titles, labels and tooltips."""
    return html.escape(str(text))


def tooltip(text: object) -> str:
    """Plain text as a tooltip: shown literally, and wrapped."""
    return f"<p>{escape(text)}</p>" if text else ""


def count(number: int, noun: str) -> str:
    """A number with its noun, in the plural where needed: "1 row", "1,200 rows"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def with_notes(error: BaseException) -> str:
    """An error's message, and then the reader's warnings that were noted on it."""
    notes = [note for note in getattr(error, "__notes__", ()) if note not in str(error)]
    return " ".join([str(error), *["When the file was read:"] * bool(notes), *notes])


def typed_number(text: str) -> float | None:
    """The number in a text, if it is one."""
    try:
        value = float(text.replace("−", "-"))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def unquoted(term: str) -> str:
    """Model text for a title: without the backticks that a column's name may need."""
    return re.sub(r"`((?:[^`]|``)*)`", lambda name: name[1].replace("``", "`"), term)


def format_estimate(value: float, error: float, exponent: bool | None = None) -> str:
    """Four digits, or more if the standard error is small enough to need them."""
    ratio = abs(value) / error if error > 0 else 1
    digits = min(max(2 + int(math.log10(ratio)), 4), 15) if 1 < ratio < math.inf else 4
    return format_number(value, digits, exponent)


def format_with_error(value: float, error: float) -> str:
    """An estimate ± its standard error, if it has one."""
    return format_estimate(value, error) + f" ± {format_number(error, 2)}" * math.isfinite(error)


def format_weight(value: float) -> str:
    """A weight to two decimals; a dash if undefined."""
    return "–" if math.isnan(value) else f"{value:.2f}"


def format_p(value: float) -> str:
    """A p-value to three decimals, or "<0.001"; a dash if undefined."""
    if math.isnan(value):
        return "–"
    return "<0.001" if value < 0.001 else f"{value:.3f}"


def format_cell(value: Any, digits: int = 7) -> str:
    """A table's cell as the user would write it; nothing if it is missing."""
    import pandas as pd

    if pd.isna(value):
        return ""
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float):
        whole_digits = len(f"{abs(value):.0f}") if abs(value) < 1e15 else 0
        return f"{value:.{max(digits, whole_digits + 2)}g}"
    return str(value)


def spreadsheet_cell(value: Any) -> str:
    """A cell to paste: numbers in full, and text that no spreadsheet takes for a formula."""
    if not isinstance(value, str):
        return format_cell(value, 15)
    return f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") else value
