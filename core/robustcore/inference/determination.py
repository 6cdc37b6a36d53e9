"""The robust R² of Renaud and Victoria-Feser (2010), as in robustbase's summary of lmrob."""

from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.losses import Absolute, Loss
from robustcore.tuning import gaussian_mean

R_SQUARED_DEFINITION = (
    "Renaud and Victoria-Feser's weighted R²: the weighted variation of the fitted values, as a "
    "share of that plus the weighted residual variation made consistent for Gaussian errors."
)


def r_squared(
    fitted: Floats, residuals: Floats, weights: Floats, loss: Loss | None, centred: bool
) -> float:
    used: Any = weights > 0
    used = slice(None) if used.all() else used
    fitted, residuals, weights = fitted[used], residuals[used], weights[used]
    if not len(weights):
        return np.nan
    if centred:
        fitted = fitted - fitted[0]
        fitted = fitted - np.average(fitted, weights=weights)
    consistency = 1.0
    if loss is not None and loss != Absolute():
        slope = gaussian_mean(lambda u: u * loss.psi(u), loss)
        consistency = gaussian_mean(loss.weight, loss) / slope
    explained = weights @ fitted**2
    return float(explained / (explained + consistency * (weights @ residuals**2)))
