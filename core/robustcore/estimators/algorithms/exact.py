"""Completing a solution: its default scale and weights, and whether the fit is exact.

If enough rows lie exactly on one model, a high-breakdown estimator returns it with a scale of zero:
the exact fit property (Rousseeuw and Leroy 1987, chapter 3). In floating point the scale only tends
to `Problem.resolution`, the rounding error of the residuals. So when it is near that, or shrinks at
every step, the nearest rows are refitted by least squares. The fit is exact if more rows than
parameters then lie on it within rounding error.

The residuals, and the mask `on` of those that are zero, have shape (e·n,) for e equations; the
scales and their `floors` have shape (g,), one for each scale group.
"""

from dataclasses import replace
from itertools import compress

import numpy as np

from robustcore.arrays import Floats, Mask, median
from robustcore.control import Control
from robustcore.estimators.algorithms.solvers import Iterate
from robustcore.estimators.solution import Solution, Status
from robustcore.losses import LeastSquares
from robustcore.models.problem import Problem
from robustcore.scales import mad, outlier_cutoff

__all__ = ["complete"]

# A scale this many times the rounding error may be an exact fit that is still being approached.
_NEARLY_ZERO = 1e4
_FEW_OFF_THE_FIT = 0.2


def complete(problem: Problem, solution: Solution, control: Control) -> Solution:
    """The solution with its residuals, scales and weights filled in, and its status checked."""
    theta = problem.canonical(solution.theta)
    residuals = problem.residuals(theta) if solution.residuals is None else solution.residuals
    floors = problem.resolution(theta) / max(solution.to_vertical, 1)
    scales = solution.scales
    if scales is None:
        scales = _default_scales(problem, residuals, floors)
    scales = np.atleast_1d(np.asarray(scales, dtype=float))
    solution = replace(solution, theta=theta, residuals=residuals, scales=scales)
    shrinking = solution.status != Status.CONVERGED and _keeps_shrinking(solution)
    if (shrinking or np.all(scales <= _NEARLY_ZERO * floors)) and (
        exact := _as_exact(problem, solution, control)
    ):
        return exact
    if np.any(scales <= floors):
        solution = _with_vanished_scale(problem, solution, scales <= floors)
        scales = np.maximum(scales, floors)
    if solution.weights is not None:
        return solution
    if solution.losses:
        weights = Iterate(problem, theta, residuals, scales, solution.losses).weights
    else:
        limit = outlier_cutoff(problem.dimension) * problem.per_residual(scales)
        weights = (np.abs(residuals) <= limit).astype(float)
    return replace(solution, weights=weights)


def _default_scales(problem: Problem, residuals: Floats, floors: Floats) -> Floats:
    groups, dimension, count = problem.scale_groups, problem.dimension, problem.n_free_params
    scales = groups.reduce(lambda part: mad(part, dimension), residuals)
    if np.any(scales <= floors) and count < groups.sizes.min():
        # Any p rows can be fitted exactly, so their zeros say nothing about the scatter.
        return groups.reduce(
            lambda part: mad(np.sort(part)[..., count:], dimension), np.abs(residuals)
        )
    return scales


def _keeps_shrinking(solution: Solution) -> bool:
    recent = np.array([step.scales for step in solution.history[-200:]])
    return len(recent) == 200 and bool(np.all(np.diff(recent, axis=0) < 0))


def _on_the_fit(problem: Problem, theta: Floats) -> Mask:
    """Rounding error grows with a row's distance from the rest, and so does the allowance."""
    jacobian = np.nan_to_num(np.abs(problem.jacobian(theta)))
    typical = median(jacobian.T)
    reach = jacobian[:, typical > 0] @ (1 / typical[typical > 0])
    allowance = 16 * np.maximum(reach / max(float(median(reach)), 1e-300), 1)
    return np.abs(problem.residuals(theta)) <= allowance * problem.per_residual(
        problem.resolution(theta)
    )


def _as_exact(problem: Problem, solution: Solution, control: Control) -> Solution | None:
    assert solution.scales is not None and solution.residuals is not None
    theta = solution.theta
    vanished = np.all(solution.scales <= problem.resolution(theta))
    rejects = not solution.losses or LeastSquares() not in solution.losses
    if rejects:
        sizes = np.abs(problem.residuals(theta))
        typical = problem.scale_groups.reduce(median, sizes)
        near = sizes <= problem.per_residual(np.maximum(3 * typical, problem.resolution(theta)))
        if not vanished:
            theta = problem.least_squares(control, near.astype(float), theta)[0]
    on = _on_the_fit(problem, theta)
    if not on.any():
        return None
    theta = problem.least_squares(control, on.astype(float), theta)[0]
    on, residuals = _on_the_fit(problem, theta), problem.residuals(theta)
    typical = problem.scale_groups.reduce(median, np.abs(residuals))
    exact = vanished or np.all(typical <= problem.resolution(theta))
    if (
        not exact
        or on.sum() * problem.dimension <= problem.n_free_params
        or not (rejects or on.all())
    ):
        return None
    tied = _tied_value(problem, theta, on)
    # A few rows off a flat line are outliers. Many are scatter that the ties have hidden.
    hides_scatter = tied is not None and (~on).sum() > max(_FEW_OFF_THE_FIT * len(on), 1)
    return replace(
        solution,
        details=replace(solution.details, tied_response=tied if hides_scatter else None),
        theta=theta,
        scales=np.zeros(problem.scale_groups.count),
        residuals=np.where(on, 0.0, residuals),
        weights=on.astype(float),
        objective=0.0 if on.all() else None if solution.history else solution.objective,
        status=Status.EXACT,
        warnings=(
            *(solution.warnings if solution.status == Status.CONVERGED else ()),
            _exact_fit_warning(problem, on, tied, hides_scatter),
        ),
    )


def _tied_value(problem: Problem, theta: Floats, on: Mask) -> float | None:
    observed = problem.observed(0, theta)[on[: problem.n_obs]]
    tied = not problem.spec.is_implicit and len(observed) and observed.min() == observed.max()
    return float(observed[0]) if tied else None


def _exact_fit_warning(problem: Problem, on: Mask, tied: float | None, hides_scatter: bool) -> str:
    count = int(problem.by_equation(on).all(axis=0).sum())
    if count == problem.n_obs:
        return "Every row lies exactly on the fit, so there is no scatter to estimate."
    cause = "lie exactly on the fit" if tied is None else f"have the same, tied response ({tied:g})"
    outcome = "every other row counts as an outlier"
    if hides_scatter:
        outcome = "it can give no standard errors and judge no row"
    remedy = "" if tied is None else " Try least squares, or M with a fixed scale."
    return (
        f"{count:,} of {problem.n_obs:,} rows {cause}. The fit is exact: its scale is zero, and "
        f"{outcome}.{remedy}"
    )


def _with_vanished_scale(problem: Problem, solution: Solution, vanished: Mask) -> Solution:
    if vanished.all():
        warning = (
            "The scale shrank to zero around only as many rows as there are coefficients, so this "
            "is not a usable fit. Use more rows, another scale, or a larger tuning constant."
        )
        return replace(
            solution, status=Status.SCALE_COLLAPSED, warnings=(*solution.warnings, warning)
        )
    names = ", ".join(compress(problem.scale_groups.names(problem.response_names), vanished))
    warning = (
        f"Most rows of {names} are fitted exactly, so that scale is zero and outweighs the rest."
    )
    return replace(solution, warnings=(*solution.warnings, warning))
