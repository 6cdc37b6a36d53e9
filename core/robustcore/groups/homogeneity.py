"""Tests of whether a parameter is the same in every group.

Each compares two least-squares fits of the good rows, one that shares the parameter and one that
does not. Q is the rise in the weighted sum of squares, on q degrees of freedom. For least squares
with one scale, Q/q is the usual extra-sum-of-squares F. Two corrections extend it:

- Where each group has its own σ, F and its degrees of freedom follow Johansen (1980), whose test of
  means is Welch's.
- For a robust fit, Q is divided by the mean variance of the rows that bear on the test (Rao and
  Scott 1981), which keeps its level where the scatter is unequal.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.estimators.scale_floor import takes_sigmas_as_given
from robustcore.groups.arrowhead import Arrowhead, JointModel
from robustcore.groups.good_rows import GoodRows, Reference
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.result import Fit

__all__ = ["FTest", "Homogeneity"]

#: Of Q, which is all that a test needs.
_TOLERANCE = 1e-7


class FTest(NamedTuple):
    F: float = np.nan
    df: float = np.nan
    df_resid: float = np.nan
    p: float = np.nan


@dataclass(frozen=True)
class Homogeneity:
    """The tests for groups whose fits have converged, and have the same coefficients."""

    fits: Mapping[str, Fit]
    shared: Mask
    pooled: Collection[str]
    restrictions: Restrictions
    #: Fits without any sharing, where they are known.
    alone: Mapping[str, Fit]
    _known: dict[object, FTest] = field(default_factory=dict)
    _larger: dict[object, tuple[Floats, Floats, Reference]] = field(default_factory=dict)

    @cached_property
    def _first(self) -> Fit:
        return next(iter(self.fits.values()))

    @cached_property
    def testable(self) -> Mask:
        """The parameters that are neither fixed nor tied to others."""
        own = self.restrictions
        if not own.n_constraints:
            return ~own.fixed
        somewhere = np.random.default_rng(0).uniform(0.1, 0.9, len(own.low))
        return ~own.fixed & ~(own.linearize(somewhere)[1] != 0).any(axis=0)

    def of_parameter(self, index: int, control: Control) -> FTest:
        """A shared parameter is set free, and any other is shared."""
        if not self.testable[index]:
            return FTest()
        one = np.arange(len(self.shared)) == index
        return self._test(self.shared & ~one, self.shared | one, control)

    def of_all(self, control: Control) -> FTest:
        """Whether one curve would do: against the fit, or if it shares all, against none shared."""
        free = ~self.restrictions.fixed
        if (free & ~self.testable).any():
            return FTest()
        larger = self.shared if (free & ~self.shared).any() else np.zeros_like(free)
        return self._test(larger, free, control)

    def _test(self, larger: Mask, smaller: Mask, control: Control) -> FTest:
        if len(self.fits) < 2:
            return FTest()
        key = larger.tobytes(), smaller.tobytes()
        if key not in self._known:
            with np.errstate(all="ignore"):
                self._known[key] = self._compare(larger, smaller, control)
        return self._known[key]

    def _rows(self, larger: Mask) -> GoodRows:
        good = {label: fit._table.screened.good for label, fit in self.fits.items()}
        if (larger != self.shared).any():
            # A row that is rejected only because of the sharing is evidence against it.
            for label in good.keys() & self.alone.keys():
                good[label] = good[label] | self.alone[label]._table.screened.good
        first = self._first
        return GoodRows(
            list(good.values()),
            np.array([label in self.pooled for label in self.fits]),
            first._table.screened.is_least_squares,
            takes_sigmas_as_given(first.problem, first.options),
        )

    def _compare(self, larger: Mask, smaller: Mask, control: Control) -> FTest:
        fits, rows = list(self.fits.values()), self._rows(larger)
        wide = JointModel([fit.problem for fit in fits], larger, self.restrictions)
        if (key := larger.tobytes()) not in self._larger:
            start = np.array([list(fit.coefficients.values()) for fit in fits])
            scales = np.array([fit._table.solved.at.scales for fit in fits])
            best, sigmas, _ = rows.fit(wide, start, scales, control, _TOLERANCE)
            self._larger[key] = best, sigmas, rows.reference(wide, best, sigmas)
        best, sigmas, found = self._larger[key]
        narrow, weights = replace(wide, shared=smaller), rows.weights(wide, sigmas)

        def cost(coefficients: Floats) -> float:
            parts = (
                np.where(w > 0, wide.residuals(g, coefficients[g]), 0)
                for g, w in enumerate(weights)
            )
            total = sum(float(w @ np.square(r)) for w, r in zip(weights, parts, strict=True))
            return total if np.isfinite(total) else np.inf

        # A group that leaves the parameter open may put it anywhere, so several starts are tried.
        middle = np.median(best, axis=0)
        starts = [np.where(smaller, each, best) for each in (middle, *best[:: -(-len(best) // 4)])]
        starts.append(np.tile(middle, (len(best), 1)))
        start = min(map(self.restrictions.project, starts), key=cost)
        if not np.isfinite(cost(start)):
            return FTest()
        null = rows.solve(narrow, start, sigmas, control, _TOLERANCE)[0]
        hats = (Arrowhead(model, null, weights).leverages for model in (wide, narrow))
        gains = [more - less for more, less in zip(*hats, strict=True)]
        rise = max(cost(null) - cost(best), 0)
        return _f_test(rise, gains, int((smaller & ~larger).sum()), rows, found)


def _f_test(
    rise: float, gains: list[Floats], count: int, rows: GoodRows, found: Reference
) -> FTest:
    """`gains` is the leverage that each row gains when `count` parameters are set free."""
    from scipy.special import fdtrc

    traces = np.array([each.sum() for each in gains])
    if (q := round(traces.sum())) < 1:
        return FTest()
    variances = rows.variances(found)
    rise /= sum(each @ variance for each, variance in zip(gains, variances, strict=True)) / q
    df_resid, divisor = float(found.df_resid.sum()), float(q)
    if rows.is_absolute:
        df_resid = np.inf
    elif not rows.pooled.all():
        own = np.where(rows.pooled, df_resid, found.df_resid.sum(axis=1))
        noise = float(np.sum(traces**2 * (1 + 1 / count) / (2 * own)))
        df_resid, divisor = q * (q + 2) / (3 * noise), q + 2 * noise - 6 * noise / (q + 2)
    if df_resid < 0.5:
        return FTest()
    return FTest(rise / divisor, q, df_resid, float(fdtrc(q, min(df_resid, 1e7), rise / divisor)))
