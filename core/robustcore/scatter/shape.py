"""The parameters of a variance function, given a fit's residuals.

The power and the background maximise the restricted likelihood of `contaminated` over a grid, so
that outliers do not pass for scatter. Counts that reach zero take their floor from the size of one
count instead. The symbols are those of `models.variance`; arrays have shape (n,).
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.contaminated import Contaminated, fit_contaminated
from robustcore.estimators.scale_floor import least_scatter
from robustcore.linalg import orthonormal
from robustcore.models import Problem
from robustcore.models.variance import VarianceFunction

__all__ = ["Residuals", "fit_shape"]

_POWERS = np.linspace(0, 2.5, 11)
_BACKGROUNDS = 7
#: The log likelihood that a background must gain to be believed.
_BACKGROUND_COST = 2.0
#: What each outlier costs besides, or a σ near zero could gain by giving up the rows it misses.
_OUTLIER_COST = 0.7
#: Levels below a step of this factor are blanks.
_BLANK_STEP = 20
#: In counts. A row that expects fewer is weighed as if it expected so many.
_LEAST_COUNT = 0.5
#: With a larger share of rows that expect less than one count, a robust scale would implode.
_SPARSE = 0.1


@dataclass(frozen=True)
class Residuals:
    """A problem under its stated σs, at one θ."""

    problem: Problem
    theta: Floats

    @cached_property
    def values(self) -> Floats:
        return self.problem.residuals(self.theta)

    @cached_property
    def fitted(self) -> Floats:
        return self.problem.fitted(self.theta)

    @cached_property
    def design(self) -> Floats:
        problem = self.problem
        return orthonormal(problem.jacobian(self.theta) @ problem.free_directions(self.theta))

    @cached_property
    def rounding(self) -> Floats:
        """The scatter that rounding leaves, which no row can fall below."""
        return least_scatter(self.problem, self.theta)

    def under(self, *functions: VarianceFunction) -> Contaminated:
        """The likelihood of each. Exact zeros are left out: they would reward a σ of zero."""
        is_zero = self.problem.observed() == 0
        rows = ~is_zero | (is_zero.mean() > 0.5)
        sigmas = np.array([each.factors(self.fitted[rows]) for each in functions])
        least = np.broadcast_to(self.rounding, len(rows))[rows]
        return fit_contaminated(self.values[rows], sigmas, orthonormal(self.design[rows]), least)

    def weights(self, function: VarianceFunction) -> Floats:
        """Each row's weight in the pilot fit: next to none for an outlier."""
        sigmas = function.factors(self.fitted)
        least = np.maximum(self.rounding, function.least_scale * sigmas)
        good = fit_contaminated(self.values, sigmas, self.design, least).good[0]
        return good * np.square(sigmas.min() / sigmas)


def fit_shape(residuals: Residuals, function: VarianceFunction) -> VarianceFunction:
    """The function with its parameters estimated, and these fitted values as its levels."""
    observed = residuals.problem.observed()
    seen = function.levels(observed)
    floor = float(seen[seen > 0].min()) / 2 if (seen > 0).any() else 1.0
    function = replace(function, theta=residuals.theta, floor=floor, background=0.0)
    is_at_an_end = (observed == 0) | (function.law.has_ceiling & (observed == function.whole))
    is_beyond = (seen == 0) & ~is_at_an_end
    if function.law.is_counted and is_at_an_end.any() and is_beyond.mean() < 0.05:
        return _for_counts(residuals, function)
    return _by_likelihood(residuals, function)


def _by_likelihood(residuals: Residuals, function: VarianceFunction) -> VarianceFunction:
    levels = np.sort(np.maximum(function.levels(residuals.fitted), function.floor))
    expected = _above_blanks(levels)
    backgrounds = np.geomspace(levels[0], levels[3 * len(levels) // 4], _BACKGROUNDS)

    def best(powers: Floats, backgrounds: Floats) -> VarianceFunction:
        tried = [
            replace(function, power=float(power), background=float(background))
            for power in (powers if function.law.power is None else [function.law.power])
            for background in backgrounds
        ]
        costs = [_BACKGROUND_COST * (each.background != expected) for each in tried]
        found = residuals.under(*tried)
        outliers = np.sum(1 - found.good, axis=1)
        return tried[int(np.argmax(found.log_likelihood - costs - _OUTLIER_COST * outliers))]

    rough = best(_POWERS, np.unique([0, expected, *backgrounds]))
    step = backgrounds[1] / backgrounds[0] if rough.background not in (0, expected) else 1
    powers = (rough.power + np.linspace(-0.2, 0.2, 11)).clip(0)
    return best(powers, np.unique(rough.background * step ** np.linspace(-0.6, 0.6, 5)))


def _above_blanks(levels: Floats) -> float:
    """A background for blanks, which are too few to show their own scatter; 0 if there are none."""
    lower = levels[: len(levels) // 2 + 1]
    steps = np.flatnonzero(lower[1:] > _BLANK_STEP * lower[:-1])
    return float(lower[steps[-1] + 1]) / 4 if len(steps) else 0.0


def _for_counts(residuals: Residuals, function: VarianceFunction) -> VarianceFunction:
    """One count is the least step from an end, or the dispersion of the fuller rows if more."""
    problem = residuals.problem
    observed, sizes = problem.observed(), np.square(problem.response_sigma(residuals.theta, 0))
    from_an_end = np.minimum(
        observed, function.whole - observed if function.law.has_ceiling else np.inf
    )
    steps = (from_an_end / sizes)[from_an_end > 0]
    count = least = float(steps.min()) if len(steps) else function.whole
    # In counts, for a count of size 1.
    expected, n_params = function.levels(residuals.fitted) / sizes, problem.n_free_params
    for _ in range(3):
        full = expected > count
        if full.sum() < n_params + 3:
            break
        pearson = (residuals.values / np.sqrt(expected * sizes))[full]
        scale = float(fit_contaminated(pearson).scale[0])
        count = max(least, scale**2 * full.sum() / (full.sum() - n_params))
    is_sparse = np.mean(expected < count) > _SPARSE
    floor = _LEAST_COUNT * count * float(median(np.array(sizes)))
    return replace(function, floor=floor, count=count, least_scale=count**0.5 * is_sparse)
