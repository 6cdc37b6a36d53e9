"""Where a fit began, and the start that passes through given points."""

from typing import Any

import numpy as np
import pandas as pd

from robustcore.control import Control
from robustcore.estimators import METHODS, Solution
from robustcore.exceptions import InputError, NotApplicable
from robustcore.fitting import assemble
from robustcore.models.linear import ordinary_of
from robustcore.result import Fit

__all__ = ["start_through", "starting_fit"]


def starting_fit(fit: Fit) -> Fit:
    """Give the start of the iteration as a fit, without standard errors.

    Parameters
    ----------
    fit : Fit
        A fit by a method that takes a start, such as M, S or MM.

    Returns
    -------
    Fit

    Examples
    --------
    Huber's estimate starts from least squares, whose slope is that of R's ``lm``:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp", method="m", loss="huber")
    >>> round(starting_fit(fit).coefficients["log_temp"], 4)
    -0.4133
    """
    if not METHODS[fit.method].takes_start:
        raise NotApplicable("This method has no start. The M, S and MM methods have one.")
    first = fit.solution.details.s_estimate or fit.solution
    theta = first.history[0].theta if first.history else first.theta
    return assemble(fit.problem, Solution(theta), fit.options.replace(errors="none"), Control())


def start_through(fit: Fit, rows: pd.DataFrame, responses: Any) -> tuple[float, ...]:
    """Find the coefficients of the line through some points, for the option `start`.

    Parameters
    ----------
    fit : Fit
        A fit of a model that is linear in its coefficients.
    rows : DataFrame
        The points' predictors: as many rows as there are coefficients.
    responses : array_like
        The points' responses.

    Returns
    -------
    tuple of float
        The coefficients, in the model's order.

    Examples
    --------
    >>> import robustcore
    >>> import pandas as pd
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp", method="ols")
    >>> start = start_through(fit, pd.DataFrame({"log_temp": [4, 5]}), [3, 5])
    >>> [round(value, 6) for value in start]
    [-5.0, 2.0]
    """
    problem, linear = fit.problem, ordinary_of(fit.problem)
    if linear is None or len(rows) != linear.n_free_params:
        raise NotApplicable("A start can be drawn only for a model linear in its coefficients.")
    columns = linear.new_columns(rows, 0)[0]
    theta = linear.parameters(problem.coefficients(fit.theta))
    misses = np.asarray(responses, float) - linear.predict_columns(theta, columns, len(rows), 0)
    jacobian = linear.prediction_jacobian(theta, columns, len(rows), 0)
    if not (np.isfinite(jacobian).all() and np.linalg.cond(jacobian) < 1e12):
        raise InputError("These points do not fix a line. Move them apart.")
    return tuple(linear.coefficients(theta + np.linalg.solve(jacobian, misses)).tolist())
