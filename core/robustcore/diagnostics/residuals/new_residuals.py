"""The residuals of rows that were not fitted, such as excluded ones."""

import numpy as np
import pandas as pd

from robustcore.models import evaluate
from robustcore.models.new_sigmas import new_sigmas
from robustcore.models.nonlinear.gaps import wrapped
from robustcore.result import Fit

__all__ = ["residuals_at"]


def residuals_at(fit: Fit, rows: pd.DataFrame, response: int = 0) -> pd.DataFrame:
    """Measure further rows against a fit, as its own rows are measured.

    Parameters
    ----------
    fit : Fit
        The fit, which these rows do not change.
    rows : DataFrame
        With the model's columns, and any that hold σs or weights.
    response : int, default 0
        Which equation, if there are several.

    Returns
    -------
    DataFrame
        The columns ``observed``, ``fitted``, ``residuals`` (over each row's σ, if the fit has
        any) and ``standardized`` (in scales); NaN where undefined. With errors in the variables
        of a curve, a row's distance is found to first order.

    Raises
    ------
    NotApplicable
        For an implicit equation.

    Examples
    --------
    A row of weight 4 has a σ of one half, and so its residual is doubled.

    >>> import pandas as pd, robustcore
    >>> data = {"y": [1, 2, 3], "w": [1, 1, 1]}
    >>> fit = robustcore.fit(data, "y ~ 1", method="ols", weights="w")
    >>> residuals_at(fit, pd.DataFrame({"y": [5], "w": [4]}))["residuals"].round(6).tolist()
    [6.0]
    """
    problem, part = fit.problem, fit.responses[response]
    fitted = fit.predict(rows, response)
    observed = evaluate(problem.spec.responses[response], rows)
    predictors = problem.new_columns(rows, response)[0]
    with np.errstate(all="ignore"):
        sigma = new_sigmas(problem, fit.theta, rows, predictors, fitted, response)[0]
        residuals = wrapped(observed - fitted, (fit.options.wrap or {}).get(part.name))
        residuals = residuals / sigma / fit.solution.to_vertical
        if problem.dimension > 1:  # One equation alone does not give the row's whole distance.
            residuals = np.full(len(rows), np.nan)
        standardized = residuals / (part.scale or np.nan)
    table = {"observed": observed, "fitted": fitted, "residuals": residuals}
    return pd.DataFrame(table | {"standardized": standardized}, index=rows.index)
