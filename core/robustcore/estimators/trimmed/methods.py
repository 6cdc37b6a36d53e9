"""Least trimmed squares and least median of squares (Rousseeuw 1984).

With r²₍₁₎ ≤ … ≤ r²₍ₙ₎ the ordered squared residuals, LTS minimises r²₍₁₎ + … + r²₍ₕ₎ and LMS
minimises r²₍ₕ₎. In the code h is `kept`, and `summed` is true for LTS. A location or a line is
solved by `location` or `line`, and any other model by `search`.

`measured` is the Problem whose residuals, shape (e·n,) for e equations, are the chosen deviations.
The raw fit is the minimum itself; the reweighted fit is least squares on the rows within 2.5 scales
of it (Rousseeuw and Leroy 1987).
"""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.linear_form import fit_line, needs_line, needs_linear
from robustcore.estimators.algorithms.starts import memoize
from robustcore.estimators.algorithms.subsets import subset_size
from robustcore.estimators.brown import Line
from robustcore.estimators.location import default_coverage, truncated_variance
from robustcore.estimators.method import CovType, Objective, method
from robustcore.estimators.solution import Details, Solution, Status
from robustcore.estimators.trimmed.deviation_problem import with_deviation
from robustcore.estimators.trimmed.deviations import DEVIATIONS
from robustcore.estimators.trimmed.line import TrimmedLine
from robustcore.estimators.trimmed.patterns import (
    best_patterns,
    n_leading_patterns,
    second_approximation,
)
from robustcore.estimators.trimmed.search import minimise, with_best_intercept
from robustcore.estimators.trimming import Trimming
from robustcore.exceptions import InputError
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import OUTLIER_CUTOFF, outlier_cutoff, root_mean_square

__all__ = ["rows_covered"]

_SEARCH = ("coverage", "deviation", "error_in", "refine", "subsets", "seed")
_SCANNED_ROWS = 5000
_ROUSSEEUW = (
    "Rousseeuw, P. J. (1984). Least median of squares regression. Journal of the American "
    "Statistical Association 79, 871–880."
)


def _half(problem: Problem, options: Options) -> int:
    """⌊(n + p + 1)/2⌋ rows; but Georgiev's lines keep his ⌊n/2⌋ + 1, one fewer when n is odd."""
    n, p = problem.n_obs, subset_size(problem)
    georgiev = options.refine == "bisectors" or options.deviation not in (None, "vertical")
    if georgiev and problem.is_line and n // 2 >= p:
        return n // 2 + 1
    return default_coverage(n, p)


def rows_covered(problem: Problem, options: Options) -> int:
    """A coverage up to 1 is a share of the rows; above, it is their number."""
    n, p, coverage = problem.n_obs, subset_size(problem), options.coverage
    if coverage is None:
        return _half(problem, options)
    if coverage > n or (coverage > 1 and coverage % 1):
        raise InputError(
            f"The coverage must be a share of the rows, up to 1, or a whole number of them, up to "
            f"{n:,}; {coverage:g} is neither."
        )
    if 0.5 <= coverage <= 1:
        return max(math.ceil(coverage * n - 1e-9), _half(problem, options))
    kept = int(coverage) if coverage > 1 else math.ceil(coverage * n - 1e-9)
    if kept <= p:
        raise InputError(
            f"A coverage of {coverage:g} keeps too few rows: any {p} can be fitted exactly. Cover "
            f"at least {p + 1}."
        )
    return kept


def _true_minimum(
    problem: Problem, measured: Problem, trimming: Trimming, options: Options, control: Control
) -> tuple[Floats, bool]:
    if problem.is_location and needs_linear(problem) is None:
        return with_best_intercept(problem, trimming, problem.guess()[None])[0], True
    # On long data concentration steps find the same vertical fit sooner than a scan of slopes.
    quicker = trimming.summed and measured is problem and problem.n_obs > _SCANNED_ROWS
    if needs_line(problem) is None and not quicker:
        deviation = DEVIATIONS["vertical"]
        if chosen := measured.deviations:
            deviation = DEVIATIONS[
                chosen.deviation_name if chosen.in_two_variables else "horizontal"
            ]

        def line(x: Floats, y: Floats, intercept: bool) -> Line:
            search = TrimmedLine(
                x, y, trimming.kept, trimming.summed, deviation, intercept, control
            )
            return search.solve(np.random.default_rng(options.seed_value), options.subsets)

        return fit_line(problem, line), True
    theta, converged = minimise(problem, trimming, options, control)
    if measured is problem or _is_exact(problem, trimming, theta):
        return theta, converged
    return minimise(measured, trimming, options, control, extra_start=theta)


def _is_exact(problem: Problem, trimming: Trimming, theta: Floats) -> bool:
    return bool(np.all(trimming.scales(problem, theta) <= 10 * problem.resolution(theta)))


def _to_vertical(measured: Problem, theta: Floats) -> float | None:
    """What turns the deviations, and their scale, back into vertical ones."""
    return 1 / float(measured.deviations.factor(theta)) if measured.deviations else None


def _raw(problem: Problem, summed: bool, options: Options, control: Control) -> Solution:
    measured = with_deviation(problem, options)
    trimming = Trimming(rows_covered(problem, options), problem.n_obs, summed)
    warnings, converged = [], True
    if options.refine in ("none", "bisectors"):
        ranked, exhaustive = best_patterns(
            measured, trimming, options, control, 20 * n_leading_patterns(problem.n_obs)
        )
        theta = ranked[0]
        if options.refine == "bisectors":
            theta = second_approximation(measured, trimming, ranked, control)
        if not exhaustive:
            warnings.append("There are too many elemental patterns to try all; these were random.")
    else:
        theta, converged = _true_minimum(problem, measured, trimming, options, control)
    if not converged:
        warnings.append("The trimmed fit did not converge, so these are not final estimates.")
    if 2 * trimming.kept <= problem.n_obs:
        warnings.append("This fit covers no more than half the rows, so it may follow a minority.")
    if options.error_in and options.deviation in (None, "vertical"):
        warnings.append("The variables with error were ignored, because the deviation is vertical.")
    # An exact fit is the same in every deviation, and if horizontal has only the vertical one.
    measured = problem if _is_exact(problem, trimming, theta) else measured
    # The memo will hold this solution, which must not hold the memo: that would be a cycle.
    return Solution(
        theta,
        np.maximum(trimming.scales(measured, theta), measured.resolution(theta)),
        objective=trimming.value(measured, theta) ** 2,
        residuals=measured.residuals(theta),
        status=Status.CONVERGED if converged else Status.NOT_CONVERGED,
        warnings=tuple(warnings),
        details=Details(
            trimming=trimming,
            deviation_problem=measured.without_memo(),
            raw_theta=theta,
            to_vertical=_to_vertical(measured, theta),
        ),
    )


def _reweighted(raw: Solution, control: Control) -> Solution:
    """Least squares, in the same deviation, on the rows within 2.5 scales."""
    measured = raw.details.deviation_problem
    assert measured is not None and raw.scales is not None and raw.residuals is not None
    limits = np.maximum(
        outlier_cutoff(measured.dimension) * raw.scales, 10 * measured.resolution(raw.theta)
    )
    good = np.abs(raw.residuals) <= measured.per_residual(limits)
    equation_weights = measured.per_residual((raw.scales.min() / raw.scales) ** 2)
    theta, converged = measured.least_squares(control, good * equation_weights, raw.theta)
    residuals = measured.residuals(theta)
    df_resid = np.maximum(
        measured.by_equation(good).sum(axis=-1) - (measured.n_obs - measured.df_resid), 1
    )
    share = 2 * NormalDist().cdf(OUTLIER_CUTOFF) - 1
    scales = root_mean_square(measured.by_equation(np.where(good, residuals, 0)))
    scales = scales * np.sqrt(
        measured.n_obs / df_resid / truncated_variance(share, measured.dimension)
    )
    not_converged = ("The reweighting step did not converge, so these are not final estimates.",)
    return replace(
        raw,
        theta=theta,
        scales=np.maximum(scales, measured.resolution(theta)),
        weights=good.astype(float),
        residuals=residuals,
        status=raw.status if converged else Status.NOT_CONVERGED,
        warnings=raw.warnings + (() if converged else not_converged),
        details=replace(raw.details, to_vertical=_to_vertical(measured, theta)),
    )


def _trimmed(problem: Problem, summed: bool, options: Options, control: Control) -> Solution:
    key = ("trimmed", summed, *(getattr(options, name) for name in _SEARCH))
    raw = memoize(problem, key, lambda: _raw(problem, summed, options, control))
    return _reweighted(raw, control) if options.reweight else raw


@method(
    "lts",
    "Least trimmed squares",
    "Least squares on the half of the rows that fits best. Nearly half can be bad, anywhere; "
    "reweighting regains precision.",
    family="Trimming",
    citation=_ROUSSEEUW,
    options=(*_SEARCH, "reweight"),
    order=0,
    cov_type=CovType.TRIMMED,
    objective=Objective.TRIMMED_SQUARES,
    abbreviation="LTS",
)
def least_trimmed_squares(problem: Problem, options: Options, control: Control) -> Solution:
    return _trimmed(problem, True, options, control)


@method(
    "lms",
    "Least median of squares",
    "The narrowest band that holds half the rows. As resistant as least trimmed squares, but less "
    "precise.",
    family="Trimming",
    citation=_ROUSSEEUW,
    options=(*_SEARCH, "reweight"),
    order=1,
    rate=1 / 3,
    objective=Objective.MEDIAN_SQUARE,
    abbreviation="LMS",
)
def least_median_of_squares(problem: Problem, options: Options, control: Control) -> Solution:
    return _trimmed(problem, False, options, control)
