"""The ways of taking one step towards Σψ(u)·x = 0."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustcore import choices
from robustcore.arrays import BLOCK, Floats, blocks
from robustcore.linalg import invert
from robustcore.losses import Loss
from robustcore.models.problem import Problem
from robustcore.registry import Registry
from robustcore.scales import rho_sums

__all__ = ["SOLVERS", "Iterate"]


@dataclass(frozen=True)
class Iterate:
    """A θ with its residuals, and the losses and scales to judge them by."""

    problem: Problem
    theta: Floats
    residuals: Floats
    scales: Floats
    losses: tuple[Loss, ...]

    def map(self, function: Callable[[Loss, Floats], Floats]) -> Floats:
        """function(loss, u) for every residual, with its own equation's loss and scale."""
        if len(self.losses) == 1 and len(self.residuals) <= BLOCK:
            return function(self.losses[0], self.residuals * (1 / self.scales[0]))
        groups = self.problem.by_equation(self.residuals)
        found = np.empty_like(groups)
        for loss, scale, residuals, out in zip(
            self.losses, self.scales, groups, found, strict=True
        ):
            for part in blocks(len(residuals)):
                out[part] = function(loss, residuals[part] * (1 / scale))
        return found.reshape(-1)

    def over_scale(self, values: Floats, power: int) -> Floats:
        """Weigh the equations against each other, relative to the first so nothing overflows."""
        if self.problem.n_equations == 1:
            return values
        return values * self.problem.per_residual((self.scales[0] / self.scales) ** power)

    @cached_property
    def weights(self) -> Floats:
        return self.map(lambda loss, u: loss.weight(u))

    @property
    def objective(self) -> float:
        """Σρ(u)."""
        groups = zip(
            self.losses, self.problem.by_equation(self.residuals), self.scales, strict=True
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


def _reweighting(now: Iterate, before: Iterate) -> Floats:
    return now.problem.wls_step(now.theta, now.over_scale(now.weights, 2), now.residuals)


def _newton(now: Iterate, before: Iterate) -> Floats:
    """Jefferys' section 4: ψ is expanded about the last corrections to the observations."""
    last = Iterate(now.problem, now.theta, before.residuals, now.scales, now.losses)
    scores = last.weights * last.residuals + last.psi_prime * (now.residuals - last.residuals)
    return now.newton_step(last.psi_prime, scores)


def _gauss_newton(now: Iterate, before: Iterate) -> Floats:
    """Agee and Turner's equations 7 and 8."""
    return now.newton_step(now.psi_prime, now.weights * now.residuals)


def _simplified(now: Iterate, before: Iterate) -> Floats:
    """Agee and Turner's equations 9 and 10: ψ′ is replaced by its mean."""
    means = now.problem.by_equation(now.psi_prime).mean(axis=-1)
    return now.newton_step(np.repeat(means, now.problem.n_obs), now.weights * now.residuals)


#: Each takes the present iterate and the one before it, and returns the next θ.
SOLVERS: Registry[Callable[[Iterate, Iterate], Floats]] = choices.SOLVERS
SOLVERS |= {
    "reweighting": _reweighting,
    "newton": _newton,
    "gauss-newton": _gauss_newton,
    "simplified": _simplified,
}
