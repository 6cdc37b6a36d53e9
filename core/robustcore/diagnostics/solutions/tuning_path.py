"""The fit as its efficiency or its breakdown point sweeps the whole range.

This is the monitoring of Riani, Cerioli, Atkinson and Perrotta (2014): a jump in the path shows
the tuning at which outliers capture the fit. For k values of the tuning, `coefficients` has shape
(k, p), and the standardised `residuals` have shape (k, n).
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.diagnostics.refitting import estimates, on_a_sample
from robustcore.estimators import METHODS
from robustcore.estimators.location import TRIM
from robustcore.exceptions import InputError, NotApplicable, choose
from robustcore.fitting import solve
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.parallel import as_finished
from robustcore.relevance import applicable
from robustcore.result import Fit
from robustcore.tuning import efficiency, efficiency_range, tuned_for_efficiency

__all__ = ["TuningPath", "sweeps", "tuning_changes", "tuning_path"]

_MOST_ROWS = 5000
_EFFICIENCIES = (*np.arange(0.3, 0.79, 0.04), *np.arange(0.8, 0.985, 0.015), 0.99, 0.995, 0.999)
_BREAKDOWNS = (0.01, *np.arange(0.025, 0.51, 0.025))


@dataclass(frozen=True, eq=False)
class TuningPath:
    """The result of `tuning_path`."""

    #: "efficiency" or "breakdown".
    sweep: str
    values: Floats
    #: Where the fit itself lies on the path.
    current: float
    names: tuple[str, ...]
    #: Values by coefficients; NaN where a fit failed.
    coefficients: Floats
    rows: Ints
    #: Values by rows: the residuals, each in its own fit's scales.
    residuals: Floats
    note: str

    def to_frame(self) -> pd.DataFrame:
        """A row for each value of the tuning, and a column for each coefficient."""
        return pd.DataFrame(
            self.coefficients, pd.Index(self.values, name=self.sweep), list(self.names)
        )


def sweeps(fit: Fit) -> dict[str, str]:
    """What can be swept for this fit, with a title for each."""
    options, found = METHODS[fit.method].options, {}
    if "efficiency" in options and fit.loss is not None and fit.loss.constants:
        found["efficiency"] = "Gaussian efficiency"
    if options & {"breakdown", "coverage", "trim"}:
        found["breakdown"] = "Breakdown point"
    return found


def tuning_changes(fit: Fit, sweep: str, value: float) -> dict[str, Any]:
    """The options that put the fit at this place on its path."""
    options, loss = METHODS[fit.method].options, fit.loss
    if sweep == "efficiency":
        if loss is not None and fit.options.tuning and len(loss.constants) > 1:
            return {"tuning": tuned_for_efficiency(loss, value).constants}  # Keeps its shape.
        return {"efficiency": value}
    if "coverage" in options:
        return {"coverage": None if value >= 0.5 else round(1 - value, 6)}
    return {"breakdown": value} if "breakdown" in options else {"trim": min(value, 0.49)}


def _current(fit: Fit, sweep: str) -> float:
    options, read = fit.options, METHODS[fit.method].options
    if sweep == "efficiency" and fit.loss is not None:
        return efficiency(fit.loss)
    if "coverage" in read and options.coverage:
        return 1 - options.coverage / (fit.problem.n_obs if options.coverage > 1 else 1)
    if "trim" in read:
        return TRIM if options.trim is None else options.trim
    return options.value("breakdown")


def tuning_path(fit: Fit, sweep: str | None = None, control: Control | None = None) -> TuningPath:
    """Refit over the whole range of the tuning.

    Each point is a fit of its own, so it is what choosing that tuning gives. Beyond 5,000 rows the
    fits are of a sample.

    Parameters
    ----------
    fit : Fit
        A fit with a tuning constant, a breakdown point, a coverage or a trim.
    sweep : {"efficiency", "breakdown"}, optional
        By default the first of these that the method has.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    TuningPath
        The coefficients and standardised residuals at each value; NaN where a fit failed.

    Examples
    --------
    At 95% efficiency the path passes through R's ``lmrob``:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> path = tuning_path(robustcore.fit("stackloss.csv", model))
    >>> round(float(path.to_frame().loc[0.95, "air_flow"]), 4)
    0.9388
    """
    control = control or Control()
    if not (possible := sweeps(fit)):
        raise NotApplicable(
            "This fit has no tuning to sweep. Choose MM, M, S or a trimmed fit, and a loss with "
            "a tuning constant."
        )
    sweep = sweep or next(iter(possible))
    choose("sweep", sweep, possible)
    values = np.round(_EFFICIENCIES if sweep == "efficiency" else _BREAKDOWNS, 3)
    if sweep == "efficiency" and fit.loss is not None:
        low, high = efficiency_range(fit.loss)
        values = values[(values > low + 0.005) & (values < high)]
    sample = on_a_sample(fit, _MOST_ROWS, control)
    coefficients = np.full((len(values), len(fit.names)), np.nan)
    residuals = np.full((len(values), sample.problem.n_obs), np.nan)
    # One problem for them all, so that a search which does not depend on the tuning is made once.
    solve_at = partial(_solve_at, sample.problem.starting_at(sample.theta), sample.options)
    changes = (_changes_if_any(fit, sweep, value) for value in values.tolist())
    for index, found in as_finished(solve_at, changes, len(values), control, "Tuning path: fit"):
        if found is not None:
            coefficients[index], residuals[index] = found
    notes = [f"On a sample of {sample.problem.n_obs:,} rows."] if sample is not fit else []
    if failed := int(np.isnan(coefficients).any(axis=1).sum()):
        notes.append(f"{failed} of the {len(values)} fits failed, and leave gaps.")
    current = _current(fit, sweep)
    return TuningPath(
        sweep, values, current, fit.names, coefficients, sample.rows, residuals, " ".join(notes)
    )


def _changes_if_any(fit: Fit, sweep: str, value: float) -> dict[str, Any] | None:
    try:
        return tuning_changes(fit, sweep, value)
    except InputError:
        return None


def _solve_at(
    problem: Problem, options: Options, changes: dict[str, Any] | None, control: Control
) -> tuple[Floats, Floats] | None:
    """The coefficients and the standardised residuals, if there is a fit."""
    if changes is None:
        return None
    try:
        found = solve(problem, applicable(options.replace(**changes, errors="none")), control)
    except InputError:
        return None
    return (estimates(found), found.standardized) if found.converged else None
