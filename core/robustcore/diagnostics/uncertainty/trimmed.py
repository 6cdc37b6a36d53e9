"""What a trimmed fit kept and cut, and Georgiev's cumulative error curves (2008, figure 8).

A trimmed fit covers the h smallest of n squared deviations; in the code h is `kept`. A pattern is
Georgiev's word for an elemental fit: one through just p rows. With the m best patterns in order of
the criterion, his curves are the running mean and standard deviation of each coefficient, shape
(m, p), and he reads its error at ⌊√n⌋ + 1 patterns.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.estimators.trimmed.deviations import DEVIATIONS
from robustcore.estimators.trimmed.patterns import (
    best_patterns,
    n_leading_patterns,
    without_horizontal,
)
from robustcore.estimators.trimming import Trimming
from robustcore.exceptions import NotApplicable
from robustcore.models.linear import linear_of
from robustcore.models.problem import Problem
from robustcore.result import Fit

__all__ = [
    "ErrorCurves",
    "OrderedDeviations",
    "Segments",
    "cumulative_errors",
    "deviation_segments",
    "ordered_deviations",
]


def _trimming(fit: Fit) -> tuple[Trimming, Problem, Floats]:
    """The criterion, the problem whose residuals are the deviations, and θ before reweighting."""
    details = fit.solution.details
    if details.trimming is None or details.deviation_problem is None or details.raw_theta is None:
        raise NotApplicable(
            "This belongs to trimmed fits: choose least trimmed squares or least median of squares."
        )
    return details.trimming, details.deviation_problem, details.raw_theta


@dataclass(frozen=True, eq=False)
class OrderedDeviations:
    """One response's squared deviations from the trimmed fit, smallest first."""

    squares: Floats
    #: How many the criterion covers, and whether it sums them or takes the last.
    kept: int
    summed: bool

    @property
    def cut(self) -> float:
        """The largest square that the criterion covers."""
        return float(self.squares[self.kept - 1])


def ordered_deviations(fit: Fit, response: int = 0) -> OrderedDeviations:
    """Sort the squared deviations from a trimmed fit, before any reweighting.

    Parameters
    ----------
    fit : Fit
        A fit by the method ``lts`` or ``lms``.
    response : int, default 0
        Which equation, counted from 0, when the model has several.

    Returns
    -------
    OrderedDeviations
        The squares, smallest first, and how many the criterion covers.

    Examples
    --------
    The criterion of R's ``ltsReg`` on the stars of CYG OB1:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp", method="lts", errors="none")
    >>> found = ordered_deviations(fit)
    >>> found.kept, round(float(found.squares[: found.kept].sum()), 4)
    (25, 0.8369)
    """
    trimming, measured, theta = _trimming(fit)
    with np.errstate(all="ignore"):
        squares = (
            measured.by_equation(measured.residuals(theta))[response % measured.n_equations] ** 2
        )
    return OrderedDeviations(np.sort(squares), trimming.kept, trimming.summed)


@dataclass(frozen=True, eq=False)
class Segments:
    """For each row, the way from its point to the fit, in the model's own variables."""

    #: The predictor along which the deviations run, and how far; None if they are vertical.
    predictor: str | None
    across: Floats
    up: Floats
    #: Whether the criterion covers the row.
    covered: Mask


def deviation_segments(fit: Fit, response: int = 0) -> Segments:
    """Find the segment from each row to a trimmed fit, along which its deviation is measured.

    Parameters
    ----------
    fit : Fit
        A fit by the method ``lts`` or ``lms``, without errors in variables.
    response : int, default 0
        Which equation, counted from 0, when the model has several.

    Returns
    -------
    Segments
        Each segment's horizontal and vertical parts, and whether the criterion covers its row.

    Examples
    --------
    Four rows lie on y = x, and the last is 5 above it:

    >>> import robustcore
    >>> data = {"x": [1, 2, 3, 4, 5], "y": [1, 2, 3, 4, 10]}
    >>> found = deviation_segments(robustcore.fit(data, "y ~ x", method="lts"))
    >>> round(float(found.up[-1]), 6), bool(found.covered[-1])
    (-5.0, False)
    """
    trimming, measured, theta = _trimming(fit)
    if fit.problem.errors_in_variables or fit.problem.spec.is_implicit:
        raise NotApplicable("Here each deviation is the way to the row's adjusted position.")
    covered = measured.by_equation(trimming.covered(measured, measured.residuals(theta)))[response]
    part = fit.responses[response]
    rise = part.fitted - part.observed
    if (deviations := measured.deviations) is None or (linear := linear_of(measured)) is None:
        return Segments(None, np.zeros_like(rise), rise, covered.astype(bool))
    if not measured.is_line:
        raise NotApplicable("The deviations from a plane do not lie in any one scatterplot.")
    column = int(linear.intercept == 0)
    slope = measured.coefficients(fit.theta)[column]
    foot = DEVIATIONS[deviations.deviation_name].foot
    share = foot(np.abs(slope)) if deviations.response_has_error else 1.0
    across = -share * rise / slope if slope else np.zeros_like(rise)
    return Segments(measured.names[column], across, rise + slope * across, covered.astype(bool))


@dataclass(frozen=True, eq=False)
class ErrorCurves:
    """A row for each elemental pattern, best first, and a column for each coefficient."""

    names: tuple[str, ...]
    values: Floats
    #: Over this pattern and all better ones. As in the paper, the variance divides by their number.
    means: Floats
    deviations: Floats
    #: Georgiev reads the errors at this many patterns, ⌊√n⌋ + 1.
    read_at: int
    #: Whether every pattern was tried, rather than random ones.
    exhaustive: bool

    @property
    def std_errors(self) -> dict[str, float]:
        """Each coefficient's standard deviation over the best `read_at` patterns."""
        return dict(zip(self.names, self.deviations[self.read_at - 1].tolist(), strict=True))

    def to_frame(self) -> pd.DataFrame:
        """Each coefficient's value, running mean and running standard deviation, by pattern."""
        parts = {"": self.values, " mean": self.means, " sd": self.deviations}
        columns = {
            name + suffix: values[:, index]
            for index, name in enumerate(self.names)
            for suffix, values in parts.items()
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, len(self.values) + 1, name="pattern"))


def cumulative_errors(fit: Fit, control: Control | None = None) -> ErrorCurves:
    """Find Georgiev's errors of a trimmed fit: the spread of the best elemental fits.

    Parameters
    ----------
    fit : Fit
        A fit by the method ``lts`` or ``lms``.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    ErrorCurves
        The best elemental fits, with their running means and standard deviations.

    Examples
    --------
    With 47 rows the errors are read at ⌊√47⌋ + 1 fits:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp", method="lms", errors="none")
    >>> cumulative_errors(fit).read_at
    7
    """
    trimming, measured, _ = _trimming(fit)
    read_at = n_leading_patterns(measured.n_obs)
    with np.errstate(all="ignore"):
        ranked = best_patterns(measured, trimming, fit.options, control or Control(), 6 * read_at)
        thetas = (
            without_horizontal(measured, ranked.thetas) if measured.deviations else ranked.thetas
        )
        if len(thetas) < 2:
            raise NotApplicable("There are too few elemental fits to compare.")
        values = measured.coefficients(np.array([measured.canonical(theta) for theta in thetas]))
        counts = np.arange(1, len(values) + 1)[:, None]
        # About the best pattern and in units of the largest gap, so that no digit is lost.
        unit = np.maximum(np.abs(values - values[0]).max(axis=0), 1e-300)
        gaps = (values - values[0]) / unit
        means = np.cumsum(gaps, axis=0) / counts
        variances = (np.cumsum(gaps**2, axis=0) - counts * means**2) / counts
    means, deviations = values[0] + means * unit, np.sqrt(np.maximum(variances, 0)) * unit
    read_at = min(read_at, len(values))
    return ErrorCurves(fit.names, values, means, deviations, read_at, ranked.exhaustive)
