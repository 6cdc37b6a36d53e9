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
    std_errors: pd.DataFrame
    #: The scale, and the counts of rows and of outliers.
    figures: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Each estimate over its standard error, and then the figures."""
        std_errors = self.std_errors.rename(lambda name: f"{name} (std error)")
        order = np.arange(2 * len(std_errors)).reshape(2, -1).T.ravel()
        paired = pd.concat([self.estimates, std_errors]).iloc[order]
        return pd.concat([paired, self.figures]).rename_axis("quantity")


def compare_fits(fits: Mapping[str, Fit]) -> Comparison:
    """Set fits side by side. They may be of different models, or of different rows.

    Parameters
    ----------
    fits : mapping of str to Fit
        The fits, by the label that each column is to have.

    Returns
    -------
    Comparison
        Tables of the estimates, their standard errors, and each fit's scale and counts.

    Examples
    --------
    The slopes of R's ``lmrob`` and ``lm`` on the stars of CYG OB1:

    >>> import robustcore
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp")
    >>> table = compare_fits({"MM": fit, "LS": fit.least_squares()})
    >>> table.estimates.loc["log_temp"].round(3).to_dict()
    {'MM': 2.253, 'LS': -0.413}
    """
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit.names))
    figures = {label: [fit.scale, len(fit.rows), len(fit.outliers)] for label, fit in fits.items()}
    return Comparison(
        pd.DataFrame({label: fit.coefficients for label, fit in fits.items()}, names),
        pd.DataFrame({label: fit.std_errors for label, fit in fits.items()}, names),
        pd.DataFrame(figures, ["Scale", "Rows", "Outliers"]),
    )
