"""The groups' profile intervals, which cost as much as their fits, found on every core."""

from collections.abc import Iterable
from functools import partial

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.inference.intervals import IntervalMethod, critical_value
from robustcore.packing import FitPacking
from robustcore.parallel import as_finished
from robustcore.result import Fit

__all__ = ["find_profiles"]


def find_profiles(
    fits: Iterable[Fit], table: "pd.DataFrame", level: float, control: Control
) -> None:
    """Leave with each fit the limits that its `intervals` would have to search for."""
    wanted = [
        fit
        for fit in fits
        if fit._table.interval_method == IntervalMethod.PROFILE
        and critical_value(level, fit.uncertainty.df_resid) not in fit._table._profiles
    ]
    search, packing = partial(_profiles, level), FitPacking(table)
    for at, found in as_finished(search, wanted, len(wanted), control, "Intervals, group", packing):
        wanted[at]._table._profiles.update(found)


def _profiles(level: float, fit: Fit, control: Control) -> dict[float, tuple[Floats, Floats]]:
    fit.intervals(level)
    return fit._table._profiles.copy()
