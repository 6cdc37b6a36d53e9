"""Levenberg-Marquardt steps for a batch of parameter vectors at once.

The trust region and the scaling are Moré's (1978). The Jacobian is reduced by an orthogonal
factorisation, so its condition number is never squared.

A step δ minimises ‖√w·(r − J·δ)‖² within ‖D·δ‖ ≤ radius, where D holds the largest length so far
of each column of √w·J. The radius follows the gain ratio: the actual reduction in the sum of
squares over the predicted one. For k members, θ has shape (k, p), r (k, m) and J (k, m, p).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.linalg import triangular
from robustcore.models.nonlinear.restrictions import Restrictions, unit_rows
from robustcore.models.problem import EPSILON, Linearization


class Residuals(Protocol):
    """What the solver needs of a problem."""

    @property
    def restrictions(self) -> Restrictions: ...

    def components(self, theta: Floats) -> Floats: ...

    def linearize(self, theta: Floats) -> Linearization: ...


#: The problem that holds the rows of these members of the batch.
Select = Callable[[Ints], Residuals]


class LocalModel:
    """The weighted sum of squares near each θ, as a quadratic in the steps that are allowed."""

    def __init__(
        self,
        local: Linearization,
        sqrt_weights: Floats,
        theta: Floats,
        restrictions: Restrictions,
        lengths: Floats | float = 0.0,
    ) -> None:
        self.residuals = local.components * sqrt_weights
        table = np.empty((len(theta), theta.shape[1] + 1, self.residuals.shape[1]))
        np.multiply(local.jacobian.mT, sqrt_weights[:, None], out=table[:, :-1])
        table[:, -1] = self.residuals
        self.cost = _dot(self.residuals, self.residuals)
        rounding = 2 * EPSILON * (np.abs(theta)[:, None] @ np.abs(table[:, :-1]))[:, 0]
        self.broken = ~np.isfinite(self.cost + rounding.sum(axis=1))
        table[self.broken] = 0
        #: The cost that rounding alone would leave, and the change in cost that it hides.
        self.floor = _dot(rounding, rounding)
        self.cost_rounding = 4 * _dot(np.abs(self.residuals), rounding) + 8 * EPSILON * self.cost
        reduced = triangular(table.mT)
        reduced[~np.isfinite(reduced)] = 0
        self.lengths = np.maximum(lengths, np.hypot.reduce(reduced[..., :-1], axis=1))
        self.scales = np.where(self.lengths > 0, self.lengths, 1)
        self._matrix, self._target = reduced[..., :-1] / self.scales[:, None], reduced[..., -1]
        if restrictions.is_empty:
            self._factor(None)
        else:
            self._restrict(theta, restrictions)
        #: What a full Gauss-Newton step would take off the cost.
        self.predicted_reduction = _dot(self._rotated_residuals, self._rotated_residuals)

    def _factor(self, projector: Floats | None) -> None:
        matrix = self._matrix if projector is None else self._matrix @ projector
        left, singular_values, right = np.linalg.svd(matrix, full_matrices=False)
        usable = singular_values > np.maximum(
            1e-14 * singular_values[:, :1], 0 if projector is None else 1e-15
        )
        self._singular_values = np.where(usable, singular_values, 1)
        self._rotated_residuals = usable * (self._target[:, None] @ left)[:, 0]
        self._basis = (right if projector is None else right @ projector) / self.scales[:, None]

    def _restrict(self, theta: Floats, restrictions: Restrictions) -> None:
        """Hold the parameters that press on a bound, and step along the constraints."""
        downhill = (self._target[:, None] @ self._matrix)[:, 0]
        constraint_jacobian = None
        if restrictions.n_constraints:
            constraint_jacobian = unit_rows(
                restrictions.linearize(theta)[1] / self.scales[:, None]
            )[0]
            inside = constraint_jacobian * ~restrictions.at_bound(theta)[:, None]
            downhill = (
                downhill - (downhill[:, None] @ np.linalg.pinv(inside) @ constraint_jacobian)[:, 0]
            )
        held = restrictions.outward(theta, downhill)
        for _ in range(theta.shape[1]):
            projector = np.eye(theta.shape[1]) * ~held[:, None]
            if constraint_jacobian is not None:
                projector = (
                    projector
                    - np.linalg.pinv(constraint_jacobian @ projector) @ constraint_jacobian
                ) @ projector
            self._factor(projector)
            step = ((self._rotated_residuals / self._singular_values)[:, None] @ self._basis)[:, 0]
            if not (more := restrictions.outward(theta, step) & ~held).any():
                break
            held = held | more

    def step(self, which: Ints, radius: Floats) -> tuple[Floats, Floats, Floats]:
        """The best steps no longer than about the radius, their lengths, and what they promise."""
        singular_values, rotated = self._singular_values[which], self._rotated_residuals[which]
        damping, parts = np.zeros((len(which), 1)), rotated / singular_values
        for _ in range(30):
            length = np.sqrt(_dot(parts, parts))
            if not (too_long := length > 1.1 * radius).any():
                break
            slope = _dot(parts, parts / (singular_values**2 + damping))
            damping[too_long, 0] += ((length / radius - 1) * length**2 / slope)[too_long]
            parts = singular_values * rotated / (singular_values**2 + damping)
        explained = singular_values * parts
        step = (parts[:, None] @ self._basis[which])[:, 0]
        return step, length, _dot(explained, 2 * rotated - explained)


@dataclass(frozen=True)
class LevenbergMarquardt:
    steps: int
    #: How often a step may be shortened before its θ is left where it is.
    tries: int = 30
    #: Done when a full step would take less than this share off the cost.
    tolerance: float = 1e-22
    #: Begin with steps no larger than θ itself, which keeps a far start out of flat regions.
    cautious: bool = False

    def run(
        self, select: Select, theta: Floats, sqrt_weights: Floats, control: Control
    ) -> tuple[Floats, Mask]:
        """Lower Σ(roots·components)² from each θ; also say which ran out of steps or broke."""
        theta, active = theta.copy(), np.arange(len(theta))
        sqrt_weights = np.broadcast_to(sqrt_weights, (len(theta), sqrt_weights.shape[-1]))
        lengths, radius = np.zeros_like(theta), np.full(len(theta), np.inf)
        unfinished = np.ones(len(theta), bool)
        for count in range(self.steps):
            control.check()
            problem = select(active)
            local = problem.linearize(theta[active])
            if not count:
                sqrt_weights = in_units_of(local.components, sqrt_weights)
            model = LocalModel(
                local, sqrt_weights[active], theta[active], problem.restrictions, lengths[active]
            )
            lengths[active] = model.lengths
            if self.cautious and not count:
                radius = np.maximum(np.linalg.norm(lengths * theta, axis=1), 1e-3)
            going = model.predicted_reduction > self.tolerance * model.cost + model.floor
            moved = self._advance(select, model, active, going, theta, sqrt_weights, radius)
            unfinished[active] = moved | model.broken
            if not len(active := active[moved]):
                break
        return theta, unfinished

    def _advance(
        self,
        select: Select,
        model: LocalModel,
        active: Ints,
        going: Mask,
        theta: Floats,
        sqrt_weights: Floats,
        radius: Floats,
    ) -> Mask:
        """Shorten each step until it helps, updating θ and the radius in place."""
        moved, waiting = np.zeros(len(active), bool), np.flatnonzero(going)
        for _ in range(self.tries):
            if not len(waiting):
                break
            members = active[waiting]
            problem, here, sqrt_weight = select(members), theta[members], sqrt_weights[members]
            step, length, predicted_reduction = model.step(waiting, radius[members])
            trial = problem.restrictions.project(here + step, model.scales[waiting])
            before, after = model.residuals[waiting], problem.components(trial) * sqrt_weight
            gain_ratio = _dot(before - after, before + after) / predicted_reduction
            cost_rounding = model.cost_rounding[waiting]
            if (
                hidden := (model.predicted_reduction[waiting] < cost_rounding)
                & (gain_ratio * predicted_reduction > -cost_rounding)
            ).any():
                # The cost is too flat to judge by, but its slope at the far end still can.
                change = (problem.linearize(trial).jacobian @ step[..., None])[..., 0] * sqrt_weight
                gain_ratio = np.where(
                    hidden, 1 + _dot(change, after) / predicted_reduction, gain_ratio
                )
            helps = (gain_ratio > np.where(hidden, 0.3, 1e-4)) & (trial != here).any(axis=1)
            radius[members] = length * np.where(
                gain_ratio > 0.75, 3, np.where(gain_ratio > 0.25, 1, 0.3)
            )
            theta[members[helps]], moved[waiting[helps]] = trial[helps], True
            waiting = waiting[~helps & (predicted_reduction > cost_rounding)]
        return moved


def in_units_of(components: Floats, sqrt_weights: Floats) -> Floats:
    """Roots under which the largest weighted residual is 1, so that no square overflows."""
    largest = np.abs(components * sqrt_weights).max(axis=-1, keepdims=True)
    return sqrt_weights / np.where(largest > 1e-300, largest, 1)


def _dot(one: Floats, other: Floats) -> Floats:
    return np.einsum("...i,...i->...", one, other)
