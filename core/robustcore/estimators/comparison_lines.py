"""Least-squares lines that treat x and y otherwise than regression does. None is robust.

After Isobe, Feigelson, Akritas and Babu (1990). Each passes through the means of x and y, shape
(n,). With xx, xy and yy the sums of squares and products about the means, the slopes are:

    reverse least squares   yy / xy
    bisector                halves the angle between xy / xx and yy / xy
    major axis              that of the first principal component
    reduced major axis      sign(xy) √(yy / xx)
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.linear_form import as_linear, fit_line, needs_line
from robustcore.estimators.brown import Line, moments
from robustcore.estimators.method import method
from robustcore.estimators.solution import Solution
from robustcore.estimators.trimmed.deviations import DEVIATIONS
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import root_mean_square

__all__ = ["unweighted"]


def unweighted(problem: Problem, theta: Floats) -> Solution:
    """The solution of a method that gives every row full weight."""
    residuals = problem.residuals(theta)
    scale = root_mean_square(residuals) * np.sqrt(problem.n_obs / problem.df_resid)
    return Solution(theta, scale, weights=np.ones(problem.n_obs))


def _bisector(xx: Any, xy: Any, yy: Any) -> Any:
    direct, reverse = xy / xx, DEVIATIONS["horizontal"].best_slope(xx, xy, yy)
    # The sum of the two lines' unit vectors, which keeps its digits however steep they are.
    a, b = np.hypot(1, direct), np.hypot(1, reverse)
    return (direct / a + reverse / b) / (1 / a + 1 / b)


def _declare(
    name: str, title: str, description: str, slope: Callable[[Any, Any, Any], Any]
) -> None:
    def line(x: Floats, y: Floats, intercept: bool) -> Line:
        sums = moments(x, y, intercept)
        return sums.line(slope(sums.xx, sums.xy, sums.yy))

    @method(
        name,
        title,
        description,
        family="Comparison lines",
        citation="Isobe, T., Feigelson, E. D., Akritas, M. G. and Babu, G. J. (1990). Linear "
        "regression in astronomy. I. Astrophysical Journal 364, 104–113.",
        why_not_applicable=needs_line,
    )
    def estimate(problem: Problem, options: Options, control: Control) -> Solution:
        return unweighted(problem, fit_line(as_linear(problem), line))


_declare(
    "reverse-ols",
    "Reverse least squares",
    "Least squares of x on y, as if only the predictor had error. Always the steeper line.",
    DEVIATIONS["horizontal"].best_slope,
)
_declare(
    "bisector",
    "Bisector",
    "Halves the angle between least squares and reverse least squares.",
    _bisector,
)
_declare(
    "major-axis",
    "Major axis",
    "Least squares of the perpendicular distances. It depends on the units of x and y.",
    DEVIATIONS["orthogonal"].best_slope,
)
_declare(
    "reduced-major-axis",
    "Reduced major axis",
    "The slope is the ratio of the standard deviations, so x and y count alike in any units.",
    DEVIATIONS["geometric"].best_slope,
)
