"""Safeguarded steps for criteria that are not sums of squares: Σ|r| and max|r|.

Near θ the residuals are r − J·δ. `local_design` rescales J so that a linear program in δ is well
conditioned; `chebyshev_step` solves min max|r − J·δ| by Stiefel's exchange algorithm (Cheney 1966,
Introduction to Approximation Theory, chapter 2); and `backtrack` is the line search along δ.

θ has shape (p,), r (N,) and the rescaled `design` (N, q), for N stacked residuals and q free
directions. `directions`, shape (p, q), turns a step in those back into one in θ.
"""

from collections.abc import Callable

import numpy as np

from robustcore.arrays import Floats, median, thin
from robustcore.models.problem import Problem

__all__ = ["backtrack", "chebyshev_step", "local_design"]


def local_design(
    problem: Problem, theta: Floats, row_weights: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """J in the free directions, scaled to a median |entry| of 1; and those directions."""
    directions = problem.free_directions(theta)
    columns = (
        directions.T @ np.nan_to_num(problem.jacobian(theta).T, posinf=0, neginf=0) * row_weights
    )
    sizes = median(np.abs(thin(columns)))
    largest = np.maximum(columns.max(axis=1), -columns.min(axis=1))
    sizes = np.where(sizes > 1e-12 * largest, sizes, np.where(largest > 0, largest, 1))
    columns /= sizes[:, None]
    return columns.T, directions / sizes


def backtrack(
    problem: Problem,
    theta: Floats,
    step: Floats,
    value: float,
    criterion: Callable[[Floats], float],
    expand: bool = False,
) -> tuple[Floats, float, bool]:
    """Quarter a step until it lowers the criterion; with `expand`, triple it while that helps.

    Returns the new θ, its value, and whether the full step was taken.
    """
    for cuts in range(16):
        trial = problem.move(theta, step / 4**cuts)
        if (lower := criterion(trial)) < value:
            while expand and not cuts:
                step = 3 * step
                further = problem.move(theta, step)
                if not (lowest := criterion(further)) < lower:
                    break
                trial, lower = further, lowest
            return trial, lower, not cuts
    return theta, value, False


def chebyshev_step(design: Floats, residuals: Floats, radius: float = 100.0) -> Floats:
    """The step, at most `radius` times the largest residual, that makes that residual least.

    p + 1 constraints are active, and at each exchange the most violated of the others takes the
    place of one of them.
    """
    p, worst = design.shape[1], int(np.abs(residuals).argmax())
    unit = abs(residuals[worst])
    if not unit:
        return np.zeros(p)
    target = residuals / unit
    # Tiny costs on the step itself break the ties on which the exchanges could cycle.
    cost = np.append(1e-10 * np.cos(np.arange(1.0, p + 1)), 1)
    first = np.append(design[worst] * target[worst], 1)
    sides = np.where(first[:p] > cost[:p], -1.0, 1.0)
    active = np.vstack([np.eye(p, p + 1) * sides[:, None], first])
    bounds = np.append(np.full(p, -radius), 1)
    for _ in range(50 + 20 * p):
        inverse = np.linalg.inv(active)
        point = inverse @ bounds
        remaining = target - design @ point[:p]
        worst = int(np.abs(remaining).argmax())
        if abs(remaining[worst]) <= point[p] + 1e-12:
            break
        side = np.sign(remaining[worst]) or 1.0
        entering = np.append(side * design[worst], 1)
        pivots = entering @ inverse
        usable = np.flatnonzero(pivots > 1e-9 * np.abs(pivots).max())
        leaving = usable[np.argmin((cost @ inverse)[usable] / pivots[usable])]
        active[leaving], bounds[leaving] = entering, side * target[worst]
    return point[:p] * unit * design.any(axis=0)
