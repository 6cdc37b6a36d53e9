"""The table behind a fit: its rows by number, and how its columns lie in the bulk of the rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints, thin
from robustcore.exceptions import InputError, NotApplicable
from robustcore.groups.result import GroupedFit
from robustcore.models.columns import column_names, is_categorical, numeric_values
from robustcore.result import Fit

__all__ = [
    "Spread",
    "bulk_of",
    "fit_of_row",
    "is_number",
    "peers_of",
    "positions_of",
    "table_of",
    "written",
]

_SAMPLE = 20_000
#: The 90th percentile of the standard normal.
_DECILE = 1.2816


def table_of(fit: Fit | GroupedFit) -> pd.DataFrame:
    """Every row and column that the fit was given, under names that are text and distinct."""
    source = fit.groups[0].source if isinstance(fit, GroupedFit) else fit.problem.context.source
    if source is None:
        raise NotApplicable("This fit was not made from a table, so its rows have no other values.")
    frame = source.frame.set_axis(column_names(source.frame), axis=1)
    return frame.loc[:, ~frame.columns.duplicated()] if frame.columns.has_duplicates else frame


def peers_of(fit: Fit | GroupedFit) -> Ints | None:
    """For the fit of one group, the positions of that group's rows."""
    source = fit.problem.context.source if isinstance(fit, Fit) else None
    return None if source is None else source.within


def fit_of_row(fit: Fit | GroupedFit, row: int) -> Fit:
    """The fit itself, or that of the row's group."""
    if isinstance(fit, Fit):
        return fit
    label = next((group.label for group in fit.groups if row - 1 in group.positions), None)
    if label not in fit.fits:
        why = f"it has no {fit.by}" if label is None else f"its group, {label}, has no fit"
        raise NotApplicable(f"There is nothing to measure row {row} against: {why}.")
    return fit.fits[str(label)]


def positions_of(fit: Fit | GroupedFit, rows: Sequence[int] | Ints) -> Ints:
    """The distinct positions, in order, of rows that are numbered from 1."""
    numbers, size = np.atleast_1d(np.asarray(rows)), len(table_of(fit))
    if numbers.size and (numbers.dtype.kind not in "iuf" or np.any(numbers != numbers.round())):
        raise InputError("Give rows by their numbers, counted from 1, as in [4, 21].")
    if len(wrong := numbers[(numbers < 1) | (numbers > size)]):
        raise InputError(f"There is no row {wrong[0]:.0f}. The rows are numbered 1 to {size}.")
    positions, peers = np.unique(numbers.astype(np.intp)) - 1, peers_of(fit)
    if peers is not None and len(strangers := np.setdiff1d(positions, peers)):
        raise InputError(f"Row {strangers[0] + 1} is not in the group that this fit is of.")
    return positions


def bulk_of(fit: Fit, row: int) -> pd.DataFrame:
    """The fit's other rows that are not outliers; a sample, if they are many."""
    others = fit.rows != row
    kept = others & ~np.isin(fit.rows, fit.outliers)
    rows = fit.rows[kept if kept.sum() > 1 else others]
    if len(rows) > _SAMPLE:
        rows = np.random.default_rng(0).choice(rows, _SAMPLE, replace=False)
    return table_of(fit).iloc[rows - 1]


def is_number(series: pd.Series) -> bool:
    """Whether a column holds quantities or dates, and not categories."""
    return series.dtype.kind not in "bc" and not is_categorical(series)


def written(value: Any, like: pd.Series, digits: int = 7) -> str:
    """A cell of this column for a sentence. A date may be given as `numeric_values` has it."""
    if pd.isna(value):
        return "missing"
    if like.dtype.kind == "M":
        if not isinstance(value, pd.Timestamp):
            value = pd.Timestamp(round(value * 86400), unit="s", tz=like.dt.tz)
        return str(value.tz_localize(None)).removesuffix(" 00:00:00")
    if isinstance(value, float | np.floating):
        value = float(value)
        whole = len(f"{abs(value):.0f}") if abs(value) < 1e15 else 0
        return f"{value + 0.0:.{max(digits, whole)}g}".replace("-", "−")
    return str(value)


@dataclass(frozen=True, eq=False)
class Spread:
    """A numeric column in the bulk. Each side of the median has its own scale, for skew."""

    #: Its finite values, in order.
    values: Floats
    #: Whether its logarithm is much the more symmetric, and so is what is measured.
    is_log: bool
    centre: float
    below: float
    above: float

    @classmethod
    def of(cls, series: pd.Series) -> "Spread | None":
        """None if it has no values."""
        values = numeric_values(series)
        if not len(values := np.sort(values[np.isfinite(values)])):
            return None
        marks = np.quantile(values, [0.1, 0.5, 0.9])
        is_log = bool(values[0] > 0 and marks[2] - marks[1] > 2.5 * (marks[1] - marks[0]) > 0)
        low, centre, high = (np.log(marks) if is_log else marks).tolist()
        # Where nearly all rows share one value, the deciles coincide.
        is_tied = centre in (low, high)
        least = float(np.std(np.log(values) if is_log else values)) / 2 if is_tied else 0.0
        sides = centre - low, high - centre
        below, above = (max(side / _DECILE, max(sides) / 4, least) for side in sides)
        return cls(values, is_log, centre, below, above)

    def scores(self, values: Any) -> Floats:
        """Robust z-scores. Off a constant they are infinite."""
        with np.errstate(all="ignore"):
            gaps = (np.log(np.maximum(values, 0)) if self.is_log else values) - self.centre
            return np.where(gaps == 0, 0.0, gaps / np.where(gaps < 0, self.below, self.above))

    @property
    def plausible(self) -> tuple[float, float]:
        """The range, and as far beyond as the last of a series of doses might lie."""
        low, high = self.values[[0, -1]]
        margin = (high - low) * max(0.25, 2 / len(self.values))
        if low <= 0:
            return low - margin, high + margin
        ratio = min((high / low) ** 0.25, 3.5)
        return low - margin, max(high + margin, high * ratio)

    @cached_property
    def decimals(self) -> int | None:
        """How many decimals the column is written with; None if it is not rounded."""
        some = thin(self.values, 200)
        top = int(np.log10(np.abs(some).max() or 1))
        places = range(max(10 - top, 1))
        return next((p for p in places if np.allclose(some.round(p), some, 1e-13, 0)), None)
