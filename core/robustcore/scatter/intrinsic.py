"""Fitting intrinsic scatter: the τ that, added to every row's σ, brings χ² to its expectation.

See `inference.intrinsic` for the equation. The robust estimate leaves out the rows that the
MM-estimate finds to be outliers under that same τ.
"""

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.estimators.algorithms.exact import complete
from robustcore.inference.intrinsic import QProfile
from robustcore.inference.outliers import Screened
from robustcore.inference.uncertainty import Solved
from robustcore.models import Problem
from robustcore.options import Options
from robustcore.scales import mad
from robustcore.stages import estimate

__all__ = ["with_intrinsic_scatter"]

_SEARCHES, _ROUNDS = 4, 50


def with_intrinsic_scatter(
    problem: Problem, is_robust: bool, options: Options, control: Control
) -> Problem:
    """The problem with the intrinsic scatter added to its σs."""
    counted = np.ones(problem.n_obs, bool)
    # Where σs are far too small, errors in variables can turn a line on end. A wide start cannot.
    spread = float(mad(problem.observed() - np.median(problem.observed())))
    current = problem.with_scatter(spread)
    if not is_robust:
        return _settle(current, current.least_squares(control)[0], counted, control)
    for search in range(_SEARCHES):
        solution = complete(current, estimate(current, options, control), control)
        last, counted = counted, Screened(Solved(current, solution, options, control)).good
        if search and np.array_equal(last, counted):
            break
        current = _settle(current, solution.theta, counted, control)
    return current


def _settle(problem: Problem, theta: Floats, counted: Mask, control: Control) -> Problem:
    """Alternate between least squares on these rows, and τ."""
    stated = problem.as_stated()
    for _ in range(_ROUNDS):
        theta = problem.least_squares(control, counted.astype(float), theta)[0]
        profile, last = QProfile.of(problem, theta, counted), problem.noise.intrinsic
        problem = stated.with_scatter(tau := profile.solve(profile.df))
        if abs(tau - (last or 0)) <= 1e-7 * tau:
            break
    return problem.starting_at(theta)
