"""Brown's lines with errors in both variables, and Passing and Bablok's, as methods.

The formulas for Brown's (1975) lines are in `brown`; here they get x and y, shape (n,), and the
ratio λ = σ²(y)/σ²(x) from a Problem. Passing and Bablok's (1983) slope is the median of the slopes
through all pairs, shifted up by as many ranks as there are slopes below −1.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.control import Control
from robustcore.estimators import brown
from robustcore.estimators.algorithms.linear_form import as_linear, fit_line, needs_line, predictors
from robustcore.estimators.algorithms.starts import starting_point
from robustcore.estimators.brown import Line
from robustcore.estimators.comparison_lines import unweighted
from robustcore.estimators.medians.pair_slopes import PairSlopes
from robustcore.estimators.method import RankTest, method
from robustcore.estimators.solution import Solution
from robustcore.models.eiv.problem import eiv_of
from robustcore.models.problem import Problem
from robustcore.options import Options

_FAMILY = "Errors in both variables"
_BROWN = (
    "Brown, M. L. (1975). Robust line estimation with errors in both variables. NBER Working "
    "Paper 83."
)


def _variance_ratio(problem: Problem) -> float | None:
    """σ²(y)/σ²(x) if every row has the same uncorrelated errors, else None; 1 if none is given."""
    if (eiv := eiv_of(problem)) is None:
        return None if problem.context.has_sigma else 1.0
    if eiv.correlated or len(eiv.variables) != 2:
        return None
    linear = as_linear(problem)
    # A transformed variable's σ differs from row to row, even if its column's does not.
    used = zip(eiv.variables, (predictors(linear)[:, 0], linear.response), strict=True)
    if not all(np.array_equal(problem.columns[name], values) for name, values in used):
        return None
    of_x, of_y = eiv.sigmas.values()
    if np.ptp(of_x) or np.ptp(of_y) or not of_x[0] * of_y[0] > 0:
        return None
    return float(of_y[0] / of_x[0]) ** 2


def _needs_ratio(problem: Problem) -> str | None:
    if reason := needs_line(problem.ordinary or problem):
        return reason
    if _variance_ratio(problem) is None:
        return (
            "It needs uncorrelated errors that are the same in every row. Give a variance ratio, "
            "or one σ for each of the two variables."
        )
    return None


def _fit(problem: Problem, line: Callable[[Floats, Floats, float, bool], Line]) -> Floats:
    ratio = _variance_ratio(problem) or 1.0
    return fit_line(problem, lambda x, y, intercept: line(x, y, ratio, intercept))


def _combined(x: Floats, y: Floats, ratio: float, intercept: bool) -> Line:
    return brown.combined_line(x, y, ratio, intercept, polish=True)


@method(
    "orthogonal",
    "Orthogonal (Deming)",
    "The classical line for Gaussian errors in both variables, with a known ratio of variances "
    "(default: 1). One bad row ruins it.",
    family=_FAMILY,
    citation=_BROWN,
    why_not_applicable=_needs_ratio,
    order=0,
)
def orthogonal(problem: Problem, options: Options, control: Control) -> Solution:
    return unweighted(problem, _fit(problem, brown.orthogonal_line))


@method(
    "brown-w",
    "Brown's w-estimator",
    "One step of bisquare weights from a preliminary slope, then the orthogonal line of the "
    "weighted rows.",
    family=_FAMILY,
    citation=_BROWN,
    options=("start",),
    why_not_applicable=_needs_ratio,
    order=1,
)
def w_estimate(problem: Problem, options: Options, control: Control) -> Solution:
    linear = as_linear(problem)
    start = starting_point(problem, options.start or "brown-combined", options, control)
    slope = problem.coefficients(start.theta)[int(linear.intercept == 0)]
    weights = brown.w_weights(
        predictors(linear)[:, 0], linear.response, slope, linear.has_intercept
    )
    theta = _fit(problem, partial(brown.orthogonal_line, weights=weights))
    return replace(start, theta=theta, weights=weights)


@method(
    "brown-combined",
    "Brown's combined slope",
    "Joins Tukey's three-group slopes of y on x and of x on y, as the orthogonal line joins the "
    "two least-squares slopes. Meant as a start.",
    family=_FAMILY,
    citation=_BROWN,
    why_not_applicable=_needs_ratio,
    order=2,
)
def combined(problem: Problem, options: Options, control: Control) -> Solution:
    return Solution(_fit(problem, _combined))


@method(
    "brown-lar",
    "Least absolute residuals in x and y",
    "The better of the least absolute deviations of y on x and of x on y. A far outlier can "
    "capture it.",
    family=_FAMILY,
    citation=_BROWN,
    why_not_applicable=_needs_ratio,
    order=3,
)
def least_absolute_residuals(problem: Problem, options: Options, control: Control) -> Solution:
    theta, linear = _fit(problem, brown.lar_line), as_linear(problem)
    coefficients = problem.coefficients(theta)
    line = Line(
        coefficients[linear.intercept or 0] * linear.has_intercept,
        coefficients[int(linear.intercept == 0)],
    )
    ratio = _variance_ratio(problem) or 1.0
    objective = brown.lar_criterion(predictors(linear)[:, 0], linear.response, line, ratio)
    return Solution(theta, objective=float(objective))


def passing_bablok_slope(x: Floats, y: Floats, control: Control) -> float:
    """The median of the pairs' directions, counted round from a slope of −1, which is left out."""
    if not np.ptp(y):
        return 0.0
    slopes = PairSlopes(x, y, control)
    if slopes.median() < 0:
        return -passing_bablok_slope(x, -y, control)
    # Decimal data that lie at exactly −1 do so only to within rounding.
    below, through = (slopes.count_below(-1 + side * 1e-9) for side in (-1, 1))
    rank = through + (slopes.count + slopes.vertical - (through - below) - 1) / 2
    return slopes.select(rank) if rank <= slopes.count - 1 else np.inf


@method(
    "passing-bablok",
    "Passing–Bablok",
    "A shifted median of the slopes through all pairs, which treats x and y alike. For comparing "
    "two methods that measure the same thing in the same units.",
    family=_FAMILY,
    citation="Passing, H. and Bablok, W. (1983). A new biometrical procedure for testing the "
    "equality of measurements from two different analytical methods. Journal of Clinical "
    "Chemistry and Clinical Biochemistry 21, 709–720.",
    why_not_applicable=needs_line,
    order=4,
    rank_test=RankTest.PASSING_BABLOK,
)
def passing_bablok(problem: Problem, options: Options, control: Control) -> Solution:
    def line(x: Floats, y: Floats, intercept: bool) -> Line:
        if not intercept:
            return Line(0.0, median(y[x != 0] / x[x != 0]))
        return brown.median_line(x, y, passing_bablok_slope(x, y, control))

    return Solution(fit_line(problem, line))
