"""One or several equations, each with error in its response alone.

The residual of equation j in row i is (left − right)/σᵢⱼ, and an angle's gap is first wrapped to
within half its period. For e equations and n rows, θ has shape (..., p), the residuals (..., e·n),
and the Jacobian, from exact derivatives, (..., e·n, p).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any, Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints, median
from robustcore.control import Control
from robustcore.linalg import solve_each
from robustcore.models.kinds import ModelKind
from robustcore.models.language.derivatives import (
    Differentiated,
    differentiate,
)
from robustcore.models.language.matching import match_curve
from robustcore.models.language.syntax import Node, difference
from robustcore.models.nonlinear.gaps import Gaps, Periods, cut
from robustcore.models.nonlinear.marquardt import LevenbergMarquardt
from robustcore.models.nonlinear.ordering import TermOrder
from robustcore.models.nonlinear.problem import NonlinearProblem, Start
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.nonlinear.roles import linear_parameters
from robustcore.models.nonlinear.symmetry import preferred_equivalent
from robustcore.models.problem import Binding, Context, Linearization

_THROUGH_A_SUBSET = LevenbergMarquardt(steps=15, tries=4, tolerance=1e-3, cautious=True)


@dataclass(frozen=True, eq=False)
class CurveModel:
    """What follows from the equations and restrictions alone, whatever the rows."""

    kind: ModelKind
    restrictions: Restrictions
    periods: Periods
    #: Each equation's left side less its right, and those as a function with derivatives.
    gaps: tuple[Node, ...]
    function: Differentiated
    #: The positions of the free parameters that enter linearly.
    linear: list[int]
    #: A parameter counts equally against each equation that uses it.
    params_per_equation: Floats
    order: TermOrder | None = None

    @classmethod
    def of(
        cls, context: Context, kind: ModelKind, restrictions: Restrictions, periods: Periods
    ) -> "CurveModel":
        names = context.names
        gaps = tuple(difference(each.left, each.right) for each in context.equations)
        function = differentiate(gaps, names)
        uses = np.array([[name in gap.names("parameter") for name in names] for gap in gaps])
        shares = (uses / uses.sum(axis=0))[:, ~restrictions.fixed].sum(axis=1)
        shares = shares * restrictions.n_free_params / shares.sum()
        free = [name for name, fixed in zip(names, restrictions.fixed, strict=True) if not fixed]
        linear = () if context.spec.is_implicit else linear_parameters(gaps, free)
        positions = [names.index(name) for name in linear]
        order = TermOrder.of(match_curve(context.spec), names)
        return cls(kind, restrictions, periods, gaps, function, positions, shares, order)


class CurveProblem(NonlinearProblem):
    """Residuals are each equation's left side less its right, over σ.

    `inputs` are the parts of the equations that hold only data, if they have been computed.
    """

    def __init__(
        self,
        binding: Binding,
        model: CurveModel,
        start: Start | None = None,
        inputs: list[Any] | None = None,
    ) -> None:
        super().__init__(binding, model.restrictions, start)
        self._model, self.kind, self.n_equations = model, model.kind, len(model.gaps)
        self.gaps, self.periods = model.gaps, model.periods
        self._linear = model.linear
        self._inputs = model.function.inputs(self.columns) if inputs is None else inputs
        divisors = self.noise.errors.divisors
        self._divisors: list[Any] = [1.0 if each is None else each for each in divisors]
        self._gaps = Gaps(
            model.function,
            model.periods,
            model.restrictions,
            self._inputs,
            self._divisors,
            self.n_obs,
        )

    def _restarted(self, binding: Binding, indices: Ints | None, start: Start) -> Self:
        inputs = [cut(each, indices) for each in self._inputs]
        return cast(Self, CurveProblem(binding, self._model, start, inputs))

    @property
    def params_per_equation(self) -> Floats:
        return self._model.params_per_equation

    def components(self, theta: Floats) -> Floats:
        return self._gaps.components(theta)

    def linearize(self, theta: Floats) -> Linearization:
        return self._gaps.linearize(theta)

    def linearize_in(self, theta: Floats, positions: Sequence[int]) -> Linearization:
        """With only these columns of the Jacobian."""
        return self._gaps.linearize(theta, positions)

    @cached_property
    def responses(self) -> Floats:
        """The left sides over σ, stacked; zero for an implicit equation."""
        sides = [
            np.zeros(self.n_obs) if each.implicit else self.observed(i) / self._divisors[i]
            for i, each in enumerate(self.context.equations)
        ]
        return np.concatenate(sides)

    @cached_property
    def _sizes_of_data(self) -> tuple[Floats, Floats]:
        """The responses' sizes; and a ceiling, lest a wild guess pass for the data's precision."""
        observed = np.abs(self.responses)
        ceiling = np.repeat(1e9 * self.by_equation(observed).mean(axis=-1), self.n_obs)
        return observed, np.where(ceiling > 0, ceiling, np.inf)

    def _magnitudes(self, theta: Floats) -> Floats:
        terms = np.abs(self._linearized(theta).jacobian * theta[..., None, :]).sum(-1)
        observed, ceiling = self._sizes_of_data
        return observed + np.minimum(terms, ceiling)

    def balance(self, theta: Floats) -> Floats:
        """Weights that bring the equations' residuals to one size."""
        spreads = median(np.abs(self.by_equation(self.components(theta))))
        spreads = np.maximum(np.nan_to_num(spreads, nan=1), self._resolution_by_equation(theta))
        return np.maximum(np.square(spreads.min() / spreads), 1e-300)

    def canonical(self, theta: Floats) -> Floats:
        return self.nearest_equivalent(theta, self.expected)

    def nearest_equivalent(self, theta: Floats, like: Floats) -> Floats:
        if self._model.order:
            theta = self._model.order.sorted(theta, like, self.restrictions)
        return preferred_equivalent(self._probe, self._probe._mirrored(theta, like), like)

    def _mirrored(self, theta: Floats, like: Floats) -> Floats:
        """Give a slope or rate its expected sign, where linear parameters can make up for it."""
        opposed = [i for i in np.flatnonzero((theta < 0) != (like < 0)) if i not in self._linear]
        if not (opposed and self._linear):
            return theta
        wanted, linear = self.components(theta), self._linear
        allowed = 1e-8 * np.abs(wanted).max() + 1e3 * self.resolution(theta).max()
        for flipped in (*combinations(opposed[:4], 2), *combinations(opposed, 1)):
            trial = theta.copy()
            trial[list(flipped)] = np.copysign(theta, like + 0.0)[list(flipped)]
            basis = self.linearize_in(trial, linear).jacobian
            for _ in range(3):
                gap = self.components(trial) - wanted
                trial[linear] += solve_each((basis.T @ basis)[None], (gap @ basis)[None])[0]
            trial = self.restrictions.project(trial)
            if np.abs(self.components(trial) - wanted).max() <= allowed:
                theta = trial
        return theta

    def fit_subsets(
        self, subsets: Ints, starts: Floats, weights: Floats, control: Control
    ) -> Floats:
        """Fit each subset of the rows from its own start, with a weight for each equation."""
        size = subsets.shape[1]
        batch, sqrt_weights = self._gaps.take(subsets, size), np.repeat(np.sqrt(weights), size)
        return _THROUGH_A_SUBSET.run(
            lambda members: batch.take(members, size), starts, sqrt_weights, control
        )[0]

    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        starts = np.resize(self.guesses, (len(subsets), len(self.names)))
        return self.fit_subsets(subsets, starts, self.balance(self.guesses[0]), control)

    def response_sigma(self, theta: Floats, response: int) -> Floats:
        return np.broadcast_to(self._divisors[response], self.n_obs)
