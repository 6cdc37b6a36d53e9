"""What an axis shows, and how values find their place along it."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from robustcore import InputError
from robustgui.text import typed_number

__all__ = ["Axis"]

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True)
class Axis:
    """An axis's title and scale, which maps between the data and view coordinates."""

    #: Plain text; the plot escapes it.
    title: str = ""
    log: bool = False
    #: Whether values are days since 1970-01-01.
    dates: bool = False
    #: Names for the positions 0, 1, 2...
    categories: tuple[str, ...] = ()
    #: False where positions mean nothing, as up a dot plot.
    ticks: bool = True
    #: Whether only whole numbers make sense, as for rows and steps.
    whole: bool = False
    #: Where on a logarithmic axis zero is shown; it has no place if None.
    zero: float | None = None
    #: What it shows, if the title says more. A style belongs to this, whatever the label or unit.
    quantity: str = ""

    @property
    def name(self) -> str:
        return self.quantity or self.title

    def to_view(self, values: Any) -> np.ndarray:
        values = np.asarray(values, float)
        if not self.log:
            return values
        places = np.log10(np.where(values > 0, values, np.nan))
        return places if self.zero is None else np.where(values == 0, self.zero, places)

    def to_data(self, position: float) -> float:
        if self.zero is not None and position < self.zero + 0.2:
            return 0.0
        return 10 ** min(position, 300) if self.log else position

    @property
    def has_scale(self) -> bool:
        """Whether its positions are amounts, so that it can be given a range."""
        return self.ticks and not self.categories

    def read_end(self, text: str) -> float | None:
        """An end of a range as the user types it: a number, a date, or nothing."""
        if (text := text.strip()).lower() in ("", "auto"):
            return None
        if self.dates:
            try:
                day = datetime.fromisoformat(text).replace(tzinfo=None)
            except ValueError:
                raise InputError(f"'{text}' is not a date such as 2020-03-31.") from None
            return (day - _EPOCH) / timedelta(days=1)
        if (value := typed_number(text)) is None:
            raise InputError(f"'{text}' is not a number such as 2.5 or 1e-3.")
        if not np.isfinite(self.to_view(value)):
            raise InputError(f"A logarithmic axis has no place for {text}. Give a positive number.")
        return value

    def write_end(self, value: float | None) -> str:
        """The inverse of `read_end`."""
        if value is None:
            return ""
        if self.dates and abs(value) < 7e5:
            return str(_EPOCH + timedelta(seconds=round(value * 86400))).removesuffix(" 00:00:00")
        return f"{value:.15g}"
