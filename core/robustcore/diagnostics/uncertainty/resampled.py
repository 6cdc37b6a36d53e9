"""A closer look at the jackknife or the bootstrap than a standard error gives.

`values` has shape (refits, p). For the jackknife of n rows they are Tukey's pseudovalues,
n·β − (n − 1)·β₍ᵢ₎, where β₍ᵢ₎ is the fit without row i; for the bootstrap, each resample's β.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.exceptions import NotApplicable, choose
from robustcore.inference import ERROR_RULES
from robustcore.result import Fit

__all__ = ["RESAMPLING_RULES", "Resampled", "resampled"]

RESAMPLING_RULES = {
    name: ERROR_RULES[name].title for name in ("jackknife", "trimmed-jackknife", "bootstrap")
}


@dataclass(frozen=True, eq=False)
class Resampled:
    """The result of `resampled`."""

    #: The fit with this kind of standard errors.
    fit: Fit
    #: Refits by coefficients: the pseudovalues, or the bootstrap's estimates. NaN where one failed.
    values: Floats

    @property
    def note(self) -> str:
        """The kind of resampling, and whether any refit failed."""
        found = self.fit.uncertainty
        failures = [] if found.failed_refits else ["No refit failed."]
        return " ".join([f"{found.label[0].upper()}{found.label[1:]}.", *failures, *found.warnings])

    def to_frame(self) -> pd.DataFrame:
        """By coefficient, the jackknife's summary or the bootstrap's percentiles."""
        if self.fit.jackknife is not None:
            return self.fit.jackknife.to_frame()
        tail = (1 - self.fit.options.level_value) / 2
        table = {
            f"{100 * share:g}%": np.nanquantile(self.values, share, axis=0)
            for share in (tail, 0.5, 1 - tail)
        }
        std_errors = list(self.fit.std_errors.values())
        return pd.DataFrame(table | {"standard deviation": std_errors}, index=list(self.fit.names))

    def values_frame(self) -> pd.DataFrame:
        """`values`, by the row that was left out, or by the number of the group or resample."""
        jackknife, index = self.fit.jackknife, pd.RangeIndex(1, len(self.values) + 1)
        if jackknife is not None and len(self.values) == len(self.fit.rows):
            index = pd.Index(self.fit.rows, name="row")
        else:
            index.name = "resample" if jackknife is None else "group"
        return pd.DataFrame(self.values, index, list(self.fit.names))


def resampled(fit: Fit, rule: str = "jackknife", control: Control | None = None) -> Resampled:
    """Resample a fit, and keep the result of every refit.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    rule : {"jackknife", "trimmed-jackknife", "bootstrap"}, default "jackknife"
        The kind of resampling.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    Resampled
        The fit with these standard errors, and its pseudovalues or bootstrap estimates.

    Examples
    --------
    The pseudovalues of a mean are the values themselves:

    >>> import robustcore
    >>> fit = robustcore.fit({"y": [1, 2, 3, 10]}, "y ~ 1", method="ols")
    >>> resampled(fit).values[:, 0].round(6).tolist()
    [1.0, 2.0, 3.0, 10.0]
    """
    choose("kind of resampling", rule, RESAMPLING_RULES)
    if fit.options.errors != rule:
        fit = fit.refit(control, errors=rule)
    values = fit.jackknife.pseudovalues if fit.jackknife else fit.uncertainty.replicates
    if values is None or np.isnan(list(fit.std_errors.values())).all():
        reason = " ".join(fit.uncertainty.warnings) or f"The standard errors are {fit.error_label}."
        raise NotApplicable(f"There is nothing to resample. {reason}")
    return Resampled(fit, values)
