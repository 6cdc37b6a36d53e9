"""One equation, linear in its parameters, with error in the response alone.

A weighted fit solves the normal equations BWBᵀ·δ = BW·r for a step δ, by Cholesky's test and then
by least squares on √W·Bᵀ if they are near singular. The conditioned design B is `basis`, of shape
(p, n); `target`, the weights and the residuals r have shape (n,).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints, blocks, median, thin
from robustcore.control import Control
from robustcore.exceptions import InputError
from robustcore.frozen import read_only
from robustcore.linalg import solve_semidefinite
from robustcore.models.batches import Batches
from robustcore.models.collinearity import collinearity_warnings
from robustcore.models.columns import Columns
from robustcore.models.conditioning import Conditioning, Dependent, condition
from robustcore.models.kinds import ModelKind
from robustcore.models.language.expressions import compute
from robustcore.models.language.formula import Regressor
from robustcore.models.language.syntax import ONE, Node
from robustcore.models.noise import MeasurementErrors, Noise
from robustcore.models.problem import EPSILON, Binding, Context, Linearization, Problem

__all__ = ["LinearProblem"]


@dataclass(frozen=True, eq=False)
class Coordinates:
    """What θ means. It is settled once, so a problem's subsets can exchange θs with it."""

    conditioning: Conditioning
    #: What is subtracted from the response: about its median, if there is an intercept.
    level: float
    #: Of columns that are nearly combinations of others.
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Standardized:
    """The design and the response in those coordinates, over σ."""

    basis: Floats
    target: Floats
    #: The typical sizes, over σ, of the response, of each column, and of the response's spread.
    sizes: tuple[float, Floats, float]


class LinearProblem(Problem):
    """Residuals are `target − θ @ basis`: the response and the design, conditioned and over σ.

    Parameters
    ----------
    context, rows, columns
        As for `Problem`.
    regressors : tuple of Regressor
        An expression for each column of the design.
    sigma : ndarray, shape (n,), optional
        The σ of each row's response.
    offset : Node, optional
        The part of the right side that has no parameter.
    noise : Noise, optional
        In place of `sigma`, with scale groups too.
    coordinates, standardized : optional
        Those of the problem that this one is made from. By default they are worked out.
    """

    is_linear = True

    def __init__(
        self,
        context: Context,
        rows: Ints,
        columns: Columns,
        regressors: tuple[Regressor, ...],
        sigma: Floats | None = None,
        offset: Node | None = None,
        *,
        noise: Noise | None = None,
        coordinates: Coordinates | None = None,
        standardized: Standardized | None = None,
    ) -> None:
        super().__init__(context, rows, columns, noise or Noise(MeasurementErrors((sigma,), {})))
        self.regressors, self._offset = regressors, offset
        self.sigma = self.noise.errors.divisors[0]
        nodes = [regressor.node for regressor in regressors]
        #: The position of the constant column, if there is one.
        self.intercept = nodes.index(ONE) if ONE in nodes else None
        self.kind = ModelKind.LOCATION if nodes == [ONE] else ModelKind.LINEAR
        self.is_line = len(nodes) - self.has_intercept == 1 and not context.levels
        if coordinates is None or standardized is None:
            design = self._design_rows(columns, self.n_obs)
            coordinates = coordinates or self._find_coordinates(design)
            standardized = self._standardize(design, coordinates)
        self._coordinates, self._standardized = coordinates, standardized
        self._conditioning, self._level = coordinates.conditioning, coordinates.level
        self._to_slopes, self.warnings = self._conditioning.to_slopes, coordinates.warnings
        self.basis, self.target = read_only((standardized.basis, standardized.target))

    def _rebuilt(self, binding: Binding, indices: Ints | None) -> Self:
        context, rows, columns, noise = binding
        basis, target = self.basis, self.target
        if indices is not None:
            basis, target = basis.take(indices, axis=1), target[indices]
        has_new_sigmas = indices is None and noise.errors is not self.noise.errors
        kept = None if has_new_sigmas else Standardized(basis, target, self._standardized.sizes)
        rebuilt = LinearProblem(
            context,
            rows,
            columns,
            self.regressors,
            offset=self._offset,
            noise=noise,
            coordinates=self._coordinates,
            standardized=kept,
        )
        return cast(Self, rebuilt)

    def _find_coordinates(self, design: Floats) -> Coordinates:
        try:
            conditioning = condition(design, self.intercept, self.sigma)
        except Dependent as found:
            raise InputError(self._explain(found)) from None
        warnings = collinearity_warnings(
            self.context, self.regressors, design, conditioning, self.intercept, self.sigma
        )
        level = float(median(thin(self.response))) if self.has_intercept else 0.0
        return Coordinates(conditioning, level, tuple(warnings))

    def _standardize(self, design: Floats, coordinates: Coordinates) -> Standardized:
        """The design is overwritten."""
        chosen = slice(0, None, max(1, self.n_obs // 256) | 1)
        sigma = 1.0 if self.sigma is None else self.sigma[chosen]
        response = float(median(np.abs(self.observed()[chosen] / sigma)))
        columns = median(np.abs(design[:, chosen] / sigma))
        basis, target = coordinates.conditioning.apply(design), self.response - coordinates.level
        if self.sigma is not None:
            basis /= self.sigma
            target /= self.sigma
        return Standardized(
            basis, target, (response, columns, float(median(np.abs(target[chosen]))))
        )

    def _explain(self, found: Dependent) -> str:
        name = self.names[found.column]
        partners = [f"'{self.names[i]}'" for i in found.partners if i != self.intercept]
        if not self.spec.formula:
            others = ", ".join(f"'{self.names[i]}'" for i in found.partners)
            cause = f"cannot separate '{name}' from {others}" if others else f"do not fix '{name}'"
            hint = self.context.hint([name, *(self.names[i] for i in found.partners)])
            return f"The data {cause}. {hint}Fix one parameter, or simplify the model."
        if not partners:
            return (
                f"'{name}' has the same value in every row that is used, so its effect cannot be "
                "estimated. Take it out of the model."
            )
        return (
            f"'{name}' is collinear with {', '.join(partners[:6])}: the data cannot separate "
            "their effects. Take one of them out of the model."
        )

    def _design_rows(self, columns: Columns, size: int) -> Floats:
        design = np.empty((len(self.regressors), size))
        with np.errstate(all="ignore"):
            for row, regressor in zip(design, self.regressors, strict=True):
                row[:] = compute(regressor.node, columns)
        return design

    @property
    def has_intercept(self) -> bool:
        return self.intercept is not None

    @property
    def ordinary(self) -> "LinearProblem":
        return self

    @cached_property
    def design(self) -> Floats:
        """Rows by coefficients, in the user's units and not divided by σ."""
        return read_only(self._design_rows(self.columns, self.n_obs).T)

    @cached_property
    def response(self) -> Floats:
        """In the user's units, less any part of the right side that has no parameter."""
        if self._offset is None:
            return read_only(self.observed())
        return read_only(self.observed() - self._evaluate(self._offset, self.columns, self.n_obs))

    def coefficients(self, theta: Floats) -> Floats:
        slopes = theta @ self._to_slopes.T
        if self.intercept is not None:
            slopes.T[self.intercept] += (self._level - slopes @ self._conditioning.centres).T
        return slopes

    def parameters(self, coefficients: Floats) -> Floats:
        slopes = np.array(coefficients, dtype=float)
        if self.intercept is not None:
            slopes[..., self.intercept] += slopes @ self._conditioning.centres - self._level
        scaled = slopes * self._conditioning.spreads
        mixing = self._conditioning.mixing
        return scaled if mixing is None else np.linalg.solve(mixing.T, scaled[..., None])[..., 0]

    def coefficient_map(self, theta: Floats) -> Floats:
        derivative = self._to_slopes.copy()
        if self.intercept is not None:
            derivative[self.intercept] -= self._conditioning.centres @ self._to_slopes
        return derivative

    def residuals(self, theta: Floats) -> Floats:
        fitted = theta @ self.basis
        return np.subtract(self.target, fitted, out=fitted)

    def linearize(self, theta: Floats) -> Linearization:
        shape = (*theta.shape[:-1], self.n_obs, self.n_free_params)
        return Linearization(self.residuals(theta), np.broadcast_to(self.basis.T, shape))

    def jacobian(self, theta: Floats) -> Floats:
        return self.basis.T

    def gram(self, theta: Floats, weights: Floats | None = None) -> Floats:
        if weights is None:
            return self._plain_gram
        if weights.ndim > 1:
            return self.batches.grams(weights)
        if self.n_obs <= 4096:
            return (self.basis * weights) @ self.basis.T
        total = np.zeros((self.n_free_params, self.n_free_params))
        for part in blocks(self.n_obs, 4096):
            block = self.basis[:, part]
            total += (block * weights[part]) @ block.T
        return total

    @cached_property
    def _plain_gram(self) -> Floats:
        gram = self.gram(self.guess(), np.broadcast_to(1.0, self.n_obs))
        gram.flags.writeable = False
        return gram

    @cached_property
    def batches(self) -> Batches:
        """For fitting many candidates at once."""
        indicators: list[int] = []
        if self.context.levels and self._conditioning.mixing is None:
            nodes = set(max(self.context.levels.values(), key=len).values())
            centres = self._conditioning.centres
            # The indicator of a level that holds most rows is centred, so is not zero elsewhere.
            indicators = [
                at
                for at, each in enumerate(self.regressors)
                if each.node in nodes and not centres[at]
            ]
        return Batches(self.basis, self.target, np.array(indicators, np.intp))

    def wls_step(self, theta: Floats, weights: Floats, residuals: Floats | None = None) -> Floats:
        # Solving for the step, not for θ, corrects the rounding of earlier solves.
        if residuals is None:
            residuals = self.residuals(theta)
        if theta.ndim > 1:
            return theta + self.batches.steps(weights, residuals)
        step = solve_semidefinite(self.gram(theta, weights), self.basis @ (weights * residuals))
        return theta + (self._step_by_qr(weights, residuals) if step is None else step)

    def _step_by_qr(self, weights: Floats, residuals: Floats) -> Floats:
        """For weights that leave the normal equations singular, or nearly so."""
        used = weights > 0
        sqrt_weights = np.sqrt(weights[used])
        matrix = self.basis[:, used].T * sqrt_weights[:, None]
        lengths = np.abs(matrix).max(axis=0, initial=0)
        lengths[lengths == 0] = 1
        return (
            np.linalg.lstsq(matrix / lengths, residuals[used] * sqrt_weights, rcond=1e-13)[0]
            / lengths
        )

    def least_squares(
        self, control: Control, weights: Floats | None = None, start: Floats | None = None
    ) -> tuple[Floats, bool]:
        control.check()
        theta = self.guess() if start is None else start
        gram = self.gram(theta, weights)
        for _ in range(2):  # The second step corrects the rounding of the first.
            residuals = self.residuals(theta) if theta.any() else self.target
            score = self.basis @ (residuals if weights is None else weights * residuals)
            if (step := solve_semidefinite(gram, score)) is None:
                step = self._step_by_qr(
                    np.ones(self.n_obs) if weights is None else weights, residuals
                )
            theta = theta + step
        return theta, True

    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        return self.batches.exact_fits(subsets)

    def guess(self) -> Floats:
        return np.zeros(self.n_free_params)

    def resolution(self, theta: Floats) -> Floats:
        response, columns, spread = self._standardized.sizes
        magnitude = response + np.abs(self.coefficients(theta)) @ columns
        floor = np.asarray(EPSILON / 2 * magnitude + 1e-13 * spread + 1e-300)[..., None]
        return self.scale_groups.from_equations(floor)

    def predict_columns(self, theta: Floats, columns: Columns, size: int, response: int) -> Floats:
        offset = 0.0 if self._offset is None else self._evaluate(self._offset, columns, size)
        return self.prediction_jacobian(theta, columns, size, 0) @ theta + self._level + offset

    def fitted(self, theta: Floats, response: int = 0) -> Floats:
        if self._offset is not None:
            return super().fitted(theta)
        return (theta @ self.basis) * (1.0 if self.sigma is None else self.sigma) + self._level

    def prediction_jacobian(
        self, theta: Floats, columns: Columns, size: int, response: int
    ) -> Floats:
        return self._conditioning.apply(self._design_rows(columns, size)).T

    def response_sigma(self, theta: Floats, response: int) -> Floats:
        return np.broadcast_to(1.0, self.n_obs) if self.sigma is None else self.sigma


def linear_of(problem: Problem) -> LinearProblem | None:
    """The problem, typed as a linear one, if it declares itself so."""
    return cast(LinearProblem, problem) if problem.is_linear else None


def ordinary_of(problem: Problem) -> LinearProblem | None:
    """`Problem.ordinary`, typed as the linear problem that it is."""
    return cast(LinearProblem | None, problem.ordinary)
