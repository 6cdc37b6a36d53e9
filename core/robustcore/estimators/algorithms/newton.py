"""Newton's steps, with which a reweighting that has nearly settled is finished quickly."""

import numpy as np

from robustcore.arrays import BLOCK, Floats, blocks
from robustcore.estimators.algorithms.solvers import Iterate
from robustcore.linalg import solve_semidefinite
from robustcore.models.linear import LinearProblem
from robustcore.models.problem import Problem

__all__ = ["LARGE", "Newton"]

#: Beyond this many rows, passes over them are worth saving.
LARGE = 40_000


class Newton:
    """On long data, close to the end, the last curvature serves again."""

    def __init__(self) -> None:
        self._hessian: Floats | None = None
        self._taken = 0

    def step(self, now: Iterate, last_change: float) -> Floats | None:
        problem = now.problem
        self._taken += 1
        if not isinstance(problem, LinearProblem):
            return self._without_second_derivatives(now)
        fresh = self._hessian is None or last_change > 0.02 or problem.n_obs <= LARGE
        (loss,), (scale,) = now.losses, now.scales
        score, hessian = np.zeros(problem.n_free_params), np.zeros((problem.n_free_params,) * 2)
        for part in blocks(problem.n_obs, BLOCK // 2):
            u, basis = now.residuals[part] * (1 / scale), problem.basis[:, part]
            score += basis @ loss.psi(u)
            if fresh:
                hessian += (basis * loss.psi_prime(u)) @ basis.T
        if fresh or self._hessian is None:
            self._hessian = hessian
        step = solve_semidefinite(self._hessian, score)
        return None if step is None else now.theta + scale * step

    def allowance(self, problem: Problem) -> float:
        """How many times longer than the last a step may be, and still be trusted."""
        return 10 if self._taken == 1 or isinstance(problem, LinearProblem) else 1

    @staticmethod
    def _without_second_derivatives(now: Iterate) -> Floats | None:
        problem = now.problem
        if problem.dimension > 1 or not problem.is_unrestricted:
            return None
        jacobian = problem.jacobian(now.theta)
        hessian = (jacobian.T * now.over_scale(now.psi_prime, 2)) @ jacobian
        step = solve_semidefinite(
            hessian, now.over_scale(now.weights * now.residuals, 2) @ jacobian
        )
        return None if step is None else now.theta + step
