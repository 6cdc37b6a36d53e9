"""What the checks look at: one equation of a robust fit, as a linear model of its residuals.

Once a fault is found, the evidence is adjusted for it, so that it is not found again under
another name, and so that the rows which it explains are known.

======  ======  ===========================================================================
r       (n,)    the residuals, over their σs and the scale
X       (n, p)  the directions in which the fit may move, likewise
kept    (n,)    the rows that are not outliers
======  ======  ===========================================================================
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.contaminated import Contaminated, fit_contaminated
from robustcore.diagnostics.checks.finding import Finding, Picture
from robustcore.diagnostics.residuals.smooth import robust_smooth
from robustcore.estimators.scale_floor import least_scatter
from robustcore.linalg import orthonormal
from robustcore.models.columns import is_numeric
from robustcore.models.problem import Problem
from robustcore.result import Fit
from robustcore.scales import OUTLIER_CUTOFF, mad

__all__ = ["Detected", "Evidence", "numeric_predictors", "ranks", "spans_decades"]

_STEPS = 8


def ranks(values: Floats) -> Floats:
    """Mid-ranks, evenly spread between −1 and 1."""
    _, level_of, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (2 * np.cumsum(counts) - counts)[level_of] / len(values) - 1


def spans_decades(x: Floats) -> bool:
    """Whether values are spaced for a logarithmic axis, as doses are. A few may be zero."""
    levels = np.unique(x[x > 0])
    if x.min() < 0 or len(levels) < 4:
        return False
    return bool(levels[-1] >= 100 * levels[0] and np.median(levels) < levels[-1] / 6)


def numeric_predictors(problem: Problem, equation: int = 0) -> dict[str, Floats]:
    """Those that enter as numbers, and have at least three values."""
    as_levels = {name for factor in problem.context.levels for name in factor.node.names("column")}
    names = problem.context.equations[equation].right.names("column")
    columns = {name: problem.columns[name] for name in names if name not in as_levels}
    return {name: x for name, x in columns.items() if is_numeric(x) and len(np.unique(x)) > 2}


@dataclass(frozen=True, eq=False)
class Evidence:
    fit: Fit
    equation: int
    residuals: Floats
    design: Floats
    kept: Mask
    #: What divides a residual in the response's units.
    sigmas: Floats
    #: The scatter that rounding leaves, in the units of r.
    least: Floats
    #: The chance of a false alarm that each check may spend.
    level: float

    @classmethod
    def of(cls, fit: Fit, equation: int, level: float) -> Self:
        problem, theta = fit.problem, fit.theta
        residuals = problem.by_equation(problem.residuals(theta))[equation]
        design = problem.by_equation((problem.jacobian(theta) @ problem.free_directions(theta)).T)
        least = least_scatter(problem, theta, equation)
        # A level of a category that holds only outliers still leaves the scale above zero.
        scale = max(fit.responses[equation].scale, float(np.median(least)), 1e-300)
        return cls(
            fit,
            equation,
            np.clip(residuals / scale, -1e30, 1e30),
            orthonormal(design[:, equation].T),
            # A row may be an outlier in another equation alone.
            np.isin(fit.rows, fit.significant_outliers, invert=True)
            | (np.abs(residuals) <= OUTLIER_CUTOFF * scale),
            scale * np.broadcast_to(problem.response_sigma(theta, equation), problem.n_obs),
            np.broadcast_to(least / scale, problem.n_obs),
            level,
        )

    @property
    def rows(self) -> Ints:
        return self.fit.rows

    @property
    def n_obs(self) -> int:
        return len(self.residuals)

    @property
    def is_explicit(self) -> bool:
        return not self.fit.problem.context.equations[self.equation].implicit

    @property
    def response(self) -> str:
        return self.fit.problem.context.equations[self.equation].name

    @cached_property
    def observed(self) -> Floats:
        return self.fit.problem.observed(self.equation, self.fit.theta)

    @cached_property
    def fitted(self) -> Floats:
        """With errors in variables, at the adjusted rows: the others share the residuals' error."""
        problem = self.fit.problem
        columns = problem.columns | self.fit.adjusted
        return problem.predict_columns(self.fit.theta, columns, self.n_obs, self.equation)

    @cached_property
    def predictors(self) -> dict[str, Floats]:
        """The numeric ones; with errors in variables, as adjusted."""
        found = numeric_predictors(self.fit.problem, self.equation) if self.is_explicit else {}
        return {name: self.fit.adjusted.get(name, values) for name, values in found.items()}

    @cached_property
    def centred(self) -> Floats:
        """The residuals of least squares on the kept rows."""
        return self.residuals - self.design @ _solve(self.design, self.residuals, self.kept)

    @cached_property
    def scale(self) -> float:
        """Their standard deviation."""
        df = max(self.kept.sum() - self.design.shape[1], 1)
        return max(float(np.hypot.reduce(self.centred[self.kept])) / df**0.5, self.least.mean())

    @cached_property
    def gaussian(self) -> Contaminated:
        """The account to beat: the model is right, and some rows may be outliers."""
        starts = np.array([self.residuals, self.centred])
        both = fit_contaminated(starts, 1.0, self.design, self.least)
        best = int(both.log_likelihood.argmax())
        return Contaminated(*(part[best] for part in both))

    def over_sigmas(self, terms: Floats) -> Floats:
        """Columns in the response's units, weighed as the residuals are, and of size 1 at most."""
        sizes = np.maximum(np.abs(terms).max(axis=0), 1e-300)
        return terms / sizes * (self.sigmas.min() / self.sigmas)[:, None]

    def with_terms(self, terms: Floats, start: Mask | None = None) -> Self:
        """The evidence if the model had these columns too, which are in the response's units."""
        design = orthonormal(np.column_stack([self.design, self.over_sigmas(terms)]))
        start = self.kept if start is None else start
        return replace(self, design=design)._refitted(start, self.scale)

    def with_spreads(self, spreads: Floats) -> Self:
        """The evidence if each row's σ were so many times as large."""
        changed = replace(
            self,
            residuals=self.residuals / spreads,
            design=orthonormal(self.design / spreads[:, None]),
            sigmas=self.sigmas * spreads,
            least=self.least / spreads,
        )
        return changed._refitted(self.kept, np.inf)

    def excusing(self, rows: Mask) -> Self:
        """The evidence, with these rows no longer outliers."""
        return replace(self, kept=self.kept | rows)

    def _refitted(self, start: Mask, widest: float) -> Self:
        """The outliers are found afresh from these rows; or from all, if that is likelier.

        Outliers are not explained by a fit that takes them in at a scale beyond `widest`.
        """
        from scipy.special import stdtrit

        df = max(self.n_obs - self.design.shape[1], 1)
        ends = np.array([self._reweighted(rows) for rows in (start, np.ones_like(start))])
        found = fit_contaminated(ends, 1.0, self.design, self.least)
        best = int(found.log_likelihood.argmax() and found.scale[1] < 1.1 * widest)
        scale = max(float(found.scale[best]), self.least.mean())
        residuals = found.residuals[best] / scale
        kept = np.abs(residuals) < -stdtrit(max(df, 8), 0.02 / self.n_obs)
        return replace(
            self,
            residuals=residuals,
            kept=kept,
            sigmas=self.sigmas * scale,
            least=self.least / scale,
        )

    def _reweighted(self, start: Mask) -> Floats:
        weights, spare = start.astype(float), min(self.design.shape[1], self.n_obs - 1)
        for _ in range(_STEPS):
            left = self.residuals - self.design @ _solve(self.design, self.residuals, weights)
            scale = max(float(mad(np.sort(np.abs(left))[spare:])), self.least.mean())
            weights = np.square(1 - np.square(left / (5 * scale)).clip(0, 1)) + 1e-12
        return left

    def against(self, x: Floats, title: str, smooth: bool = True) -> Picture:
        """The fit's own residuals against anything."""
        y, is_log = self.fit.responses[self.equation].residuals, spans_decades(x) and x.min() > 0
        at, curve = robust_smooth(np.log(x) if is_log else x, y, 0.35) if smooth else ((), ())
        lines = ((np.exp(at) if is_log else np.asarray(at), np.asarray(curve)),) if len(at) else ()
        return Picture(self.rows, x, y, title, "Residual", lines, log_x=is_log)

    @property
    def across(self) -> tuple[Floats, str]:
        """What is best for a horizontal axis."""
        if self.is_explicit and np.ptp(self.fitted):
            return self.fitted, "Fitted value"
        return self.rows.astype(float), "Row"


@dataclass(frozen=True, eq=False)
class Detected:
    """A finding, and the evidence once it is allowed for."""

    finding: Finding
    after: Evidence
    #: The logarithm of its p-value, by which rival accounts of the mean are ranked.
    log_p: float = 0.0


def _solve(design: Floats, residuals: Floats, weights: Floats | Mask) -> Floats:
    roots = np.sqrt(weights, dtype=float)
    return np.asarray(np.linalg.lstsq(design * roots[:, None], residuals * roots, 1e-9)[0], float)
