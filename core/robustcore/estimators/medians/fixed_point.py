"""A safeguarded fixed-point iteration for corrections that are made of medians.

It solves g(θ) = 0 by θ ← θ + d·g(θ), where θ and the correction g have shape (p,). The damping d
halves when g reverses. Every third step tries Anderson's (1965) extrapolation from the last p + 1
points, which is exact where g is linear.
"""

from collections.abc import Callable

import numpy as np

from robustcore.arrays import Floats

__all__ = ["fixed_point"]


def fixed_point(
    correction: Callable[[Floats], tuple[Floats, float]], size: int, limit: int
) -> tuple[Floats, int, bool]:
    """Apply corrections, each given with the size that is negligible, until they vanish.

    Medians make them piecewise linear, so plain repetition can crawl or cycle. Steps shorten when
    they turn back, and Anderson's extrapolation is taken whenever it halves the correction.
    """
    theta, damping = np.zeros(size), 1.0
    change, negligible = correction(theta)
    points, changes = [theta], [change]
    for count in range(1, limit + 1):
        if np.abs(change).max() <= negligible:
            return theta + change, count, True
        if count % 3 == 0:
            point_differences, change_differences = (
                np.diff(past[-size - 1 :], axis=0).T for past in (points, changes)
            )
            extrapolated = (
                theta
                + change
                - (point_differences + change_differences)
                @ np.linalg.lstsq(change_differences, change, 1e-12)[0]
            )
            after, least = correction(extrapolated)
            if np.linalg.norm(after) < 0.5 * min(np.linalg.norm(past) for past in changes):
                theta, change, negligible = extrapolated, after, least
                points.append(theta)
                changes.append(change)
                continue
        theta = theta + damping * change
        after, negligible = correction(theta)
        turned = after @ change < -0.5 * (change @ change)
        damping = damping / 2 if turned else min(1.0, damping * 1.2)
        change = after
        points.append(theta)
        changes.append(change)
    return theta, limit, False
