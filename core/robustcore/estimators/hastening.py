"""Newton's steps, with which a reweighting that has nearly settled is finished quickly."""

import numpy as np

from robustcore.arrays import BLOCK, Floats, blocks
from robustcore.estimators.solvers import Iterate
from robustcore.linalg import solve_semidefinite
from robustcore.models.linear import LinearProblem
from robustcore.models.problem import Problem

__all__ = ["LARGE", "Newton"]

#: Beyond this many rows, passes over them are worth saving.
LARGE = 40_000


class Newton:
    """On long data, close to the end, the last curvature serves again."""

    def __init__(self) -> None:
        self._curvature: Floats | None = None
        self._taken = 0

    def step(self, now: Iterate, last_change: float) -> Floats | None:
        problem = now.problem
        self._taken += 1
        if not isinstance(problem, LinearProblem):
            return self._without_second_derivatives(now)
        fresh = self._curvature is None or last_change > 0.02 or problem.size <= LARGE
        (loss,), (scale,) = now.losses, now.scales
        pull, curvature = np.zeros(problem.free), np.zeros((problem.free,) * 2)
        for part in blocks(problem.size, BLOCK // 2):
            u, basis = now.residuals[part] * (1 / scale), problem.basis[:, part]
            pull += basis @ loss.psi(u)
            if fresh:
                curvature += (basis * loss.psi_prime(u)) @ basis.T
        if fresh or self._curvature is None:
            self._curvature = curvature
        step = solve_semidefinite(self._curvature, pull)
        return None if step is None else now.theta + scale * step

    def allowance(self, problem: Problem) -> float:
        """How many times longer than the last a step may be, and still be trusted."""
        return 10 if self._taken == 1 or isinstance(problem, LinearProblem) else 1

    @staticmethod
    def _without_second_derivatives(now: Iterate) -> Floats | None:
        problem = now.problem
        if problem.dimension > 1 or not problem.is_unrestricted:
            return None
        slopes = problem.slopes(now.theta)
        curvature = (slopes.T * now.over_scale(now.curvatures, 2)) @ slopes
        step = solve_semidefinite(
            curvature, now.over_scale(now.weights * now.residuals, 2) @ slopes
        )
        return None if step is None else now.theta + step
