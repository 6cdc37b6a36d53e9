"""How far one added point would move a coefficient, over the whole plane of a scatterplot.

This is Tukey's sensitivity curve in two dimensions. The model is refitted at the nodes of a coarse
grid in (x, u), where u is the added point's residual in scales, so that the grid follows the fit.
Linear interpolation then fills a regular grid in (x, y): `changes` has shape (160, 160, p).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Mask
from robustcore.control import Control
from robustcore.diagnostics.influence.added_points import (
    numeric_predictors,
    place_points,
    typical_row,
)
from robustcore.diagnostics.influence.curves import REFITTED_ROWS, rescaling, unit_of
from robustcore.diagnostics.refitting import comparison, estimates, on_a_sample
from robustcore.estimators import METHODS
from robustcore.exceptions import NotApplicable
from robustcore.models.language.expressions import compute
from robustcore.models.linear import ordinary_of
from robustcore.options import Options
from robustcore.result import Fit

__all__ = ["InfluenceMap", "MapPlane", "influence_map", "map_plane"]

_PIXELS = 160
_MARGIN = 0.15
#: A robust fit's response changes quickly near the fit, and hardly at all far from it.
_NEAR = np.array([0.7, 1.4, 2.1, 2.9, 3.8, 4.8, 7.0])


@dataclass(frozen=True, eq=False)
class MapPlane:
    """The scatterplot that a map covers. Across is a predictor, or the one term made of it."""

    column: str
    x_title: str
    y_title: str
    #: The rows of the fit.
    row_x: Floats
    row_y: Floats
    #: The centres of the map's cells, and the predictor's own value at each x.
    x: Floats
    y: Floats
    values: Floats


@dataclass(frozen=True, eq=False)
class InfluenceMap:
    """The result of `influence_map`."""

    plane: MapPlane
    names: tuple[str, ...]
    #: The present fit at each x.
    fitted: Floats
    #: By x, y and coefficient; NaN where there is no fit.
    changes: Floats
    note: str

    def to_frame(self, step: int = 16) -> pd.DataFrame:
        """Every so many cells, one to a row."""
        some, plane = slice(step // 2, None, step), self.plane
        index = pd.MultiIndex.from_product(
            [plane.x[some], plane.y[some]], names=[plane.x_title, plane.y_title]
        )
        changes = self.changes[some, some].reshape(len(index), -1)
        return pd.DataFrame(changes, index, list(self.names))


def _across(values: Floats) -> Floats:
    margin = _MARGIN * (np.ptp(values) or 1.0)
    return np.linspace(values.min() - margin, values.max() + margin, _PIXELS)


def map_plane(fit: Fit, response: int = 0) -> MapPlane:
    """The axes and the grid of the map; NotApplicable unless there is one numeric predictor."""
    problem, predictors = fit.problem, numeric_predictors(fit)
    if problem.spec.is_implicit or len(predictors) != 1:
        raise NotApplicable("The influence map needs a response and exactly one numeric predictor.")
    (column,) = predictors
    title, row_x = column, problem.columns[column]
    x = values = _across(row_x)
    linear = ordinary_of(problem)
    terms = [each.node for each in linear.regressors] if linear else []
    terms = [node for node in terms if column in node.names("column")]
    if len(terms) == 1 and terms[0].op != "column" and row_x.min() > 0 and problem.spec.formula:
        # Such as log(x), whose own axis is the one on which the fit is straight.
        trial = np.geomspace(row_x.min() / 1e3, row_x.max() * 1e3, 20_000)
        with np.errstate(all="ignore"):
            simple = len(terms[0].names("column")) == 1
            curve = compute(terms[0], {column: trial}) if simple else np.zeros(2)
        if np.all(np.diff(curve) > 0):
            title, row_x = terms[0].source(fit.model), compute(terms[0], problem.columns)
            left, right = np.clip(_across(row_x)[[0, -1]], curve[0], curve[-1])
            x = np.linspace(left, right, _PIXELS)
            values = np.interp(x, curve, trial)
    row_y = fit.responses[response].observed
    y_title = problem.spec.responses[response]
    return MapPlane(column, title, y_title, row_x, row_y, x, _across(row_y), values)


def influence_map(
    fit: Fit,
    *,
    least_squares: bool = False,
    response: int = 0,
    columns: int | None = None,
    control: Control | None = None,
    preview: Callable[[InfluenceMap], object] | None = None,
) -> InfluenceMap:
    """Map the change in each coefficient against the position of one added point.

    Parameters
    ----------
    fit : Fit
        A fit with a response and exactly one numeric predictor.
    least_squares : bool, default False
        Map least squares instead.
    response : int, default 0
        Which equation, counted from 0, when the model has several.
    columns : int, optional
        How many values of x to refit at: by default 15, or 8 where the model is not linear.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    preview : callable, optional
        Is given a rough map, from three of the values of x, as soon as those are refitted.

    Returns
    -------
    InfluenceMap
        The plane, and the changes by x, y and coefficient.

    Examples
    --------
    A point that is high and to the right steepens a least-squares line:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp", method="ols")
    >>> bool(influence_map(fit, columns=3).changes[-2, -2, 1] > 0)
    True
    """
    from scipy.interpolate import RegularGridInterpolator

    unit, plane = unit_of(fit, response), map_plane(fit, response)
    sample, row = on_a_sample(fit, REFITTED_ROWS, control), typical_row(fit, {})
    predictors = {name: row[name] for name in fit.problem.spec.predictors if name in row}
    along = predictors | {plane.column: plane.values}
    fitted = fit.predict(along, response)
    defined = np.flatnonzero(np.isfinite(fitted))
    columns = columns or (15 if fit.problem.is_linear else 8)
    nodes = defined[np.unique(np.linspace(0, len(defined) - 1, columns).round().astype(int))]
    heights = (plane.y - fitted[:, None]) / unit
    reach = 1.001 * float(np.nanmax(np.abs(heights)))
    smooth = least_squares or METHODS[fit.method].is_least_squares
    levels = np.linspace(-reach, reach, 7) if smooth else _levels(fit, reach, response)
    row[plane.column] = np.repeat(plane.values[nodes], len(levels))
    points = place_points(sample, row, np.tile(levels * unit, len(nodes)), response, control)
    mapped = comparison(sample, None, control) if least_squares else sample
    options = _from_here(mapped)
    share, note = rescaling(fit, sample)
    start = " near this fit" if options is not mapped.options else ""
    if least_squares:
        fitted = comparison(fit, None, control).predict(along, response)

    def interpolated(found: Floats, used: Mask) -> InfluenceMap:
        grid = found.reshape(len(nodes), len(levels), -1)[used] * share
        between = RegularGridInterpolator((plane.x[nodes[used]], levels), grid, bounds_error=False)
        changes = between((np.broadcast_to(plane.x[:, None], heights.shape), heights))
        said = f"Interpolated from {used.sum() * len(levels)} refits{start}. {note}".strip()
        return InfluenceMap(plane, fit.names, fitted, changes, said)

    every = np.ones(len(nodes), bool)
    few = np.isin(nodes, nodes[[0, len(nodes) // 2, -1]]) if preview else every
    masks = (np.repeat(used, len(levels)) for used in (few, every))
    stages = points.in_stages(mapped, control, options, masks)
    first = next(stages)
    if preview is not None:
        preview(interpolated(first, few))
    return interpolated(next(stages), every)


def _levels(fit: Fit, reach: float, response: int) -> Floats:
    loss = fit.responses[response].loss
    near = _NEAR * (loss.rejection_point / 4.7 if loss and loss.rejection_point < 50 else 1)
    far = np.geomspace(near[-1], reach, 4)[1:] if reach > near[-1] else near[:0]
    side = np.concatenate([near, far])
    return np.concatenate([-side[::-1], [0], side])


def _from_here(fit: Fit) -> Options:
    """Options that start each refit from this fit, in place of a random search."""
    method, details = METHODS[fit.method], fit.solution.details
    if details.s_estimate:
        start = fit.problem.coefficients(details.s_estimate.theta)
    elif fit.loss is not None and "start" in method.options and fit.options.scale != "mad-fixed":
        start = estimates(fit)
    else:
        return fit.options
    return fit.options.replace(start=tuple(start.tolist()))
