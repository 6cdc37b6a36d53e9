"""The normal quantile plot of a fit's residuals (Wilk and Gnanadesikan 1968).

The i-th smallest of n residuals is set against the Gaussian quantile of its plotting position.
Both columns have shape (n,), and stay in the order of the rows.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from robustcore.result import Fit

__all__ = ["normal_quantiles"]


def normal_quantiles(fit: "Fit", response: int = 0) -> pd.DataFrame:
    """For each row: its residual in scales, and what Gaussian errors would give at its rank.

    Plotting positions are (i − a)/(n + 1 − 2a), with a = 3/8 up to ten rows and 1/2 beyond, as in
    R's qqnorm. A residual that is a distance over several equations is compared with a χ law.
    An exact fit has no scale, so its residuals are left in their own units.
    """
    from scipy.special import chdtri, ndtri

    part, dimension = fit.responses[response], fit.problem.dimension
    observed = part.standardized if part.scale > 0 else part.residuals
    observed = observed if dimension == 1 else np.abs(observed)
    size = len(observed)
    offset = 3 / 8 if size <= 10 else 1 / 2
    shares = (np.arange(1, size + 1) - offset) / (size + 1 - 2 * offset)
    expected = np.empty(size)
    quantiles = ndtri(shares) if dimension == 1 else np.sqrt(chdtri(dimension, 1 - shares))
    expected[np.argsort(observed)] = quantiles
    return pd.DataFrame(
        {"expected": expected, "observed": observed}, pd.Index(fit.rows, name="row")
    )
