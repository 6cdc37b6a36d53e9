"""The rows of the table of groups. Their profile intervals are found on every core."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.inference.intervals import IntervalMethod, critical_value
from robustcore.packing import FitPacking
from robustcore.parallel import as_finished
from robustcore.result import Fit

__all__ = ["find_profiles", "table_row", "unfitted_row"]


def table_row(fit: Fit, is_undetermined: bool) -> dict[str, Any]:
    """A group's estimates and limits, scale, outliers, status and warnings."""
    row: dict[str, Any] = {"rows": len(fit.rows)}
    for (name, value), ends in zip(fit.coefficients.items(), fit.intervals().values(), strict=True):
        low, high = (-np.inf, np.inf) if is_undetermined and np.isnan(ends).all() else ends
        row |= {name: value, f"{name} lower": low, f"{name} upper": high}
    said = " ".join(filter(None, (*fit.warnings, fit.error_caveat)))
    row |= {"scale": fit.scale, "outliers": fit.significant_outliers.tolist()}
    return row | {"status": fit.status, "warnings": said}


def unfitted_row(reason: str, is_pending: bool) -> dict[str, Any]:
    status = "waiting" if is_pending else "not fitted"
    return {"rows": 0, "outliers": [], "status": status, "warnings": reason}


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
