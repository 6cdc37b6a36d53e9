"""Newton's method, which finishes in a few steps an IRLS iteration that is close to its solution.

With the scale s held, and u = r/s, the step is

    θ ← θ + s·H⁻¹g,    g = Σᵢ ψ(uᵢ)·Jᵢ,    H = Σᵢ ψ′(uᵢ)·JᵢᵀJᵢ,

where Jᵢ is a row of the Jacobian, the `score` g has shape (p,), and the `hessian` H (p, p). For a
curve, H leaves out the model's second derivatives, as in Gauss–Newton. Far from the solution H may
be indefinite, so a step is tried only after a short one, and kept only if it is short too. After
one failure the rest of the iteration is plain reweighting.
"""

import numpy as np

from robustcore.arrays import BLOCK, Floats, blocks
from robustcore.estimators.algorithms.solvers import LARGE, Iterate, Move
from robustcore.linalg import solve_semidefinite
from robustcore.models.linear import LinearProblem, linear_of

__all__ = ["NewtonAcceleration"]


class NewtonAcceleration:
    """Proposes Newton's steps, and judges them by the length of the step before."""

    def __init__(self, enabled: bool, tolerance: float, distance: float = np.inf) -> None:
        self.enabled = enabled
        self._tolerance = tolerance
        self._last_length = distance
        self._longest = np.inf
        self._hessian: Floats | None = None
        self._is_first = True

    def propose(self, current: Iterate) -> Move | None:
        """Newton's step; None if it is too early for one, or the Hessian does not allow it."""
        if not (self.enabled and self._last_length < 0.1):
            return None
        linear = linear_of(current.problem)
        # Reweighting creeps, so the first step may be much longer than the last of those. With
        # an approximate Hessian, later steps must shrink.
        growth = 10 if self._is_first or linear else 1
        self._longest, self._is_first = max(growth * self._last_length, self._tolerance), False
        theta = (
            self._linear_step(linear, current)
            if linear and len(current.scales) == 1
            else self._gauss_newton_step(current)
        )
        return None if theta is None else current.move_to(theta, is_newton=True)

    def accepts(self, move: Move) -> bool:
        """Whether to take a move of either kind. Only an overlong Newton step is refused."""
        if move.is_newton and not move.length < self._longest:
            self.enabled = False
            return False
        self._last_length = move.length
        return True

    def _linear_step(self, problem: LinearProblem, current: Iterate) -> Floats | None:
        # On long data, close to the end, the last Hessian is used again (the chord method).
        fresh = self._hessian is None or self._last_length > 0.02 or problem.n_obs <= LARGE
        (loss,), (scale,) = current.losses, current.scales
        score, hessian = np.zeros(problem.n_free_params), np.zeros((problem.n_free_params,) * 2)
        for part in blocks(problem.n_obs, BLOCK // 2):
            u, basis = current.residuals[part] * (1 / scale), problem.basis[:, part]
            score += basis @ loss.psi(u)
            if fresh:
                hessian += (basis * loss.psi_prime(u)) @ basis.T
        if fresh or self._hessian is None:
            self._hessian = hessian
        step = solve_semidefinite(self._hessian, score)
        return None if step is None else current.theta + scale * step

    @staticmethod
    def _gauss_newton_step(current: Iterate) -> Floats | None:
        problem = current.problem
        if problem.dimension > 1 or not problem.is_unrestricted:
            return None
        jacobian = problem.jacobian(current.theta)
        hessian = (jacobian.T * current.over_scale(current.psi_prime, 2)) @ jacobian
        step = solve_semidefinite(
            hessian, current.over_scale(current.weights * current.residuals, 2) @ jacobian
        )
        return None if step is None else current.theta + step
