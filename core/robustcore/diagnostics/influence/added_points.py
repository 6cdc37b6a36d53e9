"""Imagined rows at chosen places, and what each would do to a fit if it were added alone.

The influence curves and the influence map are built on this. The m points are appended to the
n rows in one Problem, so that all share its parametrisation; each refit then takes the n rows and
one point. A point is placed by its `offsets`, shape (m,): the left side of the equation less the
fitted right side. Where the response is transformed or implicit, Newton's method finds the value
of a column that gives that offset. Changes in the p coefficients have shape (m, p).
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Mask, median, thin
from robustcore.control import Control
from robustcore.diagnostics.influence.rejected_points import fit_with_a_rejected_point
from robustcore.diagnostics.refitting import estimates, refits, require_finished
from robustcore.estimators.algorithms.starts import memoize
from robustcore.exceptions import InputError, NotApplicable, suggest
from robustcore.models import prepare
from robustcore.models.columns import Columns, is_numeric
from robustcore.models.language.expressions import compute
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.result import Fit

__all__ = ["AddedPoints", "numeric_predictors", "place_points", "response_scale", "typical_row"]

_NEWTON_STEPS = 200


def numeric_predictors(fit: Fit) -> dict[str, tuple[float, float]]:
    """List the predictors along which a point can be placed.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    dict of str to (float, float)
        The least and greatest value of each numeric predictor that varies.

    Examples
    --------
    >>> import robustcore
    >>> fit = robustcore.fit("stackloss.csv", "stack_loss ~ air_flow", method="ols")
    >>> numeric_predictors(fit)
    {'air_flow': (50.0, 80.0)}
    """
    return dict(memoize(fit.problem, "ranges", lambda: _ranges(fit)))


def _ranges(fit: Fit) -> dict[str, tuple[float, float]]:
    columns = fit.problem.columns
    return {
        name: (float(columns[name].min()), float(columns[name].max()))
        for name in fit.problem.spec.predictors
        if name in columns and is_numeric(columns[name]) and np.ptp(columns[name]) > 0
    }


def typical_row(fit: Fit, at: Mapping[str, Any]) -> dict[str, Any]:
    """Make a row of middling values: each column's lower median, or its commonest category.

    The middle of an implicit curve's columns is not on the curve, so there the nearest row of at
    least median weight stands in.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    at : mapping of str to value
        Columns to hold at these values instead.

    Returns
    -------
    dict
        A value for each column that the model reads.

    Examples
    --------
    >>> import robustcore
    >>> fit = robustcore.fit({"x": [1, 2, 9], "y": [3, 4, 8]}, "y ~ x", method="ols")
    >>> {name: float(value) for name, value in typical_row(fit, {"x": 7}).items()}
    {'y': 4.0, 'x': 7.0}
    """
    problem, columns = fit.problem, fit.problem.columns
    for name, value in at.items():
        if name not in columns:
            raise InputError(f"The model has no column '{name}'. {suggest(name, columns)}")
        if not is_numeric(columns[name]):
            if value not in columns[name].categories:
                levels = map(str, columns[name].categories)
                raise InputError(
                    f"'{name}' has no category '{value}'. {suggest(str(value), levels)}"
                )
        elif not (isinstance(value, int | float | np.number) and np.isfinite(value)):
            raise InputError(f"The position along '{name}' must be a number, not {value!r}.")
    if problem.spec.is_implicit:
        gaps = np.where(fit.weights >= median(fit.weights), 0.0, np.inf)
        for name in at.keys() & numeric_predictors(fit).keys():
            gaps += np.abs(columns[name] - at[name]) / np.ptp(columns[name])
        return {name: values[gaps.argmin()] for name, values in columns.items()}
    middle = {
        name: np.quantile(values, 0.5, method="lower")
        if is_numeric(values)
        else values.categories[np.bincount(values.codes).argmax()]
        for name, values in columns.items()
    }
    return middle | dict(at)


def response_scale(fit: Fit, response: int) -> float:
    """The fit's scale, in the units of a typical row's observed less fitted response."""
    with np.errstate(all="ignore"):
        sigma = float(median(thin(fit.problem.response_sigma(fit.theta, response))))
    return sigma * fit.responses[response].scale * fit.solution.to_vertical


@dataclass(frozen=True, eq=False)
class AddedPoints:
    """A problem that holds a fit's rows and, after them, the points that could be placed."""

    problem: Problem
    #: Which of the points that were asked for are in it.
    placed: np.ndarray

    def changes(self, fit: Fit, control: Control | None, options: Options | None = None) -> Floats:
        """For each point, the coefficients with it less those without; NaN if there is no fit."""
        *_, changes = self.in_stages(fit, control, options, [np.ones(len(self.placed), bool)])
        return changes

    def in_stages(
        self, fit: Fit, control: Control | None, options: Options | None, stages: Iterable[Mask]
    ) -> Iterator[Floats]:
        """The `changes` after each stage, which is a mask of the points that it must have."""
        n_obs, own = fit.problem.n_obs, estimates(fit)
        require_finished(fit)
        given = options or fit.options, (control or Control()).quiet()
        theta = self.problem.parameters(own)
        is_known, common = fit_with_a_rejected_point(self.problem, n_obs, theta, *given)
        found = np.where(is_known[:, None], common, np.nan)
        for wanted in stages:
            points = np.flatnonzero(wanted[self.placed] & ~is_known)
            samples = (np.append(np.arange(n_obs), n_obs + point) for point in points)
            found[points] = refits(
                fit, samples, len(points), "Adding a point", control, self.problem, options
            )
            is_known[points] = True
            changes = np.full((len(self.placed), len(fit.names)), np.nan)
            changes[self.placed] = found - own
            yield changes


def place_points(
    fit: Fit, row: Mapping[str, Any], offsets: Floats, response: int, control: Control | None
) -> AddedPoints:
    """Copies of a row, whose left side lies these far above the fit's right side.

    The row's values may be arrays, with an entry for each offset. Any other response is put on
    its fit.
    """
    problem, size = fit.problem, len(offsets)
    problem.noise.require_known_for_new_rows()
    points: Columns = {
        name: np.broadcast_to(row[name], size).astype(float)
        if is_numeric(values)
        else pd.Categorical(np.broadcast_to(row[name], size), values.categories)
        for name, values in problem.columns.items()
    }
    moved: list[str] = []
    others = [index for index in range(len(problem.context.equations)) if index != response]
    with np.errstate(all="ignore"):
        for index in (*others, response):
            moved.append(_move(fit, points, index, offsets * (index == response), moved))
    placed = np.isfinite([points[name] for name in moved]).all(axis=0)
    if not placed.any():
        raise NotApplicable("The model is undefined at this position. Choose another.")
    frames = pd.DataFrame(problem.columns), pd.DataFrame(points)[placed]
    options = fit.options.replace(exclude=None)
    if not problem.spec.formula:
        held = options.fixed or {}
        options = options.replace(init={k: v for k, v in fit.coefficients.items() if k not in held})
    joined = prepare(pd.concat(frames, ignore_index=True), fit.model, options, control)
    if joined.names != fit.names or joined.n_obs != problem.n_obs + placed.sum():
        raise NotApplicable("A point at this position would change the model. Choose another.")
    if (function := problem.noise.variance) is not None:
        theta = joined.parameters(problem.coefficients(function.theta))
        joined = joined.with_scatter(replace(function, theta=theta))
    elif problem.noise.intrinsic:
        joined = joined.with_scatter(problem.noise.intrinsic)
    return AddedPoints(joined, np.asarray(placed))


def _move(fit: Fit, points: Columns, index: int, offsets: Floats, taken: list[str]) -> str:
    """Change one column until the equation misses by the offsets, and say which column."""
    problem, size = fit.problem, len(offsets)
    problem.noise.require_known_for_new_rows()
    equation = problem.context.equations[index]
    parameters: dict[Any, Any] = {(name,): value for name, value in fit.coefficients.items()}
    names = list(equation.left.names("column"))
    if equation.implicit:
        names = [*names, *equation.right.names("column")]
    names = [name for name in names if is_numeric(points[name])]
    if not names:
        raise NotApplicable("The response is no number, so no point can be placed off the fit.")

    def miss(name: str) -> Callable[[Floats], Floats]:
        def along(values: Floats) -> Floats:
            columns = points | {name: values}
            right = problem.predict_columns(fit.theta, columns, size, index)
            return compute(equation.left, parameters | columns) - right - offsets

        return along

    def steepness(name: str) -> float:
        step = 1e-4 * np.ptp(problem.columns[name])
        return float(np.nansum(np.abs(miss(name)(points[name] + step) - miss(name)(points[name]))))

    name = max([name for name in names if name not in taken] or names, key=steepness)
    if equation.left.op == "column" and not equation.implicit:
        points[name] = problem.predict_columns(fit.theta, points, size, index) + offsets
    else:
        points[name] = _solve(miss(name), points[name], 1e-6 * response_scale(fit, index))
    return name


def _solve(miss: Callable[[Floats], Floats], values: Floats, tolerance: float) -> Floats:
    """Newton's method with step halving, for each entry; NaN where there is no root."""
    now, share = miss(values), np.ones(len(values))
    for _ in range(_NEWTON_STEPS):
        if np.all((np.abs(now) <= tolerance) | (share < 1e-9)):
            break
        nudge = 1e-7 * np.where(values == 0, 1, values)
        trial = values - share * now * nudge / (miss(values + nudge) - now)
        then = miss(trial)
        better = np.abs(then) < np.abs(now)
        values, now = np.where(better, trial, values), np.where(better, then, now)
        share = np.where(better, 1, share / 2)
    return np.where(np.abs(now) <= 1e3 * tolerance, values, np.nan)
