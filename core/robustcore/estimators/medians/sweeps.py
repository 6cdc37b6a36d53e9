"""Agee and Turner's regressions by one predictor at a time (1978, section 5).

The predictors are made orthogonal, and each in turn takes its robust slope out of the residuals
until none has any left. Theil's, Spearman's and Brown and Mood's versions differ in that slope.

A sweep is one pass over the p predictors, as in Gauss–Seidel iteration. `predictors` has shape
(n, p) and `response` (n,). `mixing`, shape (p, p), is the Gram–Schmidt transformation; `columns`,
shape (p, n), holds the transformed predictors, and θ, shape (p,), their slopes.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Ints, median, thin
from robustcore.control import Control
from robustcore.estimators.brown import falling_root, halves, slope_unit
from robustcore.estimators.medians.fixed_point import fixed_point
from robustcore.estimators.medians.pair_slopes import PairSlopes

__all__ = [
    "SAMPLED_PAIRS",
    "SlopeRule",
    "SweepResult",
    "brown_mood_rule",
    "reduced_theil_rule",
    "spearman_rule",
    "sweep",
    "theil_rule",
]

Slope = Callable[[Floats], float]
#: From a predictor, and whether to sample its pairs, the slope of any response on it.
SlopeRule = Callable[[Floats, bool, Control], Slope]

_EPS = float(np.finfo(float).eps)
#: Up to here it is quickest to list every pair.
_LISTED_ROWS = 300
SAMPLED_PAIRS = 200_000


class SweepResult(NamedTuple):
    slopes: Floats
    sweeps: int
    converged: bool


def _pair_rule(x: Floats, i: Ints, j: Ints, ranks: Floats | None = None) -> Slope:
    """The median slope over these pairs, weighted by their distance in `ranks` if given."""
    run = x[j] - x[i]
    distinct = run != 0
    if not distinct.all():
        i, j, run = i[distinct], j[distinct], run[distinct]
    if ranks is None:
        return lambda y: float(median((y[j] - y[i]) / run, overwrite=True))
    weights = np.abs(ranks[j] - ranks[i])

    def slope(y: Floats) -> float:
        slopes = (y[j] - y[i]) / run
        order = np.argsort(slopes)
        total = np.cumsum(weights[order])
        middle = [np.searchsorted(total, total[-1] / 2, side) for side in ("left", "right")]
        return float(slopes[order[middle]].mean())

    return slope


@lru_cache(maxsize=2)
def _every_pair(size: int) -> tuple[Ints, Ints]:
    """Kept, because a bootstrap asks for the same size a hundred times."""
    i, j = np.triu_indices(size, 1)
    return i, j


def _pairs(x: Floats) -> tuple[Ints, Ints]:
    """Every pair of a few rows, or a fixed random sample of the pairs of many."""
    if len(x) <= _LISTED_ROWS:
        return _every_pair(len(x))
    generator = np.random.default_rng(0)
    unusual = np.flatnonzero(x != median(x))
    return generator.choice(unusual, SAMPLED_PAIRS), generator.integers(len(x), size=SAMPLED_PAIRS)


def _ranks(values: Floats) -> Floats:
    """Ranks about their mean; tied values share theirs."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2 - len(values) / 2)[group]


def theil_rule(x: Floats, sampled: bool, control: Control) -> Slope:
    if sampled or len(x) <= _LISTED_ROWS:
        return _pair_rule(x, *_pairs(x))
    return lambda y: PairSlopes(x, y, control).median()


def reduced_theil_rule(x: Floats, sampled: bool, control: Control) -> Slope:
    """Each point of the lower half of x is paired only with its opposite number in the upper."""
    order = np.argsort(x, kind="stable")
    return _pair_rule(x, order[: len(x) // 2], order[(len(x) + 1) // 2 :])


def spearman_rule(x: Floats, sampled: bool, control: Control) -> Slope:
    """The slope that leaves no rank correlation, on which the paper's iteration closes in."""
    ranks = _ranks(x)
    if sampled or len(x) <= _LISTED_ROWS:
        return _pair_rule(x, *_pairs(x), ranks=ranks)
    places, centred = np.arange(len(x)) - (len(x) - 1) / 2, x - median(x)

    def slope(y: Floats) -> float:
        def correlation(b: float) -> float:
            control.check()
            return float(ranks[np.argsort(y - b * centred)] @ places)

        return float(falling_root(correlation, 0.0, slope_unit(x, y)))

    return slope


def brown_mood_rule(x: Floats, sampled: bool, control: Control) -> Slope:
    """The slope between the medians of the rows above the median of x, and of the rest."""
    above = halves(x)
    upper, lower = np.flatnonzero(above), np.flatnonzero(~above)
    run = median(x[upper]) - median(x[lower])
    return lambda y: float((median(y[upper], True) - median(y[lower], True)) / run)


def _origin_rule(rule: SlopeRule, x: Floats, sampled: bool, control: Control) -> Slope:
    """Through the origin, each point is paired with the origin, or with every mirror image."""
    if rule is spearman_rule:
        mirrored = rule(np.concatenate([x, -x]), sampled, control)
        return lambda y: mirrored(np.concatenate([y, -y]))
    used = np.flatnonzero(np.abs(x) > 4 * _EPS * median(np.abs(x)))
    return lambda y: float(median(y[used] / x[used], overwrite=True))


def _contrast_rule(
    rule: SlopeRule, columns: Floats, k: int, sampled: bool, control: Control
) -> Slope:
    """The rule for column k. A category is compared with the reference category only."""
    x = columns[k]
    used = np.ones(len(x), dtype=bool)
    if not x.all():
        for other in columns:
            if not other[x != 0].any():
                used &= other == 0
    if used.all() or np.ptp(x[used]) == 0:
        return rule(x, sampled, control)
    slope = rule(x[used], sampled, control)
    return lambda y: slope(y[used])


def _orthogonaliser(predictors: Floats, intercept: bool) -> Floats:
    """The matrix that turns the predictors into those of equations 21 to 23.

    A column that is mostly one value, such as a category's, stays as it is: mixing another into it
    would swamp the few pairs that say anything about it.
    """
    p = predictors.shape[1]
    middle = np.array([median(column) for column in predictors.T])
    ends = (predictors == predictors.min(0)) | (predictors == predictors.max(0))
    unmixed = ends.all(0) | ((predictors == middle).mean(0) > 0.5)
    order = np.argsort(~unmixed, kind="stable")

    def gram_schmidt(columns: Floats) -> Floats:
        factor = np.linalg.qr(columns[:, order], mode="r")
        mixing = np.empty((p, p))
        mixing[np.ix_(order, order)] = np.linalg.inv(factor / np.diag(factor)[:, None])
        return np.where(unmixed, np.eye(p), mixing)

    mixing = gram_schmidt(predictors)
    if intercept:
        # The paper does not centre. Far from the origin that leaves the columns all but parallel.
        centred = predictors - predictors.mean(0)
        mixed = (centred @ mixing)[:, ~unmixed]
        if mixed.size and np.linalg.cond(mixed / np.linalg.norm(mixed, axis=0)) > 10:
            return gram_schmidt(centred)
    return mixing


def sweep(
    predictors: Floats,
    response: Floats,
    rule: SlopeRule,
    intercept: bool,
    sampled: bool,
    control: Control,
    limit: int = 500,
) -> SweepResult:
    """The slopes at which no orthogonalised predictor has a slope left in the residuals."""
    p = predictors.shape[1]
    mixing = _orthogonaliser(predictors, intercept) if p > 1 else np.eye(1)
    if intercept and (p > 1 or rule is brown_mood_rule):
        predictors = predictors - [median(x) * x.all() for x in predictors.T]
        response = response - median(response)
    columns = np.ascontiguousarray((predictors @ mixing).T)
    if intercept:
        rules = [_contrast_rule(rule, columns, k, sampled, control) for k in range(p)]
    else:
        rules = [_origin_rule(rule, x, sampled, control) for x in columns]
    if p == 1 and rule is not brown_mood_rule:
        return SweepResult(np.array([rules[0](response)]), 1, True)
    units = np.array([median(np.abs(x)) or np.abs(x).max() for x in columns])

    def correction(theta: Floats) -> tuple[Floats, float]:
        """One sweep's change to θ, in units of the response, and the least that matters."""
        fitted = (theta / units) @ columns
        residuals, change = response - fitted, np.empty(p)
        for k, column in enumerate(columns):
            control.check()
            change[k] = rules[k](residuals)
            residuals -= change[k] * column
        spread = median(np.abs(thin(residuals) - median(thin(residuals))))
        return change * units, 1e-10 * spread + 4 * _EPS * float(np.abs(theta).sum())

    theta, sweeps, converged = fixed_point(correction, p, limit)
    return SweepResult(mixing @ (theta / units), sweeps, converged)
