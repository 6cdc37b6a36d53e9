"""The numbers that a fit reports, which `summary` writes out and `Fit` builds on."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from itertools import compress
from typing import Self

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.estimators.solution import Alternative, Solution, Step
from robustcore.frozen import read_only
from robustcore.inference import Jackknife, Uncertainty
from robustcore.inference.chi_square import ChiSquare, chi_square
from robustcore.inference.coefficients import CoefficientTable
from robustcore.inference.intrinsic import QProfile
from robustcore.inference.term_tests import term_tests
from robustcore.inference.uncertainty import Solved
from robustcore.losses import Loss
from robustcore.models.problem import Problem
from robustcore.models.variance import VarianceFunction
from robustcore.options import Options
from robustcore.responses import ResponseFit
from robustcore.scales import outlier_cutoff

__all__ = ["Estimates"]


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """The part of a `Fit` that only reads its solution. The attributes are described there."""

    problem: Problem
    options: Options
    solution: Solution
    uncertainty: Uncertainty
    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        # Later fits share these arrays, through the problem's memo.
        object.__setattr__(self, "solution", read_only(self.solution))
        object.__setattr__(self, "uncertainty", read_only(self.uncertainty))

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        # Through the constructor, because a copied array is writable again.
        return type(self), tuple(getattr(self, each.name) for each in fields(self))

    @property
    def model(self) -> str:
        return self.problem.spec.text

    @property
    def method(self) -> str:
        return self.options.method_name

    @property
    def names(self) -> tuple[str, ...]:
        return self.problem.names

    @property
    def theta(self) -> Floats:
        return self.solution.theta

    @property
    def status(self) -> str:
        """Either "converged" or "exact fit", or else why not."""
        return str(self.solution.status)

    @property
    def converged(self) -> bool:
        return self.solution.is_finished

    @property
    def objective(self) -> float | None:
        return self.solution.objective

    @property
    def alternative(self) -> Alternative | None:
        """The other answer, where the data support two; `refit(**its.changes)` adopts it."""
        return self.solution.alternative

    @property
    def history(self) -> tuple[Step, ...]:
        return self.solution.history

    @property
    def steps(self) -> int:
        return max(len(self.history) - 1, 0)

    @cached_property
    def responses(self) -> tuple[ResponseFit, ...]:
        problem, found = self.problem, self.solution
        assert found.residuals is not None and found.weights is not None
        assert found.scales is not None
        residuals, weights = read_only(
            (problem.by_equation(found.residuals), problem.by_equation(found.weights))
        )
        scales, parts = read_only(found.scales.reshape(problem.n_equations, -1)), []
        for index, equation in enumerate(problem.context.equations):
            own = index % problem.n_equations
            loss = found.losses[own * scales.shape[1]] if found.losses else None
            share = (residuals[own], weights[own], scales[own], loss)
            parts.append(ResponseFit(equation.name, *share, problem, found.theta, index))
        return tuple(parts)

    @property
    def scale(self) -> float:
        """Of the first equation, if there are several."""
        return self.responses[0].scale

    @property
    def loss(self) -> Loss | None:
        return self.responses[0].loss

    @property
    def fitted(self) -> Floats:
        return self.responses[0].fitted

    @property
    def r_squared(self) -> float:
        return self.responses[0].r_squared

    @property
    def rows(self) -> Ints:
        return read_only(self.problem.rows)

    @cached_property
    def standardized(self) -> Floats:
        if self.problem.n_equations == 1:
            return self.responses[0].standardized
        every = np.array([response.standardized for response in self.responses])
        return read_only(every[np.abs(every).argmax(axis=0), np.arange(self.problem.n_obs)])

    @property
    def residuals(self) -> Floats:
        return self.responses[0].residuals if self.problem.n_equations == 1 else self.standardized

    @cached_property
    def weights(self) -> Floats:
        if self.problem.n_equations == 1:
            return self.responses[0].weights
        return read_only(np.min([response.weights for response in self.responses], axis=0))

    @cached_property
    def outliers(self) -> Ints:
        """The rows beyond 2.5 scales."""
        is_beyond = np.abs(self.standardized) > outlier_cutoff(self.problem.dimension)
        return read_only(self.rows[is_beyond])

    @property
    def significant_outliers(self) -> Ints:
        """The rows that chance does not explain, at the option `false_discovery` (1%)."""
        return read_only(self._table.screened.significant)

    @property
    def leverage(self) -> Floats:
        """Each row's leverage among the rows that are not outliers, and 0 for those that are."""
        return read_only(self._table.screened.leverage)

    @cached_property
    def chi_square(self) -> ChiSquare | None:
        """When σs are given, how well they account for the rows that are not outliers."""
        return chi_square(self._table.screened)

    @property
    def variance_function(self) -> VarianceFunction | None:
        """How σ was found to follow the signal, under the option `scatter`."""
        return self.problem.noise.variance

    @property
    def intrinsic_scatter(self) -> float | None:
        """Under that option, the standard deviation along the response beyond the given σs."""
        return self.problem.noise.intrinsic

    def intrinsic_interval(self, level: float | None = None) -> tuple[float, float] | None:
        """Confidence limits for `intrinsic_scatter`, at the fit's own level unless one is given."""
        if self.intrinsic_scatter is None:
            return None
        with np.errstate(all="ignore"):
            profile = QProfile.of(self.problem, self.theta, self._table.screened.counted)
            low, high = profile.interval(Options(level=level or self.options.level).level_value)
        # Another loss may count other rows than did the pilot fit behind the estimate.
        return min(low, self.intrinsic_scatter), max(high, self.intrinsic_scatter)

    @property
    def adjusted(self) -> dict[str, Floats]:
        """With errors in variables: each such column, moved onto the model."""
        return dict(read_only(self._adjusted))

    @cached_property
    def _adjusted(self) -> dict[str, Floats]:
        with np.errstate(all="ignore"):
            return self.solution.details.adjusted or self.problem.adjusted(self.theta)

    def _named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.names, (values + 0.0).tolist(), strict=True))

    @cached_property
    def _table(self) -> CoefficientTable:
        solved = Solved(self.problem, self.solution, self.options, Control())
        return CoefficientTable(solved, self.uncertainty)

    @property
    def covariance(self) -> Floats:
        return read_only(self._table.covariance)

    @property
    def coefficients(self) -> dict[str, float]:
        return self._named(self._table.estimates)

    @property
    def std_errors(self) -> dict[str, float]:
        return self._named(self._table.std_errors)

    @property
    def t_values(self) -> dict[str, float]:
        return self._named(self._table.t_values)

    @property
    def p_values(self) -> dict[str, float]:
        return self._named(self._table.p_values)

    @property
    def never_zero(self) -> tuple[str, ...]:
        """The parameters that cannot be zero, such as an EC50: a test against zero is idle."""
        return tuple(compress(self.names, self._table.never_zero))

    @property
    def interval_method(self) -> str:
        """How `intervals` are found: "wald", "profile" or "rank"."""
        return str(self._table.interval_method)

    @property
    def degrees_of_freedom(self) -> float:
        return self.uncertainty.df_resid

    @property
    def error_label(self) -> str:
        return self.uncertainty.label

    @property
    def error_caveat(self) -> str | None:
        """A sentence, when leverage puts the intervals in doubt, or a limit is unbounded."""
        return self._table.caveat

    @property
    def jackknife(self) -> Jackknife | None:
        return self.uncertainty.jackknife

    def intervals(self, level: float | None = None) -> dict[str, tuple[float, float]]:
        """Confidence intervals, at the fit's own level unless one is given."""
        low, high = self._table.limits(self.options.level_value if level is None else level)
        ends = zip(low.tolist(), high.tolist(), strict=True)
        return dict(zip(self.names, ends, strict=True))

    def wald_tests(self) -> pd.DataFrame:
        """A type II test of each term: given the others, but for interactions that contain it."""
        covariance = self.uncertainty.for_tests
        return term_tests(self.problem, self.theta, covariance, self.degrees_of_freedom)

    def to_frame(self) -> pd.DataFrame:
        """The coefficients, with errors, tests and confidence limits."""
        low, high = zip(*self.intervals().values(), strict=True)
        table = {"estimate": self.coefficients, "std error": self.std_errors, "t": self.t_values}
        return pd.DataFrame(table | {"p": self.p_values}).assign(lower=low, upper=high)
