"""A fit as a linear model, in coordinates that keep their digits whatever the units.

======  ===========  =====================================================================
J       (d, n, p)    the Jacobian in the free directions, with each group over its scale
r       (d, n)       the residuals likewise; a residual is a distance over d components
======  ===========  =====================================================================
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, median, thin
from robustcore.estimators.algorithms.solvers import Iterate
from robustcore.estimators.scale_floor import ONE_STEP, UNIFORM, takes_sigmas_as_given
from robustcore.inference.uncertainty import Solved
from robustcore.losses import LeastSquares
from robustcore.models.rounding import rounding_steps

__all__ = ["LinearModel"]


@dataclass(frozen=True)
class LinearModel:
    """A fit's residuals and Jacobian, in scales, in coordinates where JᵀJ is near the identity."""

    at: Iterate
    #: For each scale group, in scales: the scatter that rounding alone leaves.
    least_sigmas: Floats
    #: The residuals that one step of rounding explains, or the skew of small counts.
    within_rounding: Mask
    #: In scales, the σs that the user vouches for.
    known_sigmas: Floats | None

    @classmethod
    def of(cls, solved: Solved) -> "LinearModel":
        problem, solution, at = solved.problem, solved.solution, solved.at
        groups = problem.scale_groups
        if not solution.losses:
            # Such a method may measure its deviations in its own way.
            at = replace(
                at,
                residuals=problem.residuals(at.theta),
                scales=at.scales * solution.to_vertical,
                losses=(LeastSquares(),) * groups.count,
            )
        least, within = np.zeros(groups.count), np.zeros(len(at.residuals), bool)
        rounding = [rounding_steps(problem, at.theta, i)[1] for i in range(problem.n_equations)]
        for index, where in enumerate(groups.positions):
            steps = groups.of_rows(index, rounding[groups.equation(index)])
            # Less scatter than rounding would leave shows that the values were set, not rounded.
            if 0.01 < (share := UNIFORM * float(median(thin(steps))) / at.scales[index]) <= 1:
                least[index], within[where] = share, np.abs(at.residuals[where]) <= ONE_STEP * steps
        if (function := problem.noise.variance) and function.count:
            from scipy.special import ndtri

            sizes = np.square(problem.as_stated().response_sigma(at.theta, 0))
            deviate = -ndtri(solved.options.false_discovery_value / 2 / problem.n_obs)
            within = function.explains(problem.observed(), problem.fitted(at.theta), sizes, deviate)
            least = np.maximum(least, function.least_scale / at.scales)
        known = 1 / at.scales if takes_sigmas_as_given(problem, solved.options) else None
        return cls(at, least, within, known)

    @cached_property
    def _local(self) -> tuple[Floats, Floats]:
        problem = self.at.problem
        if problem.dimension == 1:
            return self.at.residuals[None], problem.jacobian(self.at.theta)[None]
        local = problem.linearize(self.at.theta)
        shape = problem.dimension, problem.n_obs
        return local.components.reshape(shape), local.jacobian.reshape(*shape, -1)

    @cached_property
    def sizes(self) -> Floats:
        """Each residual's size in scales."""
        return self.at.map(lambda _, u: np.abs(u))

    @cached_property
    def to_theta(self) -> Floats:
        """Takes a step in these coordinates to a step in θ."""
        at = self.at
        directions = at.problem.free_directions(at.theta)
        # Gross rows count for little here, or a wild predictor would cost the others their digits.
        weights = np.square(np.square(3 / np.maximum(self.sizes, 3.0)))
        gram = directions.T @ at.gram(weights) @ directions
        lengths = np.sqrt(gram.diagonal().clip(1e-300))
        values, vectors = np.linalg.eigh(np.nan_to_num(gram / lengths / lengths[:, None]))
        whitening = vectors / np.sqrt(values.clip(1e-15)) / lengths[:, None]
        return directions @ whitening * at.scales[0]

    def groups(self, positions: Ints) -> Ints:
        """The scale group of each of these residuals."""
        return self.at.problem.scale_groups.containing(positions)

    def rows(self, positions: Ints) -> tuple[Floats, Floats]:
        """r and J for these residuals."""
        return self._scaled(positions, self.at.scales[self.groups(positions)])

    def _scaled(self, positions: Ints | slice, scales: Floats) -> tuple[Floats, Floats]:
        residuals, jacobian = (values[:, positions] for values in self._local)
        # With the rows last, as long data are stored.
        jacobian = self.to_theta.T @ jacobian.mT
        jacobian /= scales
        if not np.isfinite(jacobian.sum()):
            jacobian = np.nan_to_num(jacobian)
        return np.clip(residuals / scales, -1e100, 1e100), jacobian.mT

    def blocks(self) -> Iterator[tuple[int, slice | Ints, Floats, Floats]]:
        """The group, positions, r and J of all the residuals, a few thousand at a time."""
        for group, scale in enumerate(self.at.scales):
            for part in self.at.problem.scale_groups.blocks(group, 4096):
                yield group, part, *self._scaled(part, scale)

    def leverage_and_squares(self, inverse: Floats, step: Floats) -> tuple[Floats, Floats]:
        """For each residual, x·inverse·xᵀ, and its mean square once the fit has moved by `step`."""
        # Apart, so that keeping one does not keep both.
        leverage, squares = np.empty_like(self.at.residuals), np.empty_like(self.at.residuals)
        for _, part, residuals, jacobian in self.blocks():
            columns = jacobian.mT
            leverage[part] = np.einsum("dpn,dpn->n", inverse @ columns, columns)
            squares[part] = np.square(residuals - step @ columns).sum(axis=0)
        leverage /= self.at.problem.dimension
        squares /= self.at.problem.dimension
        return np.fmin(leverage, 1e100, out=leverage).clip(0, out=leverage), squares
