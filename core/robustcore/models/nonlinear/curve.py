"""One or several equations, each with error in its response alone."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, median
from robustcore.control import Control
from robustcore.linalg import solve_each
from robustcore.models.columns import Columns
from robustcore.models.kinds import ModelKind
from robustcore.models.language.derivatives import broadcast_parameters, differentiate
from robustcore.models.language.syntax import difference
from robustcore.models.nonlinear.problem import NonlinearProblem
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.nonlinear.roles import linear_parameters
from robustcore.models.nonlinear.symmetry import preferred_equivalent
from robustcore.models.problem import Context, Linearization

#: For each equation, the period of its angle or None.
Periods = tuple[float | None, ...]


def wrapped(gap: Floats, period: float | None) -> Floats:
    return gap if period is None else gap - period * np.round(gap / period)


def cut(values: Any, indices: Ints) -> Any:
    """These rows of something that is either given by row, or the same for all."""
    return values[indices] if np.ndim(values) else values


class CurveProblem(NonlinearProblem):
    """Residuals are each equation's left side less its right, over σ."""

    kind = ModelKind.CURVE

    def __init__(
        self,
        context: Context,
        rows: Ints,
        columns: Columns,
        restrictions: Restrictions,
        divisors: tuple[Floats | None, ...],
        periods: Periods,
    ) -> None:
        super().__init__(context, rows, columns, restrictions)
        self.n_equations, self.periods = len(context.equations), periods
        self.gaps = tuple(difference(each.left, each.right) for each in context.equations)
        self._function = differentiate(self.gaps, self.names)
        self._inputs = self._function.inputs(columns)
        self._divisors: list[Any] = [1.0 if each is None else each for each in divisors]
        uses = np.array(
            [[name in gap.names("parameter") for name in self.names] for gap in self.gaps]
        )
        shares = (uses / uses.sum(axis=0))[:, ~restrictions.fixed].sum(axis=1)
        free = [
            name for name, fixed in zip(self.names, restrictions.fixed, strict=True) if not fixed
        ]
        linear = () if self.spec.is_implicit else linear_parameters(self.gaps, free)
        self._linear = [self.names.index(name) for name in linear]
        self._shares = shares * self.n_free_params / shares.sum()

    @property
    def df_resid(self) -> Floats:
        """A parameter counts equally against each equation that uses it."""
        return self.n_obs - self._shares

    def components(self, theta: Floats) -> Floats:
        gaps = self._function.values([*broadcast_parameters(theta), *self._inputs])
        found = np.empty((*theta.shape[:-1], self.n_equations, self.n_obs))
        for i, gap in enumerate(gaps):
            found[..., i, :] = wrapped(gap, self.periods[i]) / self._divisors[i]
        return found.reshape(*theta.shape[:-1], -1)

    def jacobian_columns(self, theta: Floats, positions: Sequence[int]) -> Floats:
        jacobian = self._function.jacobian([*broadcast_parameters(theta), *self._inputs], positions)
        found = np.empty((len(positions), *theta.shape[:-1], self.n_equations, self.n_obs))
        for i, divisor in enumerate(self._divisors):
            np.divide(jacobian[:, i], -divisor, out=found[..., i, :])
        return np.moveaxis(found.reshape(*found.shape[:-2], -1), 0, -1)

    def linearize(self, theta: Floats) -> Linearization:
        return Linearization(
            self.components(theta), self.jacobian_columns(theta, range(len(self.names)))
        )

    @cached_property
    def responses(self) -> Floats:
        """The left sides over σ, stacked; zero for an implicit equation."""
        sides = [
            np.zeros(self.n_obs) if each.implicit else self.observed(i) / self._divisors[i]
            for i, each in enumerate(self.context.equations)
        ]
        return np.concatenate(sides)

    def _magnitudes(self, theta: Floats) -> Floats:
        terms = np.abs(
            self.jacobian_columns(theta, range(len(self.names))) * theta[..., None, :]
        ).sum(-1)
        observed = np.abs(self.responses)
        # A wild guess must not pass its own size off as the precision of the data.
        ceiling = self.per_residual(1e9 * self.by_equation(observed).mean(axis=-1))
        return observed + np.minimum(terms, np.where(ceiling > 0, ceiling, np.inf))

    def balance(self, theta: Floats) -> Floats:
        """Weights that bring the equations' residuals to one size."""
        spreads = median(np.abs(self.by_equation(self.components(theta))))
        spreads = np.maximum(np.nan_to_num(spreads, nan=1), self.resolution(theta))
        return np.maximum(np.square(spreads.min() / spreads), 1e-300)

    def canonical(self, theta: Floats) -> Floats:
        return self.nearest_equivalent(theta, self.expected)

    def nearest_equivalent(self, theta: Floats, like: Floats) -> Floats:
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
            basis = self.jacobian_columns(trial, linear)
            for _ in range(3):
                gap = self.components(trial) - wanted
                trial[linear] += solve_each((basis.T @ basis)[None], (gap @ basis)[None])[0]
            trial = self.restrictions.project(trial)
            if np.abs(self.components(trial) - wanted).max() <= allowed:
                theta = trial
        return theta

    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        starts = np.resize(self.guesses, (len(subsets), len(self.names)))
        return self.fit_subsets(subsets, starts, self.balance(self.guesses[0]), control)

    def response_sigma(self, theta: Floats, response: int) -> Floats:
        return np.broadcast_to(self._divisors[response], self.n_obs)

    def _keep(self, indices: Ints) -> None:
        self._inputs = [cut(each, indices) for each in self._inputs]
        self._divisors = [cut(each, indices) for each in self._divisors]
