"""Intervals, bands and tests, from a covariance and its degrees of freedom."""

from __future__ import annotations

from enum import StrEnum
from functools import cache

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.options import Options

_AS_IF_INFINITE = 1e12


class IntervalMethod(StrEnum):
    """How the coefficients' confidence limits are found."""

    WALD = "wald"
    PROFILE = "profile"
    RANK = "rank"


@cache
def _band_columns() -> pd.Index:
    """Made once: it takes longer than the band itself."""
    return pd.Index(["fit", "lower", "upper", "predict_lower", "predict_upper"])


def critical_value(level: float, df_resid: float) -> float:
    from scipy.special import stdtrit

    level = Options(level=level).level_value
    return float(stdtrit(min(df_resid, _AS_IF_INFINITE), (1 + level) / 2))


def two_sided_p(t: Floats, df_resid: float) -> Floats:
    from scipy.special import stdtr

    return 2 * stdtr(min(df_resid, _AS_IF_INFINITE), -np.abs(t))


def johnson(t: Floats, skewness: Floats) -> Floats:
    """Johnson's t*, held at its turning point: beyond it a larger |t| would seem less extreme."""
    bend = skewness / 3
    turned = t * bend < -0.5
    t = np.where(turned, -0.5 / np.where(turned, bend, 1), t)
    return t + bend * (t * t + 0.5)


def limits(
    estimates: Floats, std_errors: Floats, critical: float, skewness: Floats | None = None
) -> tuple[Floats, Floats]:
    """The values that the test would not reject: with Johnson's t*, a lopsided interval."""
    if skewness is None:
        return estimates - critical * std_errors, estimates + critical * std_errors
    bend, ends = skewness / 3, []
    for target in (critical, -critical):
        shifted = target - bend / 2
        square = 1 + 4 * bend * shifted
        t = np.where(square < 0, target * np.inf, 2 * shifted / (1 + np.sqrt(np.abs(square))))
        ends.append(estimates - np.where(std_errors == 0, 0, t) * std_errors)
    return ends[0], ends[1]


def bands(
    fitted: Floats, variance: Floats, scatter: Floats, critical: float, note: str = ""
) -> pd.DataFrame:
    confidence = critical * np.sqrt(np.maximum(variance, 0))
    prediction = np.hypot(confidence, critical * scatter)
    ends = [fitted + side * reach for reach in (confidence, prediction) for side in (-1, 1)]
    table = pd.DataFrame(
        np.column_stack([fitted, *ends]), columns=_band_columns().copy(), copy=False
    )
    if note:
        table.attrs["note"] = note
    return table
