"""What an axis shows, and how values find their place along it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

__all__ = ["Axis"]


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
