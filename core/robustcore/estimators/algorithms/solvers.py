"""One step towards a root of Σᵢ ψ(uᵢ)·Jᵢ = 0, where u = r/s, by each of the solvers on offer.

Every step has the form θ ← θ + (JᵀDJ)⁻¹·Jᵀ(s·ψ), and they differ in the diagonal matrix D:

    reweighting     w(u) = ψ(u)/u; the only one that is sure to descend
    gauss-newton    ψ′(u)
    simplified      the mean of ψ′(u)
    newton          ψ′ at the previous residuals, about which ψ is expanded too

θ has shape (p,). The residuals r, and each function of u, have shape (e·n,) for n rows of e
equations; the Jacobian J has shape (e·n, p), and the scales s (g,) for g scale
groups. The numbered equations are those of Agee and Turner (1978) and Jefferys (1990).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from robustcore import choices
from robustcore.arrays import BLOCK, Floats, thin
from robustcore.linalg import invert
from robustcore.losses import Loss
from robustcore.models.problem import Problem
from robustcore.registry import Registry
from robustcore.scales import rho_sums

__all__ = ["LARGE", "SOLVERS", "Iterate", "Move"]

#: Beyond this many rows, passes over them are worth saving.
LARGE = 40_000


class Move(NamedTuple):
    """A step to a new θ, before the scales are updated."""

    theta: Floats
    residuals: Floats
    #: The root mean square of w·Δr/s: how far the fit moved at the rows that have weight.
    length: float
    is_newton: bool = False

    def change(self, scales: Floats, new_scales: Floats) -> float:
        """The larger of its length and the relative change in a scale."""
        if new_scales is scales:
            return self.length
        return max(self.length, float(np.abs(new_scales / scales - 1).max()))


@dataclass(frozen=True)
class Iterate:
    """A θ with its residuals, and the losses and scales to judge them by."""

    problem: Problem
    theta: Floats
    residuals: Floats
    scales: Floats
    losses: tuple[Loss, ...]

    def map(self, function: Callable[[Loss, Floats], Floats]) -> Floats:
        """function(loss, u) for every residual, with its own group's loss and scale."""
        if len(self.losses) == 1 and len(self.residuals) <= BLOCK:
            return function(self.losses[0], self.residuals * (1 / self.scales[0]))
        found = np.empty_like(self.residuals)
        for group, (loss, scale) in enumerate(zip(self.losses, self.scales, strict=True)):
            for part in self.problem.scale_groups.blocks(group, BLOCK):
                found[part] = function(loss, self.residuals[part] * (1 / scale))
        return found

    def over_scale(self, values: Floats, power: int) -> Floats:
        """Weigh the groups against each other, relative to the first so nothing overflows."""
        if len(self.scales) == 1:
            return values
        return values * self.problem.per_residual((self.scales[0] / self.scales) ** power)

    @cached_property
    def weights(self) -> Floats:
        return self.map(lambda loss, u: loss.weight(u))

    @property
    def objective(self) -> float:
        """Σρ(u)."""
        groups = zip(
            self.losses, self.problem.scale_groups.split(self.residuals), self.scales, strict=True
        )
        return sum(float(rho_sums(values, loss, scale)[0]) for loss, values, scale in groups)

    @cached_property
    def psi_prime(self) -> Floats:
        """ψ′; for a distance, its average over the directions in which a row can move."""
        across = self.problem.dimension - 1
        psi_prime = self.map(lambda loss, u: loss.psi_prime(u))
        return (psi_prime + across * self.weights) / (across + 1) if across else psi_prime

    def gram(self, values: Floats) -> Floats:
        return self.problem.gram(self.theta, self.over_scale(values, 2))

    def score(self, values: Floats) -> Floats:
        """Jᵀ·values, for values in the units of the residuals."""
        return self.over_scale(values, 2) @ self.problem.jacobian(self.theta)

    def newton_step(self, psi_prime: Floats, scores: Floats) -> Floats:
        inverse = invert(self.gram(psi_prime), self.problem.free_directions(self.theta))
        return self.problem.move(self.theta, inverse @ self.score(scores))

    def move_to(self, theta: Floats, is_newton: bool = False) -> Move:
        """The step from here to θ, with its length."""
        problem = self.problem
        residuals = problem.residuals(theta)
        if problem.n_obs > LARGE and not len(problem.rare_rows):
            # A few thousand rows measure the length as well as all of them would. With no rare
            # rows, the groups are the equations.
            new, old = (thin(problem.by_equation(each)) for each in (residuals, self.residuals))
            groups = zip(self.losses, old, self.scales, strict=True)
            weights = np.array([loss.weight(values / scale) for loss, values, scale in groups])
            shifts = (weights * (new - old) / self.scales[:, None]).ravel()
        else:
            shifts = self.weights * (residuals - self.residuals) / problem.per_residual(self.scales)
        return Move(theta, residuals, math.sqrt(shifts @ shifts / len(shifts)), is_newton)


def _reweighting(current: Iterate, previous: Iterate) -> Floats:
    return current.problem.wls_step(
        current.theta, current.over_scale(current.weights, 2), current.residuals
    )


def _newton(current: Iterate, previous: Iterate) -> Floats:
    """Jefferys' section 4: ψ is expanded about the last corrections to the observations."""
    last = Iterate(
        current.problem, current.theta, previous.residuals, current.scales, current.losses
    )
    scores = last.weights * last.residuals + last.psi_prime * (current.residuals - last.residuals)
    return current.newton_step(last.psi_prime, scores)


def _gauss_newton(current: Iterate, previous: Iterate) -> Floats:
    """Agee and Turner's equations 7 and 8."""
    return current.newton_step(current.psi_prime, current.weights * current.residuals)


def _simplified(current: Iterate, previous: Iterate) -> Floats:
    """Agee and Turner's equations 9 and 10: ψ′ is replaced by its mean."""
    means = current.problem.scale_groups.means(current.psi_prime)
    return current.newton_step(
        np.full(len(current.residuals), current.problem.per_residual(means)),
        current.weights * current.residuals,
    )


#: Each takes the present iterate and the one before it, and returns the next θ.
SOLVERS: Registry[Callable[[Iterate, Iterate], Floats]] = choices.SOLVERS
SOLVERS |= {
    "reweighting": _reweighting,
    "newton": _newton,
    "gauss-newton": _gauss_newton,
    "simplified": _simplified,
}
