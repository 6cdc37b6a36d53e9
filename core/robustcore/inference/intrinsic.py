"""The size of the intrinsic scatter τ, and its interval, from a linearised fit.

With each row's stated variance v along the response, the χ² of the rows that count is

    Q(τ) = min over δ of Σ (r − Jδ)² / (v + τ²).

The estimate solves Q = ν, its degrees of freedom (Paule and Mandel 1982; with errors in variables,
Tremaine and others 2002). The limits solve for the quantiles of χ² on ν (Viechtbauer 2007).
r and v have shape (n,), and J (n, p); all are in the units of the response.
"""

from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.linalg import solve_each
from robustcore.models.problem import Problem

__all__ = ["QProfile"]


@dataclass(frozen=True)
class QProfile:
    residuals: Floats
    jacobian: Floats
    sigmas: Floats

    @classmethod
    def of(cls, problem: Problem, theta: Floats, counted: Mask) -> "QProfile":
        """At θ, whatever intrinsic scatter the problem's σs already include."""
        whole = problem.response_sigma(theta, 0)[counted]
        stated = problem.as_stated().response_sigma(theta, 0)[counted]
        jacobian = problem.jacobian(theta)[counted] @ problem.free_directions(theta)
        return cls(problem.residuals(theta)[counted] * whole, jacobian * whole[:, None], stated)

    @property
    def df(self) -> int:
        return max(len(self.residuals) - self.jacobian.shape[1], 1)

    def __call__(self, tau: float) -> float:
        sigmas = np.hypot(self.sigmas, tau)
        residuals, design = self.residuals / sigmas, self.jacobian / sigmas[:, None]
        residuals -= design @ solve_each((design.T @ design)[None], (residuals @ design)[None])[0]
        return float(residuals @ residuals)

    def solve(self, target: float) -> float:
        """The τ at which Q has this value; 0 if Q is less even there."""
        from scipy.optimize import brentq

        top = 1.01 * float(np.hypot.reduce(self.residuals)) / target**0.5
        least = 1e-9 * top
        if not top or not self(least) > target:
            return 0.0
        return float(brentq(lambda tau: 1 / self(tau) - 1 / target, least, top, xtol=least))

    def interval(self, level: float) -> tuple[float, float]:
        from scipy.special import chdtri

        tail = (1 - level) / 2
        return self.solve(chdtri(self.df, tail)), self.solve(chdtri(self.df, 1 - tail))
