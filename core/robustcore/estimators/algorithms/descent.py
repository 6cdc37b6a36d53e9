"""Safeguarded steps for criteria that are not sums of squares."""

from collections.abc import Callable

import numpy as np

from robustcore.arrays import Floats, median, thin
from robustcore.models.problem import Problem

__all__ = ["backtrack", "least_maximum", "local_design"]


def local_design(
    problem: Problem, theta: Floats, balance: Floats | float = 1.0
) -> tuple[Floats, Floats]:
    """How the residuals fall along directions of typical effect one, and those directions."""
    directions = problem.free_directions(theta)
    columns = directions.T @ np.nan_to_num(problem.jacobian(theta).T, posinf=0, neginf=0) * balance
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
    stretch: bool = False,
) -> tuple[Floats, float, bool]:
    """Shorten a step until it lowers the criterion: the new θ, its value, and if it went whole."""
    for cuts in range(16):
        trial = problem.move(theta, step / 4**cuts)
        if (lower := criterion(trial)) < value:
            while stretch and not cuts:
                step = 3 * step
                further = problem.move(theta, step)
                if not (lowest := criterion(further)) < lower:
                    break
                trial, lower = further, lowest
            return trial, lower, not cuts
    return theta, value, False


def least_maximum(design: Floats, residuals: Floats, reach: float = 100.0) -> Floats:
    """The step, at most `reach` times the largest residual, that makes that residual least.

    Stiefel's exchange method: p + 1 limits are met exactly, and the most violated of the others
    takes the place of one of them.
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
    limits = np.vstack([np.eye(p, p + 1) * sides[:, None], first])
    levels = np.append(np.full(p, -reach), 1)
    for _ in range(50 + 20 * p):
        inverse = np.linalg.inv(limits)
        point = inverse @ levels
        left = target - design @ point[:p]
        worst = int(np.abs(left).argmax())
        if abs(left[worst]) <= point[p] + 1e-12:
            break
        side = np.sign(left[worst]) or 1.0
        entering = np.append(side * design[worst], 1)
        shares = entering @ inverse
        usable = np.flatnonzero(shares > 1e-9 * np.abs(shares).max())
        leaving = usable[np.argmin((cost @ inverse)[usable] / shares[usable])]
        limits[leaving], levels[leaving] = entering, side * target[worst]
    return point[:p] * unit * design.any(axis=0)
