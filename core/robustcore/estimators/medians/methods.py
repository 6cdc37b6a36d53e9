"""Regressions made of medians and ranks. They need no start, so they serve as starts.

This module declares the methods and chooses between exact and sampled versions. Theil–Sen,
Spearman and Brown–Mood are in `sweeps`; Siegel's repeated median is in `pair_slopes` for a line
and `nested_medians` otherwise. The predictors have shape (n, q), without the constant column.
The intercept is the median residual, except where the repeated median finds its own.
"""

from functools import partial

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.control import Control
from robustcore.estimators.algorithms.linear_form import (
    as_linear,
    fit_line,
    needs_line,
    needs_linear,
    predictors,
    with_slopes,
)
from robustcore.estimators.algorithms.subsets import default_count, elemental_candidates
from robustcore.estimators.brown import three_group_line
from robustcore.estimators.medians import sweeps
from robustcore.estimators.medians.nested_medians import (
    exact_is_in_reach,
    nested_median,
    sampled_nested_median,
)
from robustcore.estimators.medians.pair_slopes import PairIntercepts, PairSlopes
from robustcore.estimators.method import RankTest, method
from robustcore.estimators.solution import Solution, Status
from robustcore.exceptions import InputError
from robustcore.models.linear import LinearProblem, linear_of
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import mad

_FAMILY = "Medians and ranks"
_AGEE = (
    "Agee, W. S. and Turner, R. H. (1978). Application of robust statistical methods to data "
    "reduction. White Sands Missile Range."
)
#: Beyond this many rows × predictors, sweeps over all pairs would take many seconds.
_EXACT_CELLS = 100_000


def _fit_by_sweeps(
    problem: Problem, rule: sweeps.SlopeRule, options: Options, control: Control
) -> Solution:
    linear = as_linear(problem)
    columns = predictors(linear)
    if not columns.size:
        return Solution(with_slopes(linear, []))
    sampled = columns.shape[1] > 1 and columns.size > _EXACT_CELLS
    sampled &= rule is sweeps.spearman_rule or (rule is sweeps.theil_rule and linear.has_intercept)
    limit = options.max_iterations or 500
    found = sweeps.sweep(
        columns, linear.response, rule, linear.has_intercept, sampled, control, limit
    )
    remarks = []
    if sampled:
        remarks.append(
            f"With so many rows and several predictors, a random {sweeps.SAMPLED_PAIRS:,} of the "
            "pairs were used rather than all."
        )
    if not found.converged:
        remarks.append(
            f"The sweeps over the predictors did not converge in {found.sweeps:,} rounds, so these "
            "are rough values, good only as a start. Raise the step limit, or try another method."
        )
    return Solution(
        with_slopes(linear, found.slopes),
        status=Status.CONVERGED if found.converged else Status.NOT_CONVERGED,
        warnings=tuple(remarks),
    )


@method(
    "theil-sen",
    "Theil–Sen",
    "The median of the slopes through all pairs of points; several predictors are made orthogonal "
    "and taken in turn. A line withstands 29% bad rows.",
    family=_FAMILY,
    citation="Sen, P. K. (1968). Estimates of the regression coefficient based on Kendall's tau. "
    "Journal of the American Statistical Association 63, 1379–1389.",
    options=("pairs", "max_iterations"),
    why_not_applicable=needs_linear,
    order=0,
    rank_test=RankTest.KENDALL,
)
def theil_sen(problem: Problem, options: Options, control: Control) -> Solution:
    rule = sweeps.reduced_theil_rule if options.pairs == "reduced" else sweeps.theil_rule
    return _fit_by_sweeps(problem, rule, options, control)


@method(
    "spearman",
    "Spearman",
    "The fit that leaves no rank correlation between the residuals and any predictor.",
    family=_FAMILY,
    citation=_AGEE,
    options=("max_iterations",),
    why_not_applicable=needs_linear,
    order=2,
)
def spearman(problem: Problem, options: Options, control: Control) -> Solution:
    return _fit_by_sweeps(problem, sweeps.spearman_rule, options, control)


@method(
    "brown-mood",
    "Brown–Mood",
    "The fit whose median residual is the same in the upper and lower half of each orthogonalised "
    "predictor. Quick and rough.",
    family=_FAMILY,
    citation=_AGEE,
    options=("max_iterations",),
    why_not_applicable=needs_linear,
    order=3,
)
def brown_mood(problem: Problem, options: Options, control: Control) -> Solution:
    return _fit_by_sweeps(problem, sweeps.brown_mood_rule, options, control)


@method(
    "three-group",
    "Tukey's three-group line",
    "The line whose median residual is the same in the left and right thirds of the data.",
    family=_FAMILY,
    citation="Tukey, J. W. (1977). Exploratory Data Analysis. Addison-Wesley.",
    why_not_applicable=needs_line,
    order=4,
)
def three_group(problem: Problem, options: Options, control: Control) -> Solution:
    return Solution(fit_line(problem, partial(three_group_line, polish=True)))


def _repeated_medians(linear: LinearProblem, control: Control) -> Floats:
    if linear.is_line and linear.has_intercept:
        x, y = predictors(linear)[:, 0], linear.response
        pair = [kind(x, y, control).repeated_median() for kind in (PairIntercepts, PairSlopes)]
        return np.array(pair if linear.intercept == 0 else pair[::-1])
    flat = linear.guess()
    if linear.n_free_params == 1:
        used = linear.basis[0] != 0
        return linear.coefficients(np.array([median(linear.target[used] / linear.basis[0, used])]))
    report = linear.coefficient_map(flat)
    return linear.coefficients(flat) + nested_median(linear.basis.T, linear.target, report, control)


@method(
    "repeated-median",
    "Repeated median",
    "For each point, the median slope to every other; then the median of those. It withstands "
    "half the rows being bad.",
    family=_FAMILY,
    citation="Siegel, A. F. (1982). Robust regression using repeated medians. Biometrika 69, "
    "242–244.",
    options=("seed",),
    why_not_applicable=needs_linear,
    order=1,
)
def repeated_median(problem: Problem, options: Options, control: Control) -> Solution:
    linear = as_linear(problem)
    slopes = np.arange(linear.n_free_params) != linear.intercept
    if slopes.sum() > 1 and not exact_is_in_reach(linear.n_obs, linear.n_free_params):
        generator = np.random.default_rng(options.seed_value)
        report = linear.coefficient_map(linear.guess())[slopes]
        found = sampled_nested_median(linear.basis.T, linear.target, report, generator, control)
        remark = (
            f"The exact repeated median of {linear.n_free_params} coefficients "
            f"from {linear.n_obs:,} rows is "
            "out of reach, so each median was taken over a random subsample of the rows."
        )
        return Solution(with_slopes(linear, found), warnings=(remark,))
    coefficients = _repeated_medians(linear, control)
    theta, centred = linear.parameters(coefficients), with_slopes(linear, coefficients[slopes])
    if not linear.has_intercept:
        return Solution(theta)
    miss = abs(median(linear.residuals(theta)))
    if miss <= 2.5 * mad(linear.residuals(centred)):
        return Solution(theta)
    remark = (
        "The intercept's own repeated median would put the fit clear of the data, as happens far "
        "from the origin, so the intercept is the median residual instead."
    )
    return Solution(centred, warnings=(remark,) if miss > 100 * linear.resolution(theta) else ())


@method(
    "subset-median",
    "Median of subset fits",
    "Fits many subsets of just enough rows, and takes each parameter's median. It works for any "
    "model, but withstands fewer bad rows the more parameters there are.",
    family=_FAMILY,
    citation=_AGEE,
    options=("subsets", "seed"),
    order=5,
)
def subset_median(problem: Problem, options: Options, control: Control) -> Solution:
    generator = np.random.default_rng(options.seed_value)
    count = options.subsets or default_count(problem) * (1 if problem.ordinary is None else 4)
    fits = elemental_candidates(problem.sample(2000, generator), count, generator, control)
    if not len(fits):
        raise InputError("No subset of the rows gives a usable fit. Give better first guesses.")
    if linear := linear_of(problem):
        slopes = median(problem.coefficients(fits).T)[
            np.arange(problem.n_free_params) != linear.intercept
        ]
        return Solution(with_slopes(linear, slopes))
    middle = median(np.array([problem.canonical(fit) for fit in fits]).T)
    theta = problem.move(middle, np.zeros_like(middle))
    if not np.isfinite(problem.residuals(theta)).all():
        raise InputError("The model is undefined at the subsets' median. Choose another method.")
    return Solution(theta)
