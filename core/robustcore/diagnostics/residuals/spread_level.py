"""Spread against level: the root of each residual's size, as in Cleveland's (1993) plot."""

from __future__ import annotations

import numpy as np

from robustcore.deferred import pd
from robustcore.diagnostics.residuals.smooth import robust_smooth
from robustcore.exceptions import NotApplicable
from robustcore.result import Fit

__all__ = ["spread_and_level"]


def spread_and_level(fit: Fit, response: int = 0) -> pd.DataFrame:
    """Tabulate √|residual / scale| against the fitted value, with a robust smooth.

    The residuals are over their σs, so the smooth is flat, near 0.82, where the scatter is
    modelled rightly.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    response : int, default 0
        Which equation, if there are several.

    Returns
    -------
    DataFrame
        By row number: `level`, `spread` and `smooth`.

    Examples
    --------
    >>> import robustcore
    >>> table = spread_and_level(robustcore.fit("calibration.csv", "area ~ conc"))
    >>> bool(table["smooth"].iloc[-1] > 3 * table["smooth"].iloc[0])
    True
    """
    part, spec = fit.responses[response], fit.problem.spec
    if spec.is_implicit or not spec.predictors:
        raise NotApplicable("The model needs a response and a predictor for its level to vary.")
    if not part.scale > 0:
        raise NotApplicable("Most rows lie exactly on the fit, so there is no spread to show.")
    spread = np.sqrt(np.abs(part.standardized))
    at, curve = robust_smooth(part.fitted, spread, 2 / 3)
    smooth = np.interp(part.fitted, at, curve) if len(at) else np.nan
    table = {"level": part.fitted, "spread": spread, "smooth": smooth}
    return pd.DataFrame(table, index=pd.Index(fit.rows, name="row"))
