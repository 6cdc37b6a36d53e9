"""Partial regression plots (Mosteller and Tukey 1977; Wu 1984, figures 11 and 12).

For coefficient j, x is its column less that column's regression on the others, and y is the
response less its regression on the same others. No further regression is needed: with the
Jacobian J, shape (n, p), weights W, residuals r and C = (JᵀWJ)⁻¹,

    x = J Cⱼ / Cⱼⱼ   and   y = βⱼ x + r,   each of shape (n,).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.diagnostics.linearised import Linearised, coefficient_position, main_names
from robustcore.diagnostics.refitting import comparison
from robustcore.exceptions import NotApplicable
from robustcore.result import Fit

__all__ = ["PartialPlot", "PartialRegression", "partial_regression"]


@dataclass(frozen=True, eq=False)
class PartialPlot:
    """One coefficient's column and the response, each less what the other columns explain."""

    name: str
    x: Floats
    y: Floats
    #: Of the line through the origin that least squares, weighted or not, fits to the points.
    slope: float
    robust_slope: float
    least_squares_slope: float


@dataclass(frozen=True, eq=False)
class PartialRegression:
    """The result of `partial_regression`. Each plot's points run in parallel with `rows`."""

    rows: Ints
    plots: tuple[PartialPlot, ...]
    weighted: bool
    note: str

    def to_frame(self) -> pd.DataFrame:
        """Each plot's x and y, by row number."""
        table = {
            f"{plot.name}: {axis}": getattr(plot, axis) for plot in self.plots for axis in "xy"
        }
        return pd.DataFrame(table, index=pd.Index(self.rows, name="row"))


def partial_regression(
    fit: Fit,
    names: Sequence[str] | None = None,
    *,
    weighted: bool = False,
    response: int = 0,
    least_squares: Fit | None = None,
    control: Control | None = None,
) -> PartialRegression:
    """Make a partial regression (added variable) plot for each coefficient.

    For curves and errors in variables the columns are the Jacobian's.

    Parameters
    ----------
    fit : Fit
        A fit with at least one predictor.
    names : sequence of str, optional
        The coefficients; by default all but the intercept.
    weighted : bool, default False
        Remove the other columns with the fit's weights, so that the weighted slope of the points
        is the robust coefficient. Otherwise their slope is the least-squares coefficient.
    response : int, default 0
        Which equation, counted from 0, when the model has several.
    least_squares : Fit, optional
        The result of ``fit.least_squares()``, to spare finding it again.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    PartialRegression
        The points and the slope of each plot.

    Examples
    --------
    The slopes are the coefficients of R's ``lm``:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> found = partial_regression(robustcore.fit("stackloss.csv", model))
    >>> [round(plot.slope, 4) for plot in found.plots]
    [0.7156, 1.2953, -0.1521]
    """
    if fit.problem.is_location:
        raise NotApplicable("Partial regression needs a predictor, and this model has none.")
    ols = comparison(fit, least_squares, control)
    local = Linearised(fit if weighted else ols)
    inverse = local.inverse(local.weights)
    plots = []
    for name in main_names(local.fit) if names is None else names:
        along = local.mapping[coefficient_position(fit, name)]
        if not (size := along @ inverse @ along) > 0:
            continue  # Held fixed, or on a bound.
        x = local.jacobian @ (inverse @ along / size)
        y = local.fit.coefficients[name] * x + local.residuals
        weighted_x = np.where(local.weights > 0, local.weights * x, 0)
        slope = float(np.nansum(weighted_x * y) / np.nansum(weighted_x * x))
        x, y = (local.of_response(values, response) for values in (x, y))
        plots.append(PartialPlot(name, x, y, slope, fit.coefficients[name], ols.coefficients[name]))
    return PartialRegression(fit.rows, tuple(plots), weighted, _note(local, plots, weighted))


def _note(local: Linearised, plots: list[PartialPlot], weighted: bool) -> str:
    problem = local.fit.problem
    if not weighted:
        words = ["The least-squares line through each plot has that coefficient as its slope."]
    elif all(np.isclose(plot.slope, plot.robust_slope, rtol=1e-4, atol=0) for plot in plots):
        words = ["The line fitted with the robust weights has the robust coefficient as its slope."]
    else:
        words = [
            "This method is no weighted least squares, so the weighted slope of the points only "
            "comes near its coefficient."
        ]
    if not problem.is_linear:
        words.append("The model is linearised at its solution.")
    if problem.context.has_sigma:
        words.append("Values are divided by each row's σ.")
    if problem.n_equations > 1:
        words.append("The points are one response's; the slopes come from all of them.")
    return " ".join(words)
