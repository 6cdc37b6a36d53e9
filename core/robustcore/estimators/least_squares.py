"""Least squares, the fit that every robust one is compared with.

It minimises Σr(θ)², in closed form or by Levenberg–Marquardt, as the Problem decides; the scale is
s = √(Σr²/(n − p)). With g scale groups, such as equations, it is iterated feasible weighted
least squares: each group is weighted by its own 1/s², and θ and the scales are updated in turn.

θ has shape (p,), the residuals r (e·n,) for e equations, and the scales (g,).
"""

from dataclasses import replace

import numpy as np

from robustcore.control import Control
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.algorithms.starts import memoize
from robustcore.estimators.algorithms.stopping import WEAKLY_DETERMINED, no_minimum
from robustcore.estimators.method import CovType, Objective, method
from robustcore.estimators.solution import Solution, Status
from robustcore.losses import LeastSquares
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import SCALES, mad, root_mean_square

_NOT_CONVERGED = (
    "Least squares did not converge, so the values of {} are not final estimates. Give better "
    "first guesses, or bounds."
)


@method(
    "ols",
    "Least squares",
    "Every row has full weight: the best fit for Gaussian errors, and ruined by one bad row.",
    family="Least squares and absolute values",
    citation="Legendre, A.-M. (1805). Nouvelles méthodes pour la détermination des orbites des "
    "comètes.",
    order=0,
    takes_scale_groups=True,
    cov_type=CovType.CLASSICAL,
    objective=Objective.SQUARES,
    abbreviation="OLS",
)
def least_squares(problem: Problem, options: Options, control: Control) -> Solution:
    groups = problem.scale_groups
    losses = (LeastSquares(),) * groups.count
    if groups.count > 1 and not options.absolute_sigma:
        theta = problem.guess()
        spreads = np.maximum(
            groups.reduce(mad, problem.residuals(theta)), problem.resolution(theta)
        )
        group_weights = problem.per_residual((spreads.min() / spreads) ** 2)
        theta = problem.least_squares(control, group_weights)[0]
        return IRLS(losses, SCALES["m"]).run(problem, theta, control)
    theta, converged = memoize(problem, "ols", lambda: problem.least_squares(control))
    residuals = problem.residuals(theta)
    df_resid = problem.df_resid * problem.dimension
    solution = Solution(
        theta,
        groups.reduce(root_mean_square, residuals) * np.sqrt(groups.sizes / df_resid),
        objective=float(residuals @ residuals),
        weights=np.broadcast_to(1.0, len(residuals)),
        residuals=residuals,
        losses=losses,
        status=Status.CONVERGED if converged else Status.NOT_CONVERGED,
    )
    if converged:
        return solution
    if problem.undetermined(theta, WEAKLY_DETERMINED):
        return replace(solution, warnings=(no_minimum(problem, theta),))
    return replace(solution, warnings=(_NOT_CONVERGED.format(", ".join(problem.names)),))
