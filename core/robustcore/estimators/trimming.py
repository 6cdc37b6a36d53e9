"""The criteria of least trimmed squares and least median of squares (Rousseeuw 1984).

With the squared residuals in order, r²₍₁₎ ≤ … ≤ r²₍ₙ₎, LTS minimises r²₍₁₎ + … + r²₍ₕ₎ and LMS
minimises r²₍ₕ₎. In the code h is `kept`, and |r₍ₕ₎| the `cut`. Criteria are held as square roots,
in the residuals' units. θ has shape (p,) or (k, p); with e equations, residuals have shape
(..., e·n) and their criteria (..., e).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Mask, blocks
from robustcore.control import Control
from robustcore.estimators.location import lms_scale, lts_scale
from robustcore.models.problem import Problem

__all__ = ["Trimming"]


@dataclass(frozen=True)
class Trimming:
    """The sum of the `kept` smallest squares of `rows`, or if not `summed` the largest of them.

    Several equations are each trimmed by themselves, and joined by a geometric mean.
    """

    kept: int
    rows: int
    summed: bool

    def kept_of(self, problem: Problem) -> int:
        """The same share of a sample of the rows."""
        return -(-self.kept * problem.n_obs // self.rows)

    def _trim(self, problem: Problem, residuals: Floats) -> tuple[Floats, Floats, Floats]:
        """Sizes of the residuals; and for each equation the cut, and the criterion's root."""
        sizes, kept = np.abs(problem.by_equation(residuals)), self.kept_of(problem)
        smallest = np.partition(sizes, kept - 1)[..., :kept]
        cut = smallest[..., -1].copy()
        if not self.summed:
            return sizes, cut, cut
        # Dividing by the cut first keeps the squares from overflowing or underflowing.
        smallest /= np.maximum(cut, 1e-300)[..., None]
        return sizes, cut, cut * np.sqrt(np.vecdot(smallest, smallest))

    def roots(self, problem: Problem, theta: Floats) -> Floats:
        return self._trim(problem, problem.residuals(theta))[2]

    def scales(self, problem: Problem, theta: Floats) -> Floats:
        rule = lts_scale if self.summed else lms_scale
        spent = np.round(problem.n_obs - problem.df_resid).astype(int)
        factors = [rule(1.0, self.kept, self.rows, p, problem.dimension) for p in spent]
        return self.roots(problem, theta) * factors

    def values(self, problem: Problem, thetas: Floats, control: Control | None = None) -> Floats:
        """The root of the criterion for each of many θs; infinite where the model is undefined."""
        found = np.empty(len(thetas))
        for part in blocks(len(thetas), 1 + 40_000 // problem.n_obs):
            (control or Control()).check()
            residuals = problem.residuals(thetas[part])
            with np.errstate(invalid="ignore"):
                joined = _geometric_mean(self._trim(problem, residuals)[2])
                found[part] = np.where(np.isfinite(residuals.sum(axis=1)), joined, np.inf)
        return found

    def value(self, problem: Problem, theta: Floats) -> float:
        return float(self.values(problem, theta[None])[0])

    def __call__(self, problem: Problem, thetas: Floats, residuals: Floats) -> tuple[Any, Floats]:
        """Each candidate's value, and the weights of a concentration step."""
        sizes, cut, roots = self._trim(problem, residuals)
        weights = (sizes <= cut[..., None]).astype(float)
        if problem.n_equations > 1:
            roots = np.maximum(roots, problem.resolution(problem.guess()))
            weights *= np.square(roots.min(axis=-1, keepdims=True) / roots)[..., None]
        return _geometric_mean(roots), weights.reshape(residuals.shape)

    def covered(self, problem: Problem, residuals: Floats) -> Mask:
        """Exactly the kept rows of each equation, whatever the ties."""
        sizes, kept = np.abs(problem.by_equation(residuals)), self.kept_of(problem)
        inside = np.zeros(sizes.shape, dtype=bool)
        np.put_along_axis(inside, np.argpartition(sizes, kept - 1)[:, :kept], True, axis=1)
        return inside.ravel()


def _geometric_mean(roots: Floats) -> Any:
    if roots.shape[-1] == 1:
        return roots[..., 0]
    return np.exp(np.log(np.maximum(roots, 1e-300)).mean(axis=-1))
