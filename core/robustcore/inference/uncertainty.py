"""What a rule for standard errors is given, and what it gives back."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators.algorithms.solvers import Iterate
from robustcore.estimators.method import METHODS, Method
from robustcore.estimators.solution import Solution
from robustcore.frozen import read_only
from robustcore.linalg import invert
from robustcore.models.problem import Problem
from robustcore.options import Options


@dataclass(frozen=True)
class Solved:
    """A completed solution, with what is needed to solve it again."""

    problem: Problem
    solution: Solution
    options: Options
    control: Control

    @property
    def method(self) -> Method:
        return METHODS[self.options.method_name]

    @property
    def df_resid(self) -> float:
        return float(self.problem.df_resid.sum() * self.problem.dimension)

    @cached_property
    def at(self) -> Iterate:
        found = self.solution
        assert found.residuals is not None and found.scales is not None
        scales = np.maximum(found.scales, self.problem.resolution(found.theta))
        return Iterate(self.problem, found.theta, found.residuals, scales, found.losses or ())

    def inverse(self, matrix: Floats) -> Floats:
        return invert(matrix, self.problem.free_directions(self.solution.theta))

    def sandwich(self, bread: Floats, meat: Floats) -> Floats:
        """The covariance of θ, from matrices built by `at.gram` in units of the scale."""
        inverse = self.inverse(bread) * self.at.scales[0]
        return inverse @ meat @ inverse


@dataclass(frozen=True)
class Jackknife:
    """The coefficients with each row, or on long data each group of rows, left out in turn."""

    names: tuple[str, ...]
    full: Floats
    #: The row numbers left out by each refit.
    omitted: tuple[Ints, ...]
    #: A row of coefficients for each refit; NaN where it failed.
    estimates: Floats
    trim: float = 0.0

    @cached_property
    def pseudovalues(self) -> Floats:
        count = len(self.estimates)
        return read_only(self.full + (count - 1) * (self.full - self.estimates))

    @cached_property
    def _ordered(self) -> tuple[Floats, Floats, int]:
        usable = self.pseudovalues[np.isfinite(self.estimates).all(axis=1)]
        return usable, np.sort(usable, axis=0), int(self.trim * len(usable))

    @property
    def estimate(self) -> Floats:
        """The mean of the pseudovalues, after ⌊trim·n⌋ are cut from each end."""
        _, ordered, cut = self._ordered
        return read_only(ordered[cut : len(ordered) - cut].mean(axis=0))

    @property
    def deviations(self) -> Floats:
        """Rows D such that DᵀD is the covariance.

        Trimmed, this is Tukey and McLaughlin's formula: the winsorised sum of squares over
        h(h − 1), for the h pseudovalues that are kept.
        """
        usable, ordered, cut = self._ordered
        winsorised, kept = np.clip(usable, ordered[cut], ordered[-1 - cut]), len(usable) - 2 * cut
        return read_only((winsorised - winsorised.mean(axis=0)) / np.sqrt(kept * max(kept - 1, 1)))

    def to_frame(self) -> pd.DataFrame:
        low, high = np.nanmin(self.estimates, axis=0), np.nanmax(self.estimates, axis=0)
        table = {
            "minimum": low,
            "maximum": high,
            "range": high - low,
            "jackknife estimate": self.estimate,
            "standard deviation": np.linalg.norm(self.deviations, axis=0),
        }
        return pd.DataFrame(table, index=list(self.names))


@dataclass(frozen=True)
class Swap:
    """A rejected row that would fit as well as the one kept row which it contradicts."""

    kept: int
    rejected: int
    #: To the fit that follows the rejected row.
    step: Floats


@dataclass(frozen=True)
class KeptFit:
    """Least squares on the rows that chance explains, in the coordinates of `screening`."""

    #: The positions of the other residuals.
    rejected: Ints
    #: From the robust fit to this one.
    step: Floats
    #: (XᵀX)⁻¹.
    inverse: Floats
    sigmas: Floats
    df_resid: Floats
    undecided: tuple[Swap, ...] = ()


@dataclass(frozen=True)
class Uncertainty:
    #: Of θ, not of the coefficients: predictions made from θ keep their digits at any offset.
    covariance: Floats
    label: str
    df_resid: float
    warnings: tuple[str, ...] = ()
    #: For Johnson's t*, the skewness of each coefficient.
    skewness: Floats | None = None
    jackknife: Jackknife | None = None
    #: The coefficients of each bootstrap sample.
    replicates: Floats | None = None
    failed_refits: int = 0
    #: Whether the formula holds only in large samples.
    asymptotic: bool = True
    #: What intervals, bands and tests use, where that is not `covariance`.
    test_covariance: Floats | None = None
    #: For each scale group, the σ of a good row's residual, where the scale is a poor guide to it.
    sigmas: Floats | None = None
    #: Whether intervals and p-values come from ranks.
    by_ranks: bool = False
    #: The split of the rows that the rule made on its way, to spare making it again.
    kept: KeptFit | None = None

    @property
    def for_tests(self) -> Floats:
        """The covariance of θ behind intervals, bands and tests."""
        return self.covariance if self.test_covariance is None else self.test_covariance
