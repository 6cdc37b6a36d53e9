"""A fit at new rows: its value, the variance of that, and the scatter of a row about it."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.estimates import Estimates
from robustcore.exceptions import NotApplicable
from robustcore.models.columns import Columns, series_named
from robustcore.models.new_sigmas import new_sigmas

__all__ = ["Moments", "holds_dates", "moments", "predicted"]


class Moments(NamedTuple):
    """What bands are made from, for each new row."""

    fitted: Floats
    variance: Floats
    #: The standard deviation of a good row.
    scatter: Floats
    #: What had to be assumed about the rows' σs.
    note: str


def predicted(fit: Estimates, frame: pd.DataFrame, response: int) -> tuple[Floats, Columns]:
    """The fit at the rows, NaN where undefined; and their predictors as the model reads them."""
    if fit.problem.context.equations[response].implicit:
        raise NotApplicable("An implicit equation has no response to predict.")
    columns, unseen = fit.problem.new_columns(frame, response)
    with np.errstate(all="ignore"):
        values = fit.problem.predict_columns(fit.theta, columns, len(frame), response)
    return np.where(unseen | np.isinf(values), np.nan, values), columns


def holds_dates(fit: Estimates, column: str) -> bool:
    """Whether the model's numbers for this column count days from 1970."""
    source = fit.problem.context.source
    return source is not None and series_named(source.frame, column).dtype.kind == "M"


def moments(
    fit: Estimates, frame: pd.DataFrame, response: int, exact: Collection[str] = ()
) -> Moments:
    """`exact` names predictors that are true values here, though they were measured with error."""
    problem, theta = fit.problem, fit.theta
    fitted, columns = predicted(fit, frame, response)
    with np.errstate(all="ignore"):
        jacobian = problem.prediction_jacobian(theta, columns, len(frame), response)
        variance = np.sum(jacobian @ fit.uncertainty.for_tests * jacobian, axis=1)
        scatter, note = new_sigmas(problem, theta, frame, columns, fitted, response, exact)
    if fit.uncertainty.sigmas is not None:
        scatter *= fit.uncertainty.sigmas[response % problem.n_equations]
    elif np.isfinite(fit.degrees_of_freedom):
        scatter *= fit.responses[response].scale * fit.solution.to_vertical
    return Moments(fitted, variance, scatter, note)
