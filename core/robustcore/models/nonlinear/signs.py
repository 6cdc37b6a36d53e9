"""Which parameters of a curve cannot be zero, and so cannot change sign."""

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.models.columns import is_numeric
from robustcore.models.language.syntax import difference
from robustcore.models.nonlinear.problem import NonlinearProblem
from robustcore.models.nonlinear.roles import linear_parameters

__all__ = ["never_zero"]


def never_zero(problem: NonlinearProblem, theta: Floats) -> Mask:
    """The parameters at whose zero the model is undefined, or loses another parameter.

    An EC50, a width, a Michaelis constant, or the rate of a decay to a free level. One that
    enters linearly, as a height does, can always be zero.
    """
    own, equations = problem.restrictions, problem.context.equations
    found = (own.low > 0) | (own.high < 0)
    gaps = tuple(difference(each.left, each.right) for each in equations)
    sample = problem.sample(200, np.random.default_rng(0))
    directions = problem.free_directions(theta)
    rank = _rank(sample, theta, directions)
    for index, name in enumerate(problem.names):
        if found[index] or own.fixed[index] or not theta[index] or linear_parameters(gaps, [name]):
            continue
        zeroed = np.where(np.arange(len(theta)) == index, 0, theta)
        found[index] = _rank(sample, zeroed, directions) < rank or (
            _is_defined_at_origin(sample, theta) and not _is_defined_at_origin(sample, zeroed)
        )
    return found


def _rank(problem: NonlinearProblem, theta: Floats, directions: Floats) -> int:
    local = problem.linearize(theta)
    if not (np.isfinite(local.components).all() and np.isfinite(local.jacobian).all()):
        return 0
    jacobian = local.jacobian @ directions
    lengths = np.abs(jacobian).max(axis=0).clip(1e-300)
    return int(np.linalg.matrix_rank(jacobian / lengths, tol=1e-11)) if jacobian.size else 0


def _is_defined_at_origin(problem: NonlinearProblem, theta: Floats) -> bool:
    """Doses and concentrations begin at zero, where x/(k + x) fails once k is zero too."""
    origin = {
        name: np.zeros(1) if is_numeric(values) else values[:1]
        for name, values in problem.columns.items()
    }
    responses = range(len(problem.context.equations))
    return all(np.isfinite(problem.predict_columns(theta, origin, 1, k)).all() for k in responses)
