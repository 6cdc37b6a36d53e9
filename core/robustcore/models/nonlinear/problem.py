"""What every problem shares whose residuals are not linear in θ, or whose θ is restricted.

Weighted least squares is solved by Gauss and Newton's step where that reduces the sum of squares
about as predicted, and otherwise by Levenberg and Marquardt's method (see `marquardt`). θ has shape
(..., p). A subclass supplies the `components`, shape (..., d·e·n): d for each of e·n residuals.
"""

from abc import abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self, cast

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, median, thin
from robustcore.control import Control
from robustcore.exceptions import InputError
from robustcore.linalg import solve_semidefinite
from robustcore.models.columns import Columns
from robustcore.models.language.derivatives import broadcast_parameters, differentiate
from robustcore.models.nonlinear.abscissa import abscissa
from robustcore.models.nonlinear.marquardt import LevenbergMarquardt, LocalModel, in_units_of
from robustcore.models.nonlinear.reach import about_reach, has_run_off, listed
from robustcore.models.nonlinear.restrictions import Restrictions
from robustcore.models.nonlinear.roles import draw, linear_parameters
from robustcore.models.problem import EPSILON, Binding, Linearization, Problem

_TO_THE_MINIMUM = LevenbergMarquardt(steps=2000, cautious=True)
#: On more rows than this, only the two starts with the least squares are followed.
_LONG = 20_000
_PROBED = 64
#: Up to this many rows a Jacobian is small enough to keep, and costs little more than its calls.
_SHORT = 2000
_ONE_STEP = LevenbergMarquardt(steps=1)
_ONE_STEP_OF_MANY = LevenbergMarquardt(steps=1, tries=5, tolerance=1e-8)


class Start(NamedTuple):
    """Where the search for θ begins."""

    #: The first guess, then any others worth trying, as (guesses, p).
    guesses: Floats
    #: The values that the user gave, or else zero. They decide among equivalent answers.
    expected: Floats


class NonlinearProblem(Problem):
    """Until it is given a start it can be evaluated, which is how first guesses are found."""

    is_nonlinear = True

    def __init__(self, binding: Binding, restrictions: Restrictions, start: Start | None) -> None:
        super().__init__(*binding)
        self.restrictions = restrictions
        count = len(self.names)
        start = start or Start(np.zeros((1, count)), np.zeros(count))
        self.guesses, self.expected = start.guesses, start.expected
        self._last_resolution = b"", np.empty(0)
        self._last_local: tuple[bytes, Linearization] | None = None

    @abstractmethod
    def _restarted(self, binding: Binding, indices: Ints | None, start: Start) -> Self:
        """As `_rebuilt`, and with this start."""

    def _rebuilt(self, binding: Binding, indices: Ints | None) -> Self:
        return self._restarted(binding, indices, Start(self.guesses, self.expected))

    def with_start(self, start: Start) -> Self:
        return self._restarted(self._binding, None, start)

    @property
    def n_free_params(self) -> int:
        return self.restrictions.n_free_params

    @property
    def is_unrestricted(self) -> bool:
        return self.restrictions.is_empty

    @abstractmethod
    def components(self, theta: Floats) -> Floats:
        """As in `linearize`, without the cost of the Jacobian."""

    @abstractmethod
    def _magnitudes(self, theta: Floats) -> Floats:
        """For each residual, the size of the terms that cancel in it."""

    def _linearized(self, theta: Floats) -> Linearization:
        """As `linearize`, but shared, and so not to be changed. A step asks often at one θ."""
        if (found := self._remembered(theta)) is None:
            found = self.linearize(theta)
            if theta.ndim == 1 and self.n_obs <= _SHORT:
                self._last_local = theta.tobytes(), found
        return found

    def _remembered(self, theta: Floats) -> Linearization | None:
        last = self._last_local
        return last[1] if last and theta.ndim == 1 and last[0] == theta.tobytes() else None

    def residuals(self, theta: Floats) -> Floats:
        local = self._remembered(theta)
        parts = local.components.copy() if local else self.components(theta)
        if self.dimension == 1:
            return parts
        return np.hypot.reduce(parts.reshape(*parts.shape[:-1], self.dimension, -1), axis=-2)

    def jacobian(self, theta: Floats) -> Floats:
        local = self._remembered(theta)
        return (
            local.jacobian.copy("K") if local and self.dimension == 1 else super().jacobian(theta)
        )

    def guess(self) -> Floats:
        return self.guesses[0].copy()

    def starting_at(self, theta: Floats) -> Self:
        return self.with_start(Start(theta[None], theta))

    def _sqrt_weights(self, weights: Floats | None) -> Floats:
        weights = np.ones(self.n_obs * self.n_equations) if weights is None else weights
        return np.atleast_2d(np.sqrt(self.per_component(weights)))

    def wls_step(self, theta: Floats, weights: Floats, residuals: Floats | None = None) -> Floats:
        if theta.ndim == 1 and (found := self._gauss_newton_step(theta, weights)) is not None:
            return found
        solver = _ONE_STEP if theta.ndim == 1 else _ONE_STEP_OF_MANY
        ends = solver.run(
            lambda _: self, np.atleast_2d(theta), self._sqrt_weights(weights), Control()
        )
        return ends[0].reshape(theta.shape)

    def _gauss_newton_step(self, theta: Floats, weights: Floats) -> Floats | None:
        """A plain Gauss-Newton step, if it does about what it promises: it costs far less."""
        own = self.restrictions
        if not own.leaves_free(theta):
            return None
        local, free = self._linearized(theta), slice(None) if own.is_empty else ~own.fixed
        before, weights = local.components, self.per_component(weights)
        columns = local.jacobian.T[free]
        weighted = columns * weights
        score = weighted @ before
        if (step := solve_semidefinite(weighted @ columns.T, score)) is None:
            return None
        trial, predicted_reduction = theta.astype(float), step @ score
        trial[free] += step
        if not own.leaves_free(trial):
            return None
        is_short = self.n_obs <= _SHORT
        after = self._linearized(trial).components if is_short else self.components(trial)
        reduction = (weights * (before - after)) @ (before + after)
        if 0.5 * predicted_reduction < reduction < 1.9 * predicted_reduction:
            return trial
        # Near the end rounding hides the reduction. These are the rules of `marquardt` for that.
        rounding = 2 * EPSILON * (np.abs(local.jacobian) @ np.abs(theta))
        cost, floor = weights @ np.square(before), weights @ np.square(rounding)
        cost_rounding = 4 * weights @ (np.abs(before) * rounding) + 8 * EPSILON * cost
        if not (max(predicted_reduction, -reduction) < cost_rounding < np.inf and floor > 1e-280):
            return None
        if predicted_reduction <= _ONE_STEP.tolerance * cost + floor:
            return theta.copy()
        far_slope = (self._linearized(trial).jacobian[:, free] @ step) @ (weights * after)
        return trial if 1 + far_slope / predicted_reduction > 0.3 else None

    def least_squares(
        self, control: Control, weights: Floats | None = None, start: Floats | None = None
    ) -> tuple[Floats, bool]:
        starts, sqrt_weights = (
            self.guesses if start is None else start[None],
            self._sqrt_weights(weights),
        )
        if len(starts) > 2 and self.n_obs > _LONG:
            costs = [np.hypot.reduce(self.components(start) * sqrt_weights[0]) for start in starts]
            starts = starts[np.sort(np.argsort(costs, kind="stable")[:2])]
        if len(starts) > 1:
            # One start may wander for ever, so only the best goes all the way.
            multistart = LevenbergMarquardt(
                20 if self.errors_in_variables else 150, 30, 1e-6, cautious=True
            )
            ends = multistart.run(lambda _: self, starts, sqrt_weights, control)[0]
            costs = np.hypot.reduce(self.components(ends) * sqrt_weights, axis=-1)
            costs = np.nan_to_num(costs, nan=np.inf)
            starts = ends[None, int(np.argmax(costs <= costs.min() * (1 + 1e-5)))]
        # The share of the sum of squares that a step of so many scales takes off.
        rough = control.tolerance**2 / self.n_obs
        solver = replace(_TO_THE_MINIMUM, tolerance=max(_TO_THE_MINIMUM.tolerance, rough))
        (end,), (unfinished,) = solver.run(lambda _: self, starts, sqrt_weights, control)
        return end, not unfinished and self.is_minimum(end, weights)

    def is_minimum(self, theta: Floats, weights: Floats | None) -> bool:
        local = self._linearized(theta)
        local = Linearization(local.components[None], local.jacobian[None])
        sqrt_weights = in_units_of(local.components, self._sqrt_weights(weights))
        model = LocalModel(local, sqrt_weights, theta[None], self.restrictions)
        # At a kink the slope never vanishes, so a step below a standard error counts as none.
        variance = model.cost / max(int(np.count_nonzero(sqrt_weights)), 10)
        is_level = bool(~model.broken & (model.predicted_reduction <= variance + 1e4 * model.floor))
        return is_level and not has_run_off(self._probe, theta)

    @property
    def _probe(self) -> Self:
        """A few of the rows, for figures that need not be exact."""
        return self if self.n_obs < 2 * _PROBED else self._thinned

    @cached_property
    def _thinned(self) -> Self:
        return self.take(thin(np.arange(self.n_obs), _PROBED))  # type: ignore[arg-type]

    def resolution(self, theta: Floats) -> Floats:
        return self.scale_groups.from_equations(self._resolution_by_equation(theta))

    def _resolution_by_equation(self, theta: Floats) -> Floats:
        # The scale and the stopping rule both ask at each θ, and a search asks at one many times.
        (known, found), key = self._last_resolution, theta.tobytes()
        if known != key or theta.ndim > 1:
            sizes = self._probe.by_equation(self._probe._magnitudes(theta))
            found = 4 * EPSILON * median(np.where(np.isfinite(sizes), sizes, 0)) + 1e-300
            if theta.ndim == 1:
                self._last_resolution = key, found
        return found.copy()

    def coefficient_map(self, theta: Floats) -> Floats:
        return np.eye(len(theta))

    def free_directions(self, theta: Floats) -> Floats:
        return self.restrictions.directions(theta)

    def move(self, theta: Floats, step: Floats) -> Floats:
        return self.restrictions.project(theta + step)

    def prediction_jacobian(
        self, theta: Floats, columns: Columns, size: int, response: int
    ) -> Floats:
        right = differentiate((self.context.equations[response].right,), self.names)
        jacobian = right.jacobian(
            [*broadcast_parameters(theta), *right.inputs(columns)], range(len(theta))
        )
        return np.broadcast_to(jacobian.reshape(len(theta), -1).T, (size, len(theta)))

    def remarks(self, theta: Floats, weights: Floats, covariance: Floats) -> tuple[str, ...]:
        pressed = self.restrictions.at_bound(theta) & ~self.restrictions.fixed
        found = tuple(
            f"'{self.names[i]}' stopped at its bound, {theta[i]:g}. The standard errors treat it "
            "as fixed there."
            for i in np.flatnonzero(pressed)
        )
        # These only comment on the fit, so their failure must not lose it.
        with suppress(np.linalg.LinAlgError):
            found += about_reach(self, theta, weights)
            if abscissa(self) and (lost := self.undetermined(theta)):
                found += (
                    f"{_inseparable(lost)} at this fit: other values fit just as well. Fix "
                    f"{'one of them' if lost[1:] else 'it'}, or simplify the model.",
                )
        return found

    def check_identified(self, theta: Floats) -> None:
        if not (lost := self.undetermined(theta)) or self._is_identifiable():
            return
        raise InputError(
            f"{_inseparable(lost)}. {self.context.hint(lost)}Fix "
            f"{'one of them' if lost[1:] else 'it'}, simplify the model, or give better first "
            "guesses."
        )

    def _is_identifiable(self) -> bool:
        """Whether the parameters can be told apart elsewhere, so that the model is not at fault."""
        if abscissa(self) is None:
            return False
        rng, right = np.random.default_rng(0), (self.context.equations[0].right,)
        sample, fixed = self.sample(250, rng), self.restrictions.fixed
        known = {n: self.restrictions.low[i] for i, n in enumerate(self.names) if fixed[i]}
        free = [name for name in self.names if name not in known]
        size = np.abs(sample.observed()).max() or 1.0
        known |= {name: size * rng.uniform(0.2, 1) for name in linear_parameters(right, free)}
        wanted = [name for name in free if name not in known]
        values = known | draw(right, sample.columns, sample.n_obs, known, wanted, 20, rng)
        thetas = np.column_stack([np.broadcast_to(values[name], 20) for name in self.names])
        thetas = self.restrictions.project(thetas)
        # On a bound a parameter is held, which would hide that it cannot be told from another.
        usable = ~(self.restrictions.at_bound(thetas) & ~fixed).any(axis=1)
        usable &= np.isfinite(sample.residuals(thetas)).all(axis=1)
        return any(not sample.undetermined(theta) for theta in thetas[usable])

    def undetermined(self, theta: Floats, tolerance: float = 1e-11) -> list[str]:
        directions = self.free_directions(theta)
        if not directions.size:
            return []
        sample = self.sample(5000, np.random.default_rng(0))
        local = sample._linearized(theta)
        jacobian = np.nan_to_num(local.jacobian, posinf=0, neginf=0) * ~sample._insensitive(
            theta, local.components
        )
        # Each equation, then each direction, is brought to one size, so units play no part.
        lengths = np.abs(jacobian).max(axis=0)
        lengths[lengths == 0] = 1
        parts = (jacobian @ directions).reshape(
            sample.n_equations * sample.dimension, sample.n_obs, -1
        )
        reach = np.abs(directions).T @ lengths
        parts = parts / reach
        parts /= np.maximum(np.abs(parts).max(axis=(1, 2), keepdims=True), 1e-6)
        _, sizes, basis = np.linalg.svd(np.vstack(list(parts)), full_matrices=False)
        if not (lost := basis[sizes <= tolerance * max(sizes[0], 1e-3)]).size:
            return []
        shares = np.abs(lost / reach @ directions.T * lengths).max(axis=0)
        return [self.names[i] for i in np.flatnonzero(shares > 1e-3 * shares.max())]

    def _insensitive(self, theta: Floats, components: Floats) -> Mask:
        """The parameters that have run off to where even a large change has no effect."""
        changed = self.components(theta + np.diag(np.where(theta < 0, -1, 1) + theta))
        typical = np.abs(components) + median(np.abs(components))
        jacobian = np.abs(self._linearized(theta).jacobian * theta).T
        return np.all(np.maximum(np.abs(changed - components), jacobian) <= 1e-12 * typical, axis=1)


def _inseparable(names: list[str]) -> str:
    return f"The data {'cannot separate' if names[1:] else 'do not determine'} {listed(names)}"


def nonlinear_of(problem: Problem) -> NonlinearProblem | None:
    """The problem, typed as a nonlinear one, if it declares itself so."""
    return cast(NonlinearProblem, problem) if problem.is_nonlinear else None
