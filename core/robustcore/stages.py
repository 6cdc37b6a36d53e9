"""The stages of a fit to a prepared problem: estimation, then inference."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from robustcore.control import Control
from robustcore.estimators import METHODS, Solution
from robustcore.estimators.algorithms.exact import complete
from robustcore.estimators.scale_floor import with_scale_floor
from robustcore.exceptions import InputError, NotApplicable
from robustcore.inference import find_uncertainty
from robustcore.inference.chi_square import chi_square
from robustcore.inference.outliers import Screened
from robustcore.inference.uncertainty import Solved, Uncertainty
from robustcore.models import Problem
from robustcore.options import Options
from robustcore.relevance import about_unused, unused_options

__all__ = ["Outcome", "estimate", "infer", "run"]


class Outcome(NamedTuple):
    """What a `Fit` holds besides its problem and options."""

    solution: Solution
    uncertainty: Uncertainty
    warnings: tuple[str, ...]


def estimate(problem: Problem, options: Options, control: Control | None = None) -> Solution:
    """The method's solution alone, without standard errors: for making many refits."""
    method = METHODS[options.method_name]
    if reason := method.why_not_applicable(problem):
        raise NotApplicable(reason)
    control = control or Control()
    with np.errstate(all="ignore"):
        solution = method.estimate(problem, options, control)
        if not np.isfinite(solution.theta).all():
            raise InputError(f"{method.title} has no finite solution here. Choose another method.")
        return with_scale_floor(problem, solution, options, control)


def run(problem: Problem, options: Options, control: Control | None = None) -> Outcome:
    """Every stage in turn."""
    control = control or Control()
    solution = estimate(problem, options, control)
    if unused := unused_options(options):
        remark = about_unused(options, unused)
        solution = replace(solution, warnings=(*solution.warnings, remark))
    with np.errstate(all="ignore"):
        problem.check_identified(solution.theta)
    return infer(problem, solution, options, control)


def infer(problem: Problem, solution: Solution, options: Options, control: Control) -> Outcome:
    """Fill in what the method left out, and find the standard errors and warnings."""
    with np.errstate(all="ignore"):
        solution = complete(problem, solution, control)
        solved = Solved(problem, solution, options, control)
        uncertainty = find_uncertainty(solved)
        assert solution.weights is not None
        remarks = problem.remarks(solution.theta, solution.weights, uncertainty.covariance)
        if options.sigma and options.errors != "none" and not problem.noise.intrinsic:
            found = chi_square(Screened(solved, uncertainty.kept))
            if misfit := found and found.warning(bool(options.absolute_sigma)):
                remarks += (misfit,)
    warnings = (*problem.context.notes, *solution.warnings, *remarks, *uncertainty.warnings)
    return Outcome(solution, uncertainty, warnings)
