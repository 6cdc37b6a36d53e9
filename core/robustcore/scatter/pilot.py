"""Fitting a variance function, by iterating between it and the fit that gives its levels.

This is generalised least squares with pseudo-likelihood (Carroll and Ruppert 1988, chapters 2 and
3). For least squares its fixed point solves the quasi-likelihood equations, so that counts give
Poisson regression, and proportions binomial. The robust pilot weighs outliers down as it goes, and
starts again from the MM-estimate under its σs until the two agree.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats, thin
from robustcore.control import Control
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import InputError
from robustcore.models import Problem
from robustcore.models.variance import VarianceFunction
from robustcore.options import Options
from robustcore.scatter.shape import Residuals, fit_shape
from robustcore.scatter_laws import SCATTER_LAWS
from robustcore.stages import estimate

__all__ = ["with_variance_function"]

_SAMPLE_ROWS = 3000
_SEARCHES = 3
#: Only in the first rounds is the shape estimated again, or a step of its grid could cycle.
_SHAPE_ROUNDS, _ROUNDS = 3, 60
_UNSETTLED = (
    "The σs and the fitted values that they follow did not settle, so the weights of the rows are "
    "only rough. Try another model of the scatter."
)


def with_variance_function(
    problem: Problem, is_robust: bool, options: Options, control: Control
) -> Problem:
    """The problem under the σs of its variance function."""
    function = _unfitted(problem)
    if function.law.follows_x:
        sizes = np.abs(problem.columns[problem.spec.predictors[0]])
        floor = float(sizes[sizes > 0].min(initial=sizes.max() or 1))
        return problem.with_scatter(replace(function, floor=floor))
    key = "variance function", options.seed_value
    found, function, settled = memoize(
        problem, key, lambda: _robust(problem, function, options, control)
    )
    if not is_robust:
        start = problem.least_squares(control, _precisions(problem, function))[0]
        function, settled = _settle(problem, replace(function, theta=start), False, control)
    if not is_robust or found.n_obs < problem.n_obs:
        found = problem.with_scatter(function)
    return found if settled else found.with_notes((_UNSETTLED,))


def _unfitted(problem: Problem) -> VarianceFunction:
    name = str(problem.context.scatter)
    law, whole, response = SCATTER_LAWS[name], 1.0, problem.response_names[0]
    low, high = np.quantile(thin(problem.observed()), [0.2, 0.8])
    if law.has_ceiling:
        whole = 100.0 if np.quantile(thin(problem.observed()), 0.9) > 1.5 else 1.0
        if low < -whole / 4 or high > 1.25 * whole:
            raise InputError(
                f"Proportions lie between 0 and 1, and percentages between 0 and 100, but much of "
                f"'{response}' does not. Choose another scatter."
            )
    elif law.is_counted and -low > max(high, 0):
        raise InputError(
            f"Counts cannot be negative, but much of '{response}' is. Choose another scatter."
        )
    return VarianceFunction(name, problem.guess(), law.power or 1.0, 1.0, whole=whole)


def _robust(
    problem: Problem, function: VarianceFunction, options: Options, control: Control
) -> tuple[Problem, VarianceFunction, bool]:
    """A sample of the problem under its σs, their function, and whether they settled."""
    size = max(_SAMPLE_ROWS, 30 * problem.n_free_params)
    sample = problem.sample(size, np.random.default_rng(options.seed_value))
    start = sample.least_squares(control)[0]
    function, settled = _settle(sample, replace(function, theta=start), True, control)
    weighted = sample.with_scatter(function)
    for _ in range(_SEARCHES):
        with suppress(InputError):  # If there is no fit, the fit itself will say why.
            start = estimate(weighted, options, control).theta
        again, is_settled = _settle(sample, replace(function, theta=start), True, control)
        if settled and _change(sample, function, again) < 0.1:
            break
        function, settled, weighted = again, is_settled, sample.with_scatter(again)
    return weighted, function, settled


def _settle(
    problem: Problem, function: VarianceFunction, is_robust: bool, control: Control
) -> tuple[VarianceFunction, bool]:
    """Refit under the σs of the last fit, until they no longer change."""
    tolerance, theta = 1e-3 if is_robust else 1e-8, function.theta
    for round_ in range(_ROUNDS):
        control.check()
        last, function = function, replace(function, theta=theta)
        if is_robust:
            residuals = Residuals(problem, theta)
            if round_ < _SHAPE_ROUNDS:
                function = fit_shape(residuals, function)
        change = _change(problem, last, function) if round_ else np.inf
        if change < tolerance:
            break
        weights = residuals.weights(function) if is_robust else _precisions(problem, function)
        found = problem.least_squares(control, weights, theta)[0]
        # Full steps can swing to and fro where a fitted value is near zero.
        theta = found if round_ < _ROUNDS // 6 else problem.move(theta, (found - theta) / 2)
    return function, change < 0.02


def _precisions(problem: Problem, function: VarianceFunction) -> Floats:
    sigmas = function.factors(problem.fitted(function.theta))
    return np.square(sigmas.min() / sigmas)


def _change(problem: Problem, old: VarianceFunction, new: VarianceFunction) -> float:
    """The largest relative change in a row's σ, or in the least scale."""
    before, after = (each.factors(problem.fitted(each.theta)) for each in (old, new))
    logs = np.log(after / before)
    floors = old.least_scale, new.least_scale
    return max(float(np.ptp(logs)), abs(floors[1] - floors[0]) / (max(floors) or 1))
