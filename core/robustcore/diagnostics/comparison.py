"""Several fits side by side."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.result import Fit

__all__ = ["Comparison", "compare_fits"]


@dataclass(frozen=True, eq=False)
class Comparison:
    """Each table has a column for each fit. A coefficient that a fit lacks is NaN."""

    estimates: pd.DataFrame
    errors: pd.DataFrame
    #: The scale, and the counts of rows and of outliers.
    figures: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Each estimate over its standard error, and then the figures."""
        errors = self.errors.rename(lambda name: f"{name} (std error)")
        order = np.arange(2 * len(errors)).reshape(2, -1).T.ravel()
        paired = pd.concat([self.estimates, errors]).iloc[order]
        return pd.concat([paired, self.figures]).rename_axis("quantity")


def compare_fits(fits: Mapping[str, Fit]) -> Comparison:
    """Compare fits, given by label. They may be of different models, or of different rows."""
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit.names))
    figures = {label: [fit.scale, len(fit.rows), len(fit.outliers)] for label, fit in fits.items()}
    return Comparison(
        pd.DataFrame({label: fit.coefficients for label, fit in fits.items()}, names),
        pd.DataFrame({label: fit.std_errors for label, fit in fits.items()}, names),
        pd.DataFrame(figures, ["Scale", "Rows", "Outliers"]),
    )
