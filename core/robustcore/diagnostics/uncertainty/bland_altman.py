"""Bland and Altman's (1986) differences between two methods, and their limits of agreement.

The limits are the mean difference ± 1.96 standard deviations. Each is a Gaussian quantile, so its
exact confidence interval comes from the noncentral t distribution.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints, Mask, median, thin
from robustcore.control import Control
from robustcore.diagnostics.checks.model_check import unexplained_outliers
from robustcore.diagnostics.uncertainty.method_comparison import paired_columns
from robustcore.estimators import METHODS
from robustcore.exceptions import NotApplicable, name_rows
from robustcore.inference.intervals import critical_value
from robustcore.notation import format_number
from robustcore.option_values import plain
from robustcore.result import Fit

__all__ = ["ALL_ROWS", "WITHOUT_OUTLIERS", "BlandAltman", "bland_altman"]

ALL_ROWS, WITHOUT_OUTLIERS = "all rows", "without outliers"
#: The limits of agreement hold this central 95% of Gaussian differences.
_REACH = 1.959963984540054
_TREND_LEVEL = 0.01
#: With fewer pairs, the approximation behind Spearman's p is too poor.
_LEAST_FOR_TREND = 10


@dataclass(frozen=True, eq=False)
class BlandAltman:
    """The result of `bland_altman`. Print it, or use `to_frame` or `to_dict`.

    Attributes
    ----------
    rows, means, differences : ndarray
        Each row's number, the mean of its two values, and y − x. A percentage is NaN where the
        mean is 0.
    limits : DataFrame
        The `estimate`, `lower` and `upper` of the mean difference and of each limit of agreement:
        without the fit's outliers, if it has any, and for all rows.
    mean_title, difference_title : str
        What the axes show.
    note : str
        The limits in words, and what puts them in doubt.
    """

    rows: Ints
    means: Floats
    differences: Floats
    limits: pd.DataFrame
    mean_title: str
    difference_title: str
    note: str

    def to_frame(self) -> pd.DataFrame:
        """The points of the plot."""
        table = {"mean": self.means, "difference": self.differences}
        return pd.DataFrame(table, pd.Index(self.rows, name="row"))

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        limits = self.limits.reset_index().to_dict("records")
        points = self.to_frame().reset_index().to_dict("list")
        return dict(plain({"limits": limits, "note": self.note, **points}))

    def __str__(self) -> str:
        table = self.limits.to_string(float_format="{:.6g}".format, na_rep="–")
        return f"{self.difference_title}\n{table}\n{self.note}"


def bland_altman(fit: Fit, percent: bool = False, control: Control | None = None) -> BlandAltman:
    """Find the differences between two methods, their mean, and the 95% limits of agreement.

    Parameters
    ----------
    fit : Fit
        Of a line such as ``"new ~ reference"``. It supplies the rows, the outliers and the
        confidence level.
    percent : bool, default False
        Whether each difference is taken as a percentage of its mean.
    control : Control, optional
        Lets another thread cancel.

    Returns
    -------
    BlandAltman

    Examples
    --------
    The differences 1, 2, 3 and 6 have the mean 3:

    >>> import robustcore
    >>> pairs = {"old": [10, 20, 30, 40], "new": [11, 22, 33, 46]}
    >>> found = bland_altman(robustcore.fit(pairs, "new ~ old", method="ols"))
    >>> float(found.limits.loc[("all rows", "mean difference"), "estimate"])
    3.0
    """
    (x_name, x), (y_name, y) = paired_columns(fit)
    means, differences = (x + y) / 2, y - x
    if percent:
        differences = 100 * differences / np.where(means == 0, np.nan, np.abs(means))
    known = np.isfinite(differences)
    if known.sum() < 3:
        raise NotApplicable("Limits of agreement need at least three pairs.")
    is_robust = not METHODS[fit.method].is_least_squares
    is_out = np.isin(fit.rows, unexplained_outliers(fit, control) if is_robust else ()) & known
    kept = known & ~is_out if (known & ~is_out).sum() >= 3 else known
    samples: dict[str, Mask] = {WITHOUT_OUTLIERS: kept} if (kept != known).any() else {}
    level = fit.options.level_value
    tables = {
        name: _limits(differences[rows], level)
        for name, rows in (samples | {ALL_ROWS: known}).items()
    }
    unit = "%" * percent
    notes = [
        _in_words(tables, fit.rows[is_out], unit),
        _doubt(means[kept], differences[kept], percent),
    ]
    if not known.all():
        notes.append(
            f"A mean of 0 has no percentage, which leaves out {name_rows(fit.rows[~known])}."
        )
    return BlandAltman(
        fit.rows,
        means,
        differences,
        pd.concat(tables, names=["rows", "quantity"]),
        f"Mean of {y_name} and {x_name}",
        f"{y_name} − {x_name}{', % of their mean' * percent}",
        " ".join(filter(None, notes)),
    )


def _limits(differences: Floats, level: float) -> pd.DataFrame:
    from scipy.stats import nct

    n, mean, sd = len(differences), differences.mean(), differences.std(ddof=1)
    root = math.sqrt(n)
    half = critical_value(level, n - 1) / root
    with np.errstate(divide="ignore"):  # SciPy 1.13 warns within its search, harmlessly.
        near, far = nct.ppf([(1 - level) / 2, (1 + level) / 2], n - 1, _REACH * root) / root
    multiples = [[0, -half, half], [-_REACH, -far, -near], [_REACH, near, far]]
    names = ["mean difference", "lower limit", "upper limit"]
    return pd.DataFrame(mean + sd * np.array(multiples), names, ["estimate", "lower", "upper"])


def _in_words(tables: dict[str, pd.DataFrame], outliers: Ints, unit: str) -> str:
    def numbers(name: str) -> list[str]:
        return [format_number(value, 3) + unit for value in tables[name]["estimate"]]

    mean, low, high = numbers(next(iter(tables)))
    text = f"The mean difference is {mean}, and the 95% limits of agreement are {low} to {high}"
    if len(tables) == 1:
        return f"{text}."
    _, low, high = numbers(ALL_ROWS)
    return f"{text}, without {name_rows(outliers, 5)}. With every row they are {low} to {high}."


def _doubt(means: Floats, differences: Floats, percent: bool) -> str | None:
    """One pair of limits serves only if the differences do not change with the level."""
    from scipy.stats import spearmanr

    if len(means) < _LEAST_FOR_TREND:
        return None
    means, differences = thin(means), thin(differences)
    rounding = 1e-10 * (1 if percent else np.abs(means).max())
    trends = {
        "The differences change": differences,
        "Their scatter changes": np.abs(differences - median(differences)),
    }
    for what, values in trends.items():
        varies = np.ptp(values) > rounding and np.ptp(means) > 0
        if varies and spearmanr(means, values).pvalue < _TREND_LEVEL:
            advice = "." if percent else ": try percentages."
            return f"{what} with the level, so one pair of limits does not suit all levels{advice}"
    return None
