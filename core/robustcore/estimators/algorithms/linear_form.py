"""Between a Problem and the estimators that work on plain columns of numbers.

Those estimators take x and y, shape (n,), or predictors, shape (n, q), in the user's units, and
return slopes. A Problem's θ, shape (p,), belongs to a centred and scaled design. The functions
here convert between the two, and say when a model is not of the kind that such an estimator needs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.estimators.brown import Line
from robustcore.exceptions import NotApplicable
from robustcore.models.linear import LinearProblem, linear_of, ordinary_of
from robustcore.models.problem import Problem

__all__ = [
    "as_linear",
    "common_sigma",
    "fit_line",
    "intercept_direction",
    "needs_line",
    "needs_linear",
    "predictors",
    "with_slopes",
]

VERTICAL_LINE = (
    "The best line is vertical, or the data give it no direction, so it has no slope. Swap the "
    "response and the predictor, or choose another method."
)


def common_sigma(linear: LinearProblem) -> float | None:
    """The σ that every row shares; None if the rows have different prior weights."""
    if linear.sigma is None:
        return 1.0
    return None if np.ptp(linear.sigma) else float(linear.sigma[0])


def needs_linear(problem: Problem) -> str | None:
    if problem.errors_in_variables:
        return "It cannot use σs on the predictors. Remove them, or use it as a start."
    if (linear := linear_of(problem)) is None:
        return "It needs one unconstrained equation that is linear in its coefficients."
    if common_sigma(linear) is None:
        return "It treats every row alike, so it cannot honour prior weights or a column of σs."
    return None


def needs_line(problem: Problem) -> str | None:
    if problem.ordinary is None or not problem.ordinary.is_line:
        return "It fits only a straight line in one numeric predictor, such as y ~ x."
    return needs_linear(problem)


def as_linear(problem: Problem) -> LinearProblem:
    linear = ordinary_of(problem)
    assert linear is not None
    return linear


def predictors(linear: LinearProblem) -> Floats:
    """The design without its constant column."""
    return (
        linear.design if linear.intercept is None else np.delete(linear.design, linear.intercept, 1)
    )


def intercept_direction(linear: LinearProblem) -> Floats:
    """The change in θ that raises the fit by one everywhere."""
    flat = linear.coefficients(linear.guess())
    raised = flat.copy()
    raised[linear.intercept] += (size := max(np.abs(flat).max(), 1.0))
    return (linear.parameters(raised) - linear.parameters(flat)) / size


def with_slopes(
    linear: LinearProblem, slopes: Any, locate: Callable[[Floats], Any] = median
) -> Floats:
    """The θ with these slopes, whose intercept brings `locate` of the residuals to zero.

    The intercept is found in the middle of the data, where a far origin cannot cost it digits.
    """
    if linear.intercept is None:
        return linear.parameters(np.atleast_1d(slopes))
    theta = linear.parameters(np.insert(np.atleast_1d(slopes), linear.intercept, 0.0))
    for _ in range(2):
        residuals = linear.residuals(theta) * (1.0 if linear.sigma is None else linear.sigma)
        theta = theta + locate(residuals) * intercept_direction(linear)
    return theta


def fit_line(problem: Problem, estimator: Callable[[Floats, Floats, bool], Line]) -> Floats:
    """The θ of the line that `estimator(x, y, intercept)` finds."""
    linear = as_linear(problem)
    x, y = predictors(linear)[:, 0], linear.response
    if linear.has_intercept:
        x, y = x - median(x), y - median(y)
    # Powers of two rescale exactly, and keep the squares of tiny or huge values in range.
    unit = 2.0 ** np.frexp(median(np.abs(x)) or np.abs(x).max())[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        line = estimator(x / unit, y / unit, linear.has_intercept) if y.any() else Line(0.0, 0.0)
    if not np.isfinite(line).all():
        raise NotApplicable(VERTICAL_LINE)
    wanted = y - line.intercept * unit - line.slope * x
    theta = with_slopes(linear, line.slope, lambda residuals: median(residuals - wanted))
    return theta if linear is problem else problem.parameters(linear.coefficients(theta))
