"""Choosing among parameter vectors that describe the very same curve."""

from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.models.nonlinear.problem import NonlinearProblem


def preferred_equivalent(problem: NonlinearProblem, theta: Floats, like: Floats) -> Floats:
    """θ with the signs of `like`, and angles near its angles, wherever the fit is the same.

    A radius or a width enters squared; a phase repeats, and half a turn of it flips an amplitude.
    """
    turns = np.round((theta - like) / np.pi) * (np.abs(theta - like) < 1e3)
    opposed = np.flatnonzero((theta < 0) != (like < 0))
    if not len(opposed) and not turns.any():
        return theta
    residuals = problem.residuals(theta)
    allowed = 1e-9 * np.abs(residuals) + 1e3 * problem.per_residual(problem.resolution(theta))

    def first_twin(trials: list[Floats]) -> Floats:
        batch = problem.restrictions.project(np.array([*trials, theta]))
        same = np.all(np.abs(problem.residuals(batch) - residuals) <= allowed, axis=1)
        # A change so slight that the data cannot see it is no symmetry.
        # The share is irrational, or part of several turns could be whole turns too.
        halfway = np.abs(problem.residuals(theta + (batch - theta) / np.sqrt(3)) - residuals)
        same &= ~np.all(halfway <= allowed, axis=1)
        return batch[np.argmax(same)] if same.any() else theta

    def changed(index: Any, value: float, flipped: Any = None) -> Floats:
        trial = theta.copy()
        trial[index] = value
        if flipped is not None:
            trial[flipped] *= -1
        return trial

    for index in np.flatnonzero(turns):
        nearest = theta[index] - np.pi * turns[index]
        whole = theta[index] - 2 * np.pi * np.round((theta[index] - like[index]) / (2 * np.pi))
        flips = [changed(index, nearest, other) for other in opposed if other != index]
        theta = first_twin([changed(index, nearest), *flips, changed(index, whole)])
    for index in np.flatnonzero((theta < 0) != (like < 0)):
        others = (other for other in range(len(theta)) if other != index)
        half_turns = [changed(i, theta[i] - np.copysign(np.pi, theta[i]), index) for i in others]
        theta = first_twin([changed(index, -theta[index]), *half_turns])
    return theta
