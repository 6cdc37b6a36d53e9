"""The robust R² of Renaud and Victoria-Feser (2010), as in robustbase's summary of lmrob.

    R² = Σ w(ŷ − ȳ)² / [Σ w(ŷ − ȳ)² + a Σ wr²],    a = E w / E ψ′ under the Gaussian,

for the fitted values ŷ, residuals r and weights w, each of shape (n,), and the weighted mean ȳ.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from robustcore.arrays import Floats, blocks
from robustcore.losses import Absolute, Loss
from robustcore.tuning import gaussian_mean

R_SQUARED_DEFINITION = (
    "Renaud and Victoria-Feser's weighted R²: the weighted variation of the fitted values, as a "
    "share of that plus the weighted residual variation made consistent for Gaussian errors."
)


def r_squared(
    fitted: Floats, residuals: Floats, weights: Floats, loss: Loss | None, centred: bool
) -> float:
    used = weights > 0
    if not used.any():
        return np.nan

    def total(values: Floats, term: Callable[[Floats], Floats]) -> Any:
        """Weighted, and by blocks: whole copies of long data would set the peak of memory."""
        parts = ((weights[part], values[part], used[part]) for part in blocks(len(used)))
        return np.sum([weight[kept] @ term(value[kept]) for weight, value, kept in parts])

    origin = centre = 0.0
    if centred:
        origin = fitted[used.argmax()]
        centre = total(fitted, lambda value: value - origin) / total(weights, np.ones_like)
    consistency = 1.0
    if loss is not None and loss != Absolute():
        slope = gaussian_mean(lambda u: u * loss.psi(u), loss)
        consistency = gaussian_mean(loss.weight, loss) / slope
    explained = total(fitted, lambda value: (value - origin - centre) ** 2)
    return float(explained / (explained + consistency * total(residuals, np.square)))
