"""Added points that an MM-estimate rejects throughout, and that therefore all give one fit.

Beyond the rejection point ρ is constant and the weight is zero, so neither a step of reweighting
nor the M-scale depends on where such a point lies. The fit is found with the furthest point added.
If that point and another both lie beyond the rejection point at every iterate of both stages, the
iteration with the other takes the same steps from the same start, and need not be run. A random
search gives no such guarantee, so this holds only for refits from given coefficients.
"""

from dataclasses import replace

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.estimators import METHODS
from robustcore.estimators.s_estimate import mm_estimate
from robustcore.estimators.scale_floor import with_scale_floor
from robustcore.estimators.solution import Solution, Status
from robustcore.exceptions import InputError
from robustcore.models.problem import Problem
from robustcore.options import Options

__all__ = ["fit_with_a_rejected_point"]

#: A scale within so many rounding errors of zero may owe something to the size of the point.
_NEARLY_EXACT = 1e6


@np.errstate(all="ignore")
def fit_with_a_rejected_point(
    problem: Problem, n_obs: int, theta: Floats, options: Options, control: Control
) -> tuple[Mask, Floats]:
    """Which of the rows after the first `n_obs` give the same fit when added, and its coefficients.

    `theta` is the fit without any of them.
    """
    problem, own = problem.starting_at(theta), np.arange(n_obs)
    points = problem.take(np.arange(n_obs, problem.n_obs))
    alike, unknown = np.zeros(points.n_obs, bool), np.full(len(problem.names), np.nan)
    if not _follows_a_path(problem, options):
        return alike, unknown
    furthest = int(np.nan_to_num(np.abs(points.residuals(theta))).argmax())
    try:
        found = mm_estimate(problem.take(np.append(own, n_obs + furthest)), options, control)
    except (InputError, np.linalg.LinAlgError):
        return alike, unknown
    first = found.details.s_estimate
    if found.status != Status.CONVERGED or first is None or found.scales is None:
        return alike, unknown
    rejected = _always_rejected(points, first) & _always_rejected(points, found)
    for point in np.flatnonzero(rejected & rejected[furthest]):
        control.check()
        subset = problem.take(np.append(own, n_obs + point))
        same = replace(found, residuals=subset.residuals(found.theta))
        # The floor under the scale reads every row, rejected or not.
        alike[point] = (
            found.scales[0] > _NEARLY_EXACT * subset.resolution(found.theta)[0]
            and with_scale_floor(subset, same, options, control) is same
        )
    return alike, problem.coefficients(problem.canonical(found.theta))


def _follows_a_path(problem: Problem, options: Options) -> bool:
    """Whether the fit is plain reweighting from given coefficients, with one residual a row."""
    return (
        METHODS[options.method_name].estimate is mm_estimate
        and not isinstance(options.start, str | None)
        and options.value("solver") == "reweighting"
        and options.metric != "coordinates"
        and problem.scale_groups.count == problem.dimension == 1
    )


def _always_rejected(points: Problem, stage: Solution) -> Mask:
    if not (stage.losses and stage.history):
        return np.zeros(points.n_obs, bool)
    loss, widest = stage.losses[0], max(float(step.scales[0]) for step in stage.history)
    thetas = np.array([step.theta for step in stage.history])
    u = np.abs(points.residuals(thetas)) / widest
    rejected: Mask = (np.isfinite(u) & (u > loss.rejection_point) & (loss.weight(u) == 0)).all(0)
    return rejected
