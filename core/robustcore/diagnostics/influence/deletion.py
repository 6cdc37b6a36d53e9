"""What the coefficients would be without a row, or without a selection of rows.

A row's effect is the coefficients with it less those without; `effects` has shape (n, p). It is
found by refitting, or else by one Newton step from the fit with the scale s held:

    H⁻¹ xᵢ ψ(uᵢ) s / (1 − hᵢ),   where H = Σ ψ′(uᵢ) xᵢxᵢᵀ and hᵢ = ψ′(uᵢ) xᵢᵀH⁻¹xᵢ.

Here xᵢ is a row of the Jacobian and uᵢ a residual in scales. For linear least squares the step
is exact: it is the DFBETA of Belsley, Kuh and Welsch (1980).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.diagnostics.linearised import Linearised
from robustcore.diagnostics.refitting import comparison, estimates, refit, refits
from robustcore.exceptions import InputError, name_rows
from robustcore.linalg import invert
from robustcore.result import Fit

__all__ = ["RowEffects", "WithoutRows", "leave_one_out", "row_influence", "without_rows"]

#: Up to this many rows, every row is left out for real.
_ALL_REFITTED = 200
#: On longer data, refits are made until they have read about this many rows in all.
_ROWS_READ = 400_000


@dataclass(frozen=True, eq=False)
class RowEffects:
    """How far each row moves each coefficient: the fit with it, less the fit without it."""

    rows: Ints
    names: tuple[str, ...]
    #: Rows by coefficients; NaN where there is no fit without the row.
    effects: Floats
    #: Which rows were really left out. The others have a one-step estimate.
    refitted: Mask
    note: str

    def to_frame(self) -> pd.DataFrame:
        """The effects by row number, and whether each row was refitted."""
        index = pd.Index(self.rows, name="row")
        table = pd.DataFrame(self.effects, index, list(self.names))
        table.insert(len(self.names), "refitted", self.refitted, allow_duplicates=True)
        return table


def row_influence(fit: Fit) -> RowEffects:
    """Estimate each row's effect on the coefficients by one Newton step, without refitting.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    RowEffects
        For each row, the coefficients with it less those without.

    Examples
    --------
    Row 21 of the stack loss data, as R's ``dfbeta`` gives it:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> fit = robustcore.fit("stackloss.csv", model, method="ols")
    >>> row_influence(fit).effects[20].round(4).tolist()
    [3.7844, -0.1735, 0.4787, -0.045]
    """
    local, problem = Linearised(fit), fit.problem
    psi_prime, inverse = local.psi_prime_and_bread
    with np.errstate(all="ignore"):
        jacobian = np.where(local.weights[:, None] > 0, local.jacobian, 0)
        reach = jacobian @ inverse
        remaining = 1 - psi_prime * np.einsum("ij,ij->i", reach, jacobian)
        scores = np.where(local.weights > 0, local.weights * local.residuals, 0)
        scores = np.where(remaining > 1e-10, scores / remaining, np.nan)
        steps = (
            (reach * scores[:, None]).reshape(problem.n_equations, problem.n_obs, -1).sum(axis=0)
        )
    note = "One-step estimates, with the scale held."
    if not local.has_psi:
        note = "One-step estimates from least squares on this fit's weights, a rough guide only."
    return RowEffects(
        fit.rows, fit.names, steps @ local.mapping.T, np.zeros(len(steps), bool), note
    )


def leave_one_out(fit: Fit, control: Control | None = None) -> RowEffects:
    """Refit without each row in turn.

    Beyond 200 rows, only the most influential are refitted, and the rest are as in `row_influence`.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    RowEffects
        For each row, the coefficients with it less those without, and whether it was refitted.

    Examples
    --------
    The mean of these values is 4, and without the last it is 2:

    >>> import robustcore
    >>> fit = robustcore.fit({"y": [1, 2, 3, 10]}, "y ~ 1", method="ols")
    >>> leave_one_out(fit).effects[-1].round(6).tolist()
    [2.0]
    """
    n_obs, known = fit.problem.n_obs, fit.jackknife
    every, refitted = np.arange(n_obs), np.ones(n_obs, bool)
    if known is not None and len(known.omitted) == n_obs:
        effects, chosen = known.full - known.estimates, every
    else:
        effects, chosen = _worth_refitting(fit)
        samples = (np.delete(every, position) for position in chosen)
        found = refits(fit, samples, len(chosen), "Leaving rows out", control)
        effects[chosen], refitted = estimates(fit) - found, np.isin(every, chosen)
    if len(chosen) == n_obs:
        note = "Each row was left out in turn, and the model refitted."
    elif len(chosen):
        note = (
            f"The {len(chosen)} most influential rows were left out and refitted; the others "
            "have one-step estimates."
        )
    else:
        note = "With so many rows these are one-step estimates, not refits."
    if len(failed := chosen[np.isnan(effects[chosen]).any(axis=1)]):
        note += f" There is no fit without {name_rows(fit.rows[failed]).replace(' and ', ' or ')}."
    return RowEffects(fit.rows, fit.names, effects, refitted, note)


def _worth_refitting(fit: Fit) -> tuple[Floats, Ints]:
    n_obs = fit.problem.n_obs
    if n_obs <= _ALL_REFITTED:
        return np.empty((n_obs, len(fit.names))), np.arange(n_obs)
    effects = row_influence(fit).effects
    count = min(_ALL_REFITTED // 4, _ROWS_READ // n_obs)
    spreads = np.sqrt(np.nansum(effects**2, axis=0))
    sizes = np.nan_to_num(np.abs(effects) / np.where(spreads > 0, spreads, 1), nan=np.inf)
    return effects, np.argsort(-sizes.max(axis=1))[: count if count >= 5 else 0]


@dataclass(frozen=True, eq=False)
class WithoutRows:
    """The result of `without_rows`: both fits, with the rows and without them."""

    #: The rows that were left out.
    rows: Ints
    fit: Fit
    without: Fit
    least_squares: Fit
    least_squares_without: Fit

    @property
    def shifts(self) -> dict[str, float]:
        """How far each coefficient moves, in the full fit's standard errors."""
        std_errors = np.array(list(self.fit.std_errors.values()))
        moves = (estimates(self.without) - estimates(self.fit)) / np.where(
            std_errors > 0, std_errors, np.nan
        )
        return dict(zip(self.fit.names, moves.tolist(), strict=True))

    @property
    def note(self) -> str:
        """A sentence that names the rows."""
        return f"Without {name_rows(self.rows)}."

    def to_frame(self) -> pd.DataFrame:
        """A row for each coefficient, and a column for each of the four fits and for the shift."""
        return pd.DataFrame(
            {
                "with": self.fit.coefficients,
                "without": self.without.coefficients,
                "shift in std errors": self.shifts,
                "least squares with": self.least_squares.coefficients,
                "least squares without": self.least_squares_without.coefficients,
            }
        )


def without_rows(
    fit: Fit,
    rows: Sequence[int] | Ints,
    *,
    least_squares: Fit | None = None,
    control: Control | None = None,
) -> WithoutRows:
    """Find the fit, and least squares, as they would be if some rows were excluded.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    rows : sequence of int
        Row numbers, from 1 as in the data.
    least_squares : Fit, optional
        The result of ``fit.least_squares()``, to spare finding it again.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    WithoutRows
        Both fits, with and without the rows. Those without have no standard errors.

    Raises
    ------
    InputError
        If none of the rows is in the fit, or the others do not determine it.

    Examples
    --------
    As R's ``lm`` on the other 17 rows:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> found = without_rows(robustcore.fit("stackloss.csv", model), [1, 3, 4, 21])
    >>> round(found.least_squares_without.coefficients["air_flow"], 4)
    0.7977
    """
    out = np.isin(fit.rows, rows)
    if not out.any():
        raise InputError("None of these rows is in the fit, so leaving them out changes nothing.")
    ols = comparison(fit, least_squares, control)
    robust = refit_without(fit, out, control)
    other = robust if ols is fit else refit_without(ols, out, control)
    return WithoutRows(fit.rows[out], fit, robust, ols, other)


def refit_without(fit: Fit, out: Mask, control: Control | None) -> Fit:
    """The same method on the rows that the mask `out` leaves; InputError if that fails."""
    problem = fit.problem
    left = int(np.count_nonzero(~out))
    if left * problem.n_equations * problem.dimension <= problem.n_free_params:
        raise InputError(f"That would leave too few rows ({left}) to fit. Choose fewer.")
    rest = problem.take(np.flatnonzero(~out))
    with np.errstate(all="ignore"):
        inverse = invert(rest.gram(fit.theta), problem.free_directions(fit.theta), limit=1e13)
    if np.isnan(inverse).any():
        raise InputError(
            "The other rows do not determine every coefficient, as when a whole category is left "
            "out. Choose fewer rows."
        )
    found = refit(fit, rest, control)
    if not found.converged:
        raise InputError(f"Without these rows there is no finished fit: {found.status}.")
    return found
