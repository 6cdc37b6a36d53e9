"""Levenberg-Marquardt steps for a batch of parameter vectors at once.

The trust region and the scaling are Moré's (1978). The Jacobian is reduced by an orthogonal
factorisation, so its condition number is never squared.

A step δ minimises ‖√w·(r − J·δ)‖² within ‖D·δ‖ ≤ radius, where D holds the largest length so far
of each column of √w·J. The radius follows the gain ratio: the actual reduction in the sum of
squares over the predicted one. For k members, θ has shape (k, p), r (k, m) and J (k, m, p).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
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

    @np.errstate(all="ignore")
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
        self.cost = np.vecdot(self.residuals, self.residuals)
        rounding = 2 * EPSILON * (np.abs(theta)[:, None] @ np.abs(table[:, :-1]))[:, 0]
        self.broken = ~np.isfinite(self.cost + rounding.sum(axis=1))
        if np.count_nonzero(self.broken):
            table[self.broken] = 0
        #: The cost that rounding alone would leave, and the change in cost that it hides.
        self.floor = np.vecdot(rounding, rounding)
        self.cost_rounding = (
            4 * np.vecdot(np.abs(self.residuals), rounding) + 8 * EPSILON * self.cost
        )
        reduced = _reduced(table.mT)
        self.lengths = np.maximum(lengths, np.hypot.reduce(reduced[..., :-1], axis=1))
        self.scales = np.where(self.lengths > 0, self.lengths, 1)
        self._matrix, self._target = reduced[..., :-1] / self.scales[:, None], reduced[..., -1]
        if restrictions.is_empty:
            self._factor()
        elif restrictions.only_fixes:
            axes = _free_axes(restrictions.fixed)
            self._factor(axes.mT, axes)
        else:
            self._restrict(theta, restrictions)
        #: What a full Gauss-Newton step would take off the cost.
        self.predicted_reduction = np.vecdot(self._rotated_residuals, self._rotated_residuals)

    def _factor(self, into: Floats | None = None, back: Floats | None = None) -> None:
        """With restrictions, the matrices lead into the steps that are allowed, and back to θ."""
        matrix = self._matrix if into is None else self._matrix @ into
        left, singular_values, right = _svd(matrix)
        usable = singular_values > np.maximum(
            1e-14 * singular_values[:, :1], 0 if into is None else 1e-15
        )
        self._singular_values = np.where(usable, singular_values, 1)
        self._rotated_residuals = usable * (self._target[:, None] @ left)[:, 0]
        self._basis = (right if back is None else right @ back) / self.scales[:, None]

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
            self._factor(projector, projector)
            step = ((self._rotated_residuals / self._singular_values)[:, None] @ self._basis)[:, 0]
            if not (more := restrictions.outward(theta, step) & ~held).any():
                break
            held = held | more

    def step(self, which: Any, radius: Floats) -> tuple[Floats, Floats, Floats]:
        """The best steps no longer than about the radius, their lengths, and what they promise."""
        singular_values, rotated = self._singular_values[which], self._rotated_residuals[which]
        parts, longest = rotated / singular_values, 1.1 * radius
        damped, pull = np.square(singular_values), singular_values * rotated
        for _ in range(30):
            squared = np.vecdot(parts, parts)
            length = np.sqrt(squared)
            if not np.count_nonzero(too_long := length > longest):
                break
            damping = (length / radius - 1) * squared / np.vecdot(parts, parts / damped)
            damped += np.where(too_long, damping, 0)[:, None]
            parts = pull / damped
        explained = singular_values * parts
        step = (parts[:, None] @ self._basis[which])[:, 0]
        return step, length, np.vecdot(explained, 2 * rotated - explained)


@dataclass(frozen=True)
class LevenbergMarquardt:
    steps: int
    #: How often a step may be shortened before its θ is left where it is.
    tries: int = 30
    #: Done when a full step would take less than this share off the cost.
    tolerance: float = 1e-22
    #: Begin with steps no larger than θ itself, which keeps a far start out of flat regions.
    cautious: bool = False

    @np.errstate(all="ignore")
    def run(
        self, select: Select, theta: Floats, sqrt_weights: Floats, control: Control
    ) -> tuple[Floats, Mask]:
        """Lower Σ(roots·components)² from each θ; also say which ran out of steps or broke."""
        ends, unfinished = theta.copy(), np.ones(len(theta), bool)
        active, theta = np.arange(len(theta)), theta.copy()
        # These hold only the active members.
        problem, lengths, radius = (
            select(active),
            np.zeros(theta.shape),
            np.full(len(theta), np.inf),
        )
        for count in range(self.steps):
            control.check()
            local = problem.linearize(theta)
            if not count:
                sqrt_weights = in_units_of(local.components, sqrt_weights)
            model = LocalModel(local, sqrt_weights, theta, problem.restrictions, lengths)
            lengths = model.lengths
            if self.cautious and not count:
                radius = np.maximum(np.linalg.norm(lengths * theta, axis=1), 1e-3)
            moved = self._advance(select, problem, model, active, theta, sqrt_weights, radius)
            if np.count_nonzero(moved) < len(moved):
                ends[active], unfinished[active] = theta, moved | model.broken
                if not len(active := active[moved]):
                    return ends, unfinished
                theta, sqrt_weights = theta[moved], sqrt_weights[moved]
                problem, lengths, radius = select(active), lengths[moved], radius[moved]
        ends[active] = theta
        return ends, unfinished

    def _advance(
        self,
        select: Select,
        problem: Residuals,
        model: LocalModel,
        active: Ints,
        theta: Floats,
        sqrt_weights: Floats,
        radius: Floats,
    ) -> Mask:
        """Shorten each step until it helps, updating θ and the radius in place."""
        moved = np.zeros(len(active), bool)
        (waiting,) = (
            model.predicted_reduction > self.tolerance * model.cost + model.floor
        ).nonzero()
        for _ in range(self.tries):
            if not len(waiting):
                break
            which: Any = slice(None)
            if len(waiting) < len(active):
                which, problem = waiting, select(active[waiting])
            here, sqrt_weight = theta[which], sqrt_weights[which]
            step, length, predicted_reduction = model.step(which, radius[which])
            trial = here + step
            if not problem.restrictions.is_empty:
                trial = problem.restrictions.project(trial, model.scales[which])
            before, after = model.residuals[which], problem.components(trial) * sqrt_weight
            reduction = np.vecdot(before - after, before + after)
            gain_ratio, cost_rounding = reduction / predicted_reduction, model.cost_rounding[which]
            helps = gain_ratio > 1e-4
            if np.count_nonzero(hidden := model.predicted_reduction[which] < cost_rounding):
                # The cost is too flat to judge by, but its slope at the far end still can.
                hidden &= reduction > -cost_rounding
                change = (problem.linearize(trial).jacobian @ step[..., None])[..., 0] * sqrt_weight
                by_slope = 1 + np.vecdot(change, after) / predicted_reduction
                gain_ratio = np.where(hidden, by_slope, gain_ratio)
                helps = np.where(hidden, by_slope > 0.3, helps)
            helps &= (trial != here).any(axis=1)
            radius[which] = length * np.where(
                gain_ratio > 0.75, 3, np.where(gain_ratio > 0.25, 1, 0.3)
            )
            moved[which] = helps
            if np.count_nonzero(helps) == len(helps):
                theta[which] = trial
                break
            theta[waiting[helps]] = trial[helps]
            waiting = waiting[~helps & (predicted_reduction > cost_rounding)]
        return moved


def in_units_of(components: Floats, sqrt_weights: Floats) -> Floats:
    """Roots under which the largest weighted residual is 1, so that no square overflows."""
    largest = np.abs(components * sqrt_weights).max(axis=-1, keepdims=True)
    return sqrt_weights / np.where(largest > 1e-300, largest, 1)


def _free_axes(fixed: Mask) -> Floats:
    """Rows of the identity; zeros stand for the fixed ones if those differ between members."""
    identity = np.eye(fixed.shape[-1])
    return identity[~fixed] if fixed.ndim == 1 else identity * ~fixed[:, None]


def _reduced(table: Floats) -> Floats:
    """Matrices with the same Gram matrices and few rows: the R of each QR factorisation."""
    count, rows, columns = table.shape
    if rows <= columns:
        return np.where(np.isfinite(table), table, 0)
    if count == 1:
        packed = _lapack().dgeqrf(table[0])[0][None, :columns]
    else:
        packed = np.linalg.qr(table, mode="raw")[0].mT[:, :columns]
    return np.where(_upper(columns) & np.isfinite(packed), packed, 0)


def _svd(matrices: Floats) -> Any:
    if len(matrices) == 1 and matrices.size:
        *factors, failure = _lapack().dgesdd(matrices[0], full_matrices=False)
        if not failure:
            return [each[None] for each in factors]
    return np.linalg.svd(matrices, full_matrices=False)


@cache
def _lapack() -> Any:
    """SciPy's bare wrappers, which cost far less than NumPy's for one small matrix."""
    from scipy.linalg import lapack

    return lapack


@cache
def _upper(size: int) -> Mask:
    return ~np.tri(size, size, -1, bool)
