"""Solving a fit's problem again on other rows, with its own method and settings.

A sample is an array of row positions. k refits give coefficients of shape (k, p).
"""

from collections.abc import Iterable

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.estimators import METHODS
from robustcore.estimators.solution import Solution, Status
from robustcore.exceptions import InputError
from robustcore.fitting import solve
from robustcore.inference.resampling import refit_each
from robustcore.inference.uncertainty import Solved
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.relevance import applicable
from robustcore.result import Fit

__all__ = ["comparison", "estimates", "on_a_sample", "refit", "refits", "require_finished"]


def estimates(fit: Fit) -> Floats:
    """The fit's coefficients, as an array."""
    return fit.problem.coefficients(fit.theta)


def comparison(fit: Fit, given: Fit | None, control: Control | None) -> Fit:
    """The least-squares fit of the same problem, unless the caller has it already."""
    return given or (fit if METHODS[fit.method].is_least_squares else fit.least_squares(control))


def refit(
    fit: Fit, problem: Problem, control: Control | None, options: Options | None = None
) -> Fit:
    """The fit on a subset of its problem, without standard errors."""
    options = applicable((options or fit.options).replace(errors="none"))
    return solve(problem.starting_at(fit.theta), options, control and control.quiet())


def on_a_sample(fit: Fit, size: int, control: Control | None) -> Fit:
    """The fit itself, or on long data the same fit to a random sample of its rows."""
    problem, options = fit.problem, fit.options
    size = max(size, 20 * problem.n_free_params)
    if problem.n_obs <= size:
        return fit
    if options.coverage and options.coverage > 1:
        options = options.replace(coverage=options.coverage / problem.n_obs)
    sample = problem.sample(size, np.random.default_rng(options.seed_value))
    return refit(fit, sample, control, options)


def require_finished(fit: Fit) -> None:
    if not fit.converged and fit.status != Status.PROVISIONAL:
        raise InputError(f"There is no finished fit to compare with: {fit.status}.")


def refits(
    fit: Fit,
    samples: Iterable[Ints],
    count: int,
    stage: str,
    control: Control | None,
    problem: Problem | None = None,
    options: Options | None = None,
) -> Floats:
    """The coefficients for each sample of row positions; NaN where the refit failed."""
    require_finished(fit)
    theta = fit.theta if problem is None else problem.parameters(estimates(fit))
    options = options or fit.options
    solved = Solved(problem or fit.problem, Solution(theta), options, control or Control())
    with np.errstate(all="ignore"):
        return refit_each(solved, samples, count, stage, options)
