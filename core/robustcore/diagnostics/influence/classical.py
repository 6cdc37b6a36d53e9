"""The deletion diagnostics of least squares (Belsley, Kuh and Welsch 1980; Cook 1977).

With the Jacobian J, shape (n, p), residuals r, shape (n,), and their standard deviation s:

    leverage               hᵢ = Jᵢ (JᵀJ)⁻¹ Jᵢᵀ
    internal residual      eᵢ = rᵢ / (s √(1 − hᵢ))
    studentised residual   tᵢ = eᵢ √((n − p − 1) / (n − p − eᵢ²))
    Cook's distance        eᵢ² hᵢ / (p (1 − hᵢ))
    DFFITS                 tᵢ √(hᵢ / (1 − hᵢ))
    DFBETAS                the change in a coefficient without row i, in standard errors

They are exact for a linear model, and first-order approximations for any other.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.diagnostics.linearised import Linearised
from robustcore.diagnostics.refitting import comparison
from robustcore.diagnostics.row_ranges import row_ranges
from robustcore.estimators import METHODS
from robustcore.exceptions import NotApplicable
from robustcore.result import Fit
from robustcore.scales import outlier_cutoff

__all__ = ["ClassicalDiagnostics", "Measure", "classical_diagnostics"]


@dataclass(frozen=True, eq=False)
class Measure:
    """A value for each row, and the size beyond which it is customary to look at the row."""

    values: Floats
    cutoff: float
    signed: bool = True

    @property
    def beyond(self) -> np.ndarray:
        """A mask of the rows beyond the cutoff."""
        return np.abs(self.values) > self.cutoff


@dataclass(frozen=True, eq=False)
class ClassicalDiagnostics:
    """Each measure is NaN for a row that alone decides a coefficient."""

    rows: Ints
    leverage: Measure
    #: Each residual over its standard error, with the scale estimated without that row.
    studentised: Measure
    cooks_distance: Measure
    dffits: Measure
    dfbetas: dict[str, Measure]
    #: The robust fit's residuals, in its scales.
    robust: Measure

    @property
    def measures(self) -> dict[str, Measure]:
        """Least squares' measures, by title."""
        return {
            "Studentised residual": self.studentised,
            "Cook's distance": self.cooks_distance,
            "Leverage": self.leverage,
            "DFFITS": self.dffits,
            **{f"DFBETAS {name}": measure for name, measure in self.dfbetas.items()},
        }

    @cached_property
    def masked(self) -> Ints:
        """The robust fit's outliers that neither studentised residuals nor Cook's distance show."""
        return self.rows[
            self.robust.beyond & ~self.studentised.beyond & ~self.cooks_distance.beyond
        ]

    @property
    def note(self) -> str:
        """A sentence on the outliers that these measures miss."""
        found = int(self.robust.beyond.sum())
        if not found:
            return "The robust fit finds no outlier, so there is none for these to miss."
        if not len(self.masked):
            return "Studentised residuals or Cook's distance show every outlier of the robust fit."
        share = f"{len(self.masked):,} of the" if len(self.masked) < found else "all"
        which = f"{share} {found:,} outliers" if found > 1 else "the outlier"
        return (
            f"Studentised residuals and Cook's distance miss {which} that the robust fit finds: "
            f"row{'s' * (len(self.masked) > 1)} {row_ranges(self.masked, 6)}."
        )

    def to_frame(self) -> pd.DataFrame:
        """Every measure, by row number."""
        measures = {"Robust residual": self.robust, **self.measures}
        table = {name: measure.values for name, measure in measures.items()}
        return pd.DataFrame(table, index=pd.Index(self.rows, name="row"))


def classical_diagnostics(
    fit: Fit,
    *,
    response: int = 0,
    least_squares: Fit | None = None,
    control: Control | None = None,
) -> ClassicalDiagnostics:
    """Find least squares' deletion diagnostics, and the robust fit's outliers that they miss.

    Parameters
    ----------
    fit : Fit
        Any fit. If it is least squares itself, an MM fit supplies the robust residuals.
    response : int, default 0
        Which equation, counted from 0, when the model has several.
    least_squares : Fit, optional
        The result of ``fit.least_squares()``, to spare finding it again.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    ClassicalDiagnostics
        Leverage, studentised residuals, Cook's distance, DFFITS and DFBETAS, each with its
        customary cutoff.

    Examples
    --------
    Row 21 of the stack loss data, as R's ``rstudent`` and ``cooks.distance`` give it:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> found = classical_diagnostics(robustcore.fit("stackloss.csv", model))
    >>> print(f"{found.studentised.values[20]:.4f} {found.cooks_distance.values[20]:.4f}")
    -3.3305 0.6920
    """
    from scipy.special import fdtri

    ols = comparison(fit, least_squares, control)
    problem, local = ols.problem, Linearised(ols)
    n_free_params, count = (
        problem.n_free_params,
        problem.n_obs * problem.n_equations * problem.dimension,
    )
    df_resid = count - n_free_params
    if df_resid < 2 or not ols.scale > 0:
        raise NotApplicable("Least squares leaves no scatter here to judge the rows by.")
    if METHODS[fit.method].is_least_squares:
        fit = fit.refit(control, method="mm", errors="none")
    inverse = local.inverse(local.weights)
    jacobian, residuals = (
        local.of_response(v, response) for v in (local.jacobian, local.residuals)
    )
    reach = jacobian @ inverse
    leverage = np.einsum("ij,ij->i", reach, jacobian)
    with np.errstate(all="ignore"):
        remaining = np.where(leverage < 1 - 1e-10, 1 - leverage, np.nan)
        internal = residuals / ols.scale / np.sqrt(remaining)
        studentised = internal * np.sqrt((df_resid - 1) / np.maximum(df_resid - internal**2, 0))
        std_errors = np.sqrt(np.einsum("ij,jk,ik->i", local.mapping, inverse, local.mapping))
        dfbetas = (reach @ local.mapping.T / std_errors).T * (studentised / np.sqrt(remaining))
    cutoff = outlier_cutoff(problem.dimension)
    return ClassicalDiagnostics(
        fit.rows,
        Measure(leverage, 2 * n_free_params / count, signed=False),
        Measure(studentised, cutoff),
        Measure(
            internal**2 * leverage / remaining / n_free_params,
            float(fdtri(n_free_params, df_resid, 0.5)),
            False,
        ),
        Measure(studentised * np.sqrt(leverage / remaining), 2 * math.sqrt(n_free_params / count)),
        {
            name: Measure(values, 2 / math.sqrt(count))
            for name, values, error in zip(fit.names, dfbetas, std_errors, strict=True)
            if error > 0
        },
        Measure(fit.responses[response].standardized, cutoff),
    )
