"""Least absolute deviations: exact for a linear problem, by successive linearisation otherwise.

It minimises Σ|rᵢ(θ)|. A nonlinear problem starts from a subset search. Each step then solves the
linearised problem min Σ|r − J·δ| exactly by the simplex method, and backtracks along δ (Osborne and
Watson 1971). With e equations each is divided by its own scale, and the scales are iterated.

θ has shape (p,), the residuals r (e·n,), the Jacobian J (e·n, p) and the scales (e,).
"""

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.control import Control
from robustcore.estimators.absolute.simplex import least_absolute
from robustcore.estimators.algorithms.descent import backtrack, local_design
from robustcore.estimators.algorithms.search import search
from robustcore.estimators.method import CovType, Objective, method
from robustcore.estimators.solution import Solution, Status
from robustcore.models.linear import linear_of
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import mad

_NOT_CONVERGED = (
    "Least absolute deviations did not converge, so these are not final estimates. Raise the step "
    "limit, or give better first guesses."
)


def _scales(problem: Problem, theta: Floats) -> Floats:
    """Each equation's MAD, without the zeros that the fit itself makes (Hill and Holland 1977)."""
    sizes = np.abs(problem.by_equation(problem.residuals(theta)))
    zeros = np.round(problem.n_obs - problem.df_resid).astype(int) * (problem.dimension == 1)
    rest = (np.partition(each, k)[k:] for each, k in zip(sizes, zeros, strict=True))
    return np.maximum([mad(each, problem.dimension) for each in rest], problem.resolution(theta))


def _absolute_criterion(
    problem: Problem, thetas: Floats, residuals: Floats
) -> tuple[Floats, Floats]:
    """The search's criterion: Σ|r| for each start, and IRLS weights of about 1/|r|."""
    sizes = np.abs(problem.by_equation(residuals))
    typical = median(sizes)[..., None] + problem.resolution(problem.guess())[:, None]
    weights = typical.min(axis=-2, keepdims=True) ** 2 / typical / np.maximum(sizes, typical / 10)
    value = np.exp(np.log(sizes.sum(axis=-1) + 1e-300).mean(axis=-1))
    return value, weights.reshape(residuals.shape)


def _descend(
    problem: Problem, theta: Floats, scales: Floats, limit: int, control: Control
) -> tuple[Floats, bool]:
    """Minimise Σ|residual|/scale from θ, and say whether the minimum was reached."""
    equation_weights = problem.per_residual(scales.min() / scales)

    def total(trial: Floats) -> float:
        return float(np.sum(equation_weights * np.abs(problem.residuals(trial))))

    value = total(theta)
    for count in range(limit):
        control.report(None, f"Least absolute deviations, step {count + 1}")
        residuals, before = problem.residuals(theta), value
        design, directions = local_design(problem, theta, equation_weights)
        step = (
            directions @ least_absolute(design, equation_weights * residuals, None, control).theta
        )
        theta, value, is_full_step = backtrack(problem, theta, step, value, total)
        if not is_full_step:
            # Curvature can put the minimum between vertices, where reweighting converges faster.
            for _ in range(5):
                sizes = equation_weights * np.abs(problem.residuals(theta))
                floor = 1e-8 * median(sizes) + 1e-100 * sizes.max() + 1e-300
                trial = problem.wls_step(
                    theta, equation_weights**2 * floor / np.maximum(sizes, floor)
                )
                theta, value, _ = backtrack(
                    problem, theta, trial - theta, value, total, expand=True
                )
        if before - value <= 1e-11 * value:
            return theta, True
    return theta, False


def _nonlinear(problem: Problem, options: Options, control: Control) -> tuple[Floats, bool]:
    limit = options.max_iterations or 200
    starts = search(problem, _absolute_criterion, options.replace(subsets=50), control, keep=1)
    theta = starts[0] if len(starts) else problem.guess()
    scales = _scales(problem, theta)
    for count in range(20):
        theta, converged = _descend(problem, theta, scales, limit, control)
        change = _scales(problem, theta) / scales
        if change.max() < 1.001 * change.min():
            break
        # Later changes of scale are damped, because a median can alternate between two rows.
        scales = scales * (np.sqrt(change) if count > 3 else change)
    return problem.canonical(theta), converged


@method(
    "lad",
    "Least absolute deviations",
    "Minimises the sum of absolute residuals, as the median does. Safe against outliers in the "
    "response, but not against leverage points.",
    family="Least squares and absolute values",
    citation="Barrodale, I. and Roberts, F. D. K. (1973). An improved algorithm for discrete l1 "
    "linear approximation. SIAM Journal on Numerical Analysis 10, 839–848.",
    order=1,
    cov_type=CovType.ABSOLUTE,
    objective=Objective.ABSOLUTE,
    abbreviation="LAD",
)
def least_absolute_deviations(problem: Problem, options: Options, control: Control) -> Solution:
    if linear := linear_of(problem):
        design, directions = local_design(problem, problem.guess())
        vertex = least_absolute(design, linear.target, None, control)
        theta, converged = directions @ vertex.theta, vertex.optimal
    else:
        theta, converged = _nonlinear(problem, options, control)
    scales = _scales(problem, theta)
    sums = np.abs(problem.by_equation(problem.residuals(theta))).sum(axis=-1)
    return Solution(
        theta,
        scales,
        objective=float(sums[0] if problem.n_equations == 1 else np.sum(sums / scales)),
        status=Status.CONVERGED if converged else Status.NOT_CONVERGED,
        warnings=() if converged else (_NOT_CONVERGED,),
    )
