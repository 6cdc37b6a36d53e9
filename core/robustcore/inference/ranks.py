"""Rank intervals for the lines of Theil and Sen, and of Passing and Bablok.

A slope is a median of N slopes through pairs of rows. The number D of them below the true slope
has a distribution that does not depend on that of the errors, so the k-th slope from each end is
a confidence limit, for the largest k with P(D < k) ≤ α/2. If there is no such k, the limits are
infinite.

- All pairs: D is Kendall's count, taken as Gaussian with a continuity correction. Sen's variance
  allows for ties in x. Passing and Bablok count round from a slope of −1.
- The reduced pairs, a line through the origin, or a location: the values are independent, and D
  is binomial.

The intercept is a median residual. Passing and Bablok's limits for it carry only the slope's
error, and shrink to nothing when x is centred on zero. Here the median's own sign interval is
added to them in quadrature, each side apart (Zou and Donner 2008).

x, y and the residuals have shape (n,). Memory is O(n).

References
----------
Sen, P. K. (1968). Journal of the American Statistical Association 63, 1379–1389.
Passing, H. and Bablok, W. (1983). Journal of Clinical Chemistry and Clinical Biochemistry 21,
709–720.
Zou, G. Y. and Donner, A. (2008). Statistics in Medicine 27, 1693–1702.
"""

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.estimators.algorithms.linear_form import as_linear, needs_linear, predictors
from robustcore.estimators.medians.pair_slopes import PairSlopes
from robustcore.estimators.method import METHODS, RankTest
from robustcore.models.problem import Problem
from robustcore.options import Options

__all__ = ["rank_agreement", "rank_limits", "rank_p_values", "why_no_ranks"]

#: Up to here every slope is listed, so that trying many levels costs nothing.
_LISTED_ROWS = 400
#: Slopes of rounded data that are this close to ±1 differ from it only by rounding error.
_TIE = 1e-9


@dataclass(frozen=True)
class _Ranking:
    """Ordered values whose median is an estimate."""

    count: int
    #: The value of a rank, counted from 0.
    select: Callable[[int], float]
    #: P(D ≤ d).
    cdf: Callable[[int], float]
    #: The p-value of the test that the true value is zero.
    p_value: float
    #: Whether a value that may be zero has no bound at all.
    needs_sign: bool = False

    def limits(self, alpha: float) -> tuple[float, float]:
        depth = bisect_right(range((self.count + 1) // 2), alpha / 2, key=self.cdf)
        if not depth or (self.needs_sign and self.p_value > alpha):
            return -math.inf, math.inf
        low, high = sorted([self.select(depth - 1), self.select(self.count - depth)])
        return low, high

    def p_value_of_one(self) -> float:
        """Of the test that the true value is 1: the least α at which the interval leaves it out."""
        ranks = range(self.count)
        if self.select(0) > self.select(self.count - 1):
            ranks = ranks[::-1]
        below = bisect_right(ranks, 1 - _TIE, key=self.select)
        through = bisect_right(ranks, 1 + _TIE, key=self.select)
        found = _two_sided(self.cdf, self.count, below, self.count - through)
        return max(found, self.p_value) if self.needs_sign else found


def _two_sided(cdf: Callable[[int], float], count: int, below: int, above: int) -> float:
    """Values tied at zero count against rejection, as they do in the closed interval."""
    return min(1.0, 2 * cdf(count - max(below, above)))


def _independent(values: Floats) -> _Ranking:
    from scipy.special import bdtr

    ordered, count = np.sort(values), len(values)

    def cdf(d: int) -> float:
        return float(bdtr(d, count, 0.5))

    p_value = _two_sided(cdf, count, int((values < 0).sum()), int((values > 0).sum()))
    return _Ranking(count, lambda rank: float(ordered[rank]), cdf, p_value)


def _kendall_cdf(count: int, n_obs: int, ties: Floats) -> Callable[[int], float]:
    def spread(t: Floats) -> float:
        return float(np.sum(t * (t - 1) * (2 * t + 5)))

    variance = (spread(np.array([n_obs], float)) - spread(ties)) / 18
    return lambda d: math.erfc((count - 2 * d - 1) / math.sqrt(2 * variance)) / 2


def _selector(slopes: PairSlopes) -> Callable[[int], float]:
    if slopes.n > _LISTED_ROWS:
        return cache(slopes.select)
    i, j = np.triu_indices(slopes.n, 1)
    run, rise = slopes.x[j] - slopes.x[i], slopes.y[j] - slopes.y[i]
    ordered = np.sort(rise[run != 0] / run[run != 0])
    return lambda rank: float(ordered[rank])


def _sen(x: Floats, y: Floats) -> _Ranking:
    slopes = PairSlopes(x, y)
    cdf = _kendall_cdf(slopes.count, len(x), np.unique(x, return_counts=True)[1].astype(float))
    below, above = slopes.count_below(0), PairSlopes(x, -y).count_below(0)
    p_value = _two_sided(cdf, slopes.count, below, above)
    return _Ranking(slopes.count, _selector(slopes), cdf, p_value)


def _passing_bablok(x: Floats, y: Floats, sign: float) -> _Ranking:
    slopes = PairSlopes(x, sign * y)
    below, through = (slopes.count_below(-1 + side * _TIE) for side in (-1, 1))
    count = slopes.count + slopes.vertical - (through - below)
    cdf, select = _kendall_cdf(count, len(x), np.zeros(0)), _selector(slopes)

    def shifted(rank: int) -> float:
        return sign * (select(through + rank) if through + rank < slopes.count else math.inf)

    # The method takes the sign of the slope as known. Kendall's test says whether it is.
    rising = PairSlopes(x, -sign * y).count_below(0) + slopes.vertical
    p_value = max(_two_sided(cdf, count, 0, rising), _sen(x, y).p_value)
    return _Ranking(count, shifted, cdf, p_value, needs_sign=True)


def _slope_ranking(x: Floats, y: Floats, slope: float, options: Options) -> _Ranking:
    if METHODS[options.method_name].rank_test == RankTest.PASSING_BABLOK:
        return _passing_bablok(x, y, math.copysign(1, slope)) if slope else _sen(x, y)
    if options.pairs != "reduced":
        return _sen(x, y)
    order = np.argsort(x, kind="stable")
    i, j = order[: len(x) // 2], order[(len(x) + 1) // 2 :]
    run = x[j] - x[i]
    return _independent((y[j] - y[i])[run != 0] / run[run != 0])


@dataclass(frozen=True)
class _Intercept:
    estimate: float
    slope: float
    slopes: _Ranking
    x: Floats
    residuals: Floats
    middle: _Ranking

    def limits(self, alpha: float) -> tuple[float, float]:
        ends = self.slopes.limits(alpha)
        if not np.isfinite(ends).all():
            return -math.inf, math.inf
        shifts = [float(median(self.residuals - (end - self.slope) * self.x)) for end in ends]
        low, high = self.middle.limits(alpha)
        return (
            self.estimate - math.hypot(min(0, *shifts), low),
            self.estimate + math.hypot(max(0, *shifts), high),
        )

    def p_value(self, alpha: float) -> float:
        """The least α at which the interval leaves out zero."""
        from scipy.special import ndtri

        def reach(alpha: float) -> float:
            return abs(self.limits(alpha)[int(self.estimate < 0)] - self.estimate)

        if len(self.x) > _LISTED_ROWS and 0 < (width := reach(alpha)) < math.inf:
            # With so many rows the reach is proportional to the Gaussian quantile.
            return math.erfc(-ndtri(alpha / 2) * abs(self.estimate) / width / math.sqrt(2))
        inside, outside = -700.0, 0.0
        for _ in range(30):
            trial = (inside + outside) / 2
            if reach(math.exp(trial)) < abs(self.estimate):
                outside = trial
            else:
                inside = trial
        return math.exp(outside)


def _parts(problem: Problem, options: Options, theta: Floats) -> list[_Ranking | _Intercept]:
    """What gives the limits of each coefficient."""
    linear = as_linear(problem)
    columns, y = predictors(linear), linear.response
    if not columns.size:
        return [_independent(y)]
    x = columns[:, 0]
    if linear.intercept is None:
        return [_independent(y[x != 0] / x[x != 0])]
    estimate, slope = linear.coefficients(theta)[[linear.intercept, 1 - linear.intercept]]
    slopes = _slope_ranking(x, y, slope, options)
    residuals = linear.residuals(theta) * linear.response_sigma(theta, 0)
    intercept = _Intercept(estimate, slope, slopes, x, residuals, _independent(residuals))
    return [slopes, intercept] if linear.intercept else [intercept, slopes]


def why_no_ranks(problem: Problem, options: Options) -> str | None:
    """Say in a sentence why this fit has no rank intervals, or return None if it has."""
    if METHODS[options.method_name].rank_test is None:
        names = [name for name, method in METHODS.items() if method.rank_test]
        return f"Rank intervals belong to the methods {' and '.join(names)}."
    if needs_linear(problem) or problem.n_free_params - as_linear(problem).has_intercept > 1:
        return "Rank intervals need a straight line in one predictor, such as y ~ x."
    return None


def rank_limits(
    problem: Problem, options: Options, theta: Floats, level: float
) -> tuple[Floats, Floats]:
    """Find the rank interval of each coefficient.

    Parameters
    ----------
    problem, options
        A fit for which `why_no_ranks` returns None.
    theta : ndarray
        Its solution.
    level : float
        The confidence level.

    Returns
    -------
    lower, upper : ndarray
        In the order of the coefficients; infinite where the rows are too few for the level.
    """
    alpha = 1 - Options(level=level).level_value
    lower, upper = np.array([part.limits(alpha) for part in _parts(problem, options, theta)]).T
    return lower, upper


def rank_p_values(problem: Problem, options: Options, theta: Floats) -> Floats:
    """Test each coefficient against zero, in agreement with its rank interval.

    Parameters
    ----------
    problem, options, theta
        As for `rank_limits`.

    Returns
    -------
    ndarray
        Two-sided p-values, in the order of the coefficients.
    """
    alpha = 1 - options.level_value
    return np.array(
        [
            part.p_value if isinstance(part, _Ranking) else part.p_value(alpha)
            for part in _parts(problem, options, theta)
        ]
    )


def rank_agreement(
    problem: Problem, options: Options, theta: Floats, at: Sequence[float]
) -> tuple[float, Floats]:
    """Compare a line that has an intercept with the identity line.

    The bias at a level is the intercept that the line would have if both axes began there.

    Parameters
    ----------
    problem, options, theta
        As for `rank_limits`.
    at : sequence of float
        Values of x.

    Returns
    -------
    p_value : float
        Of the test that the slope is 1.
    biases : ndarray, shape (levels, 3)
        For y − x at each level, the confidence limits and the p-value of the test against zero.
    """
    alpha = 1 - options.level_value
    line = next(each for each in _parts(problem, options, theta) if isinstance(each, _Intercept))
    moved = (
        replace(line, estimate=line.estimate + (line.slope - 1) * level, x=line.x - level)
        for level in at
    )
    biases = [(*each.limits(alpha), each.p_value(alpha)) for each in moved]
    return line.slopes.p_value_of_one(), np.reshape(biases, (-1, 3))
