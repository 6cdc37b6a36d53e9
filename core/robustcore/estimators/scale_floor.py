"""A floor under the scale: half a rounding step, a σ that is taken as given, or one count.

Rounding puts many rows exactly on one line, and a high-breakdown scale then falls to zero. The
scale is held when it is below q/√12, the scatter that rounding to a step q alone would leave,
unless the data show that the response was not rounded but set, or that the fit is truly exact.
The floor is q/2, so that a difference of one step is two scales.
"""

import math
from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats, median, thin
from robustcore.control import Control
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.solution import Solution
from robustcore.losses import Absolute, LeastSquares
from robustcore.models.problem import Problem
from robustcore.models.rounding import rounding_steps
from robustcore.options import Options
from robustcore.scales import OUTLIER_CUTOFF, mad

__all__ = ["ONE_STEP", "UNIFORM", "least_scatter", "takes_sigmas_as_given", "with_scale_floor"]

#: The standard deviation of an error of rounding, in steps.
UNIFORM = 1 / math.sqrt(12)
#: The fit may lie half a step from the lattice, so one step's difference leaves up to this.
ONE_STEP = 1.5


def least_scatter(problem: Problem, theta: Floats, equation: int = 0) -> Floats:
    """The scatter that rounding alone leaves in the residuals: one value, or one a row."""
    steps = rounding_steps(problem, theta, equation)[1]
    return np.maximum(UNIFORM * steps, problem.resolution(theta)[equation])


def takes_sigmas_as_given(problem: Problem, options: Options) -> bool:
    """Whether the σs are believed. Those that include estimated scatter cannot be."""
    noise = problem.noise
    return bool(options.absolute_sigma) and not (noise.intrinsic or noise.variance)


def with_scale_floor(
    problem: Problem, solution: Solution, options: Options, control: Control
) -> Solution:
    """The solution, or else the one whose scale is held at its floor."""
    losses = solution.losses or ()
    least = problem.noise.least_scale
    if isinstance(options.scale, float):
        return solution
    if LeastSquares() in losses:
        if solution.scales is None or np.all(solution.scales >= least):
            return solution
        return replace(solution, scales=np.maximum(solution.scales, least))
    own = problem.residuals(solution.theta) if solution.residuals is None else solution.residuals
    scales, groups = solution.scales, problem.scale_groups
    if scales is None:
        scales = groups.reduce(lambda part: mad(part, problem.dimension), own)
    # A method's own deviations may be measured across the line, while steps are vertical.
    to_vertical = solution.to_vertical
    scales = np.atleast_1d(scales) * to_vertical
    floors = np.full(groups.count, max(least, float(takes_sigmas_as_given(problem, options))))
    steps, warnings = np.zeros(groups.count), []
    for index, residuals in enumerate(groups.split(own)):
        written, each = rounding_steps(problem, solution.theta, groups.equation(index))
        step = float(median(thin(groups.of_rows(index, each))))
        if max(scales[index], floors[index]) >= UNIFORM * step:
            continue
        sizes = np.abs(residuals) * to_vertical
        if floor := _rounding_floor(problem, index, sizes, step, float(scales[index])):
            floors[index], steps[index] = floor, step
            name = groups.names(problem.response_names)[index]
            warnings.append(
                f"The values of {name} come in steps of {written:.6g}, "
                "and so many are tied or in line that they hide the scatter. The scale is held at "
                f"{floor / to_vertical:.3g}, so that a difference of one step is no outlier."
            )
    if np.all(scales >= floors):
        return solution
    held = np.maximum(scales, floors) / to_vertical
    details = replace(solution.details, rounding_steps=steps)
    if not losses or Absolute() in losses or options.metric == "coordinates":
        weights = solution.weights if losses else None
        warnings = [*solution.warnings, *warnings]
        return replace(
            solution, scales=held, weights=weights, warnings=tuple(warnings), details=details
        )
    irls = IRLS(losses, held, limit=options.max_iterations or 1000)
    found = irls.run(problem, solution.theta, control)
    kept = solution.warnings if solution.status == found.status else ()
    if least and problem.noise.variance and options.start is None:
        # The search was led by the zeros, so its answer and its doubts do not count for much.
        other = irls.run(problem, problem.noise.variance.theta, control)
        found = min(found, other, key=lambda end: (not end.is_finished, end.objective or 0))
        kept, solution = (), replace(solution, alternative=None)
    return replace(
        solution,
        theta=found.theta,
        scales=held,
        objective=found.objective,
        weights=found.weights,
        residuals=found.residuals,
        status=found.status,
        history=found.history,
        warnings=tuple(dict.fromkeys((*kept, *found.warnings, *warnings))),
        details=details,
    )


def _rounding_floor(
    problem: Problem, group: int, sizes: Floats, step: float, scale: float
) -> float:
    """The floor if rounding explains so small a scale, or else 0."""
    is_exact = scale < 1e-5 * step
    near = sizes <= (1e-4 * step if is_exact else OUTLIER_CUTOFF * scale)
    count, nearest = int(near.sum()), float(sizes[~near].min(initial=np.inf))
    if is_exact and near.all():
        return 0.0
    groups = problem.scale_groups
    observed = problem.observed(groups.equation(group))[groups.rows(group)]
    ties = np.sort(np.unique(thin(observed), return_counts=True)[1])
    is_tied = ties[-2:].sum() > max(ties.sum() / 2, 2)
    if nearest <= ONE_STEP * step if is_exact else is_tied and not near.all():
        return step / 2
    # Could chance put `count` rows within `width` of a fit, if their errors were uniform within
    # `spread`? The probability is at most C(n, count)·(width/spread)^df.
    width = step / 2 if is_exact else max(float(sizes[near].max(initial=0)), scale)
    spread = nearest if is_exact else step / 2
    log_subsets = (
        math.lgamma(len(sizes) + 1) - math.lgamma(count + 1) - math.lgamma((~near).sum() + 1)
    )
    df = count - (len(sizes) - problem.df_resid[group])
    if log_subsets + df * math.log(min(width / spread, 1)) < math.log(0.05):
        return 0.0
    return max(step, nearest if is_exact else 0) / 2
