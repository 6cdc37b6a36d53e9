"""Fitting a changed model to the same rows, and scoring how well it would predict them.

The score is the log likelihood of the leave-one-out residuals e/(1 − h), from the linearised fit,
under the model of `contaminated`, so that a few bad rows favour no model. It is on the scale of the
response's own column, through the Jacobian of any transform (Box and Cox 1964). The rows all had a
say in a curve's first guesses, so each parameter costs 1.5 more. So does each outlier, or a model
could gain by fitting a few rows closely and giving up the rest.
"""

from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.contaminated import fit_contaminated
from robustcore.control import Control
from robustcore.diagnostics.checks.detection import model_options
from robustcore.diagnostics.checks.finding import Remedy
from robustcore.estimators.scale_floor import least_scatter
from robustcore.exceptions import InputError
from robustcore.fitting import solve
from robustcore.linalg import invert
from robustcore.models import prepare
from robustcore.models.language.expressions import compute
from robustcore.options import Options
from robustcore.result import Fit

__all__ = ["Tried", "score", "try_change"]

_COST = 1.5


class _Spent(Exception):
    pass


class _Allowance(Control):
    """Ends a fit after so many steps of any kind. Unlike a clock, it always ends the same ones."""

    def __init__(self, outer: Control, steps: float) -> None:
        super().__init__()
        self._outer, self.left = outer, steps

    def check(self) -> None:
        self._outer.check()
        self.left -= 1
        if self.left < 0:
            raise _Spent


@dataclass(frozen=True, eq=False)
class Tried:
    change: Remedy
    #: On the same rows, which it numbers from 1.
    fit: Fit


def try_change(
    reference: Fit, change: Remedy, control: Control, steps: float = 5000
) -> Tried | None:
    """None unless the changed model is fitted within so many steps, as one that runs off is not.

    The change that is returned keeps only the options that it alters.
    """
    problem, old = reference.problem, reference.options
    assert problem.context.source is not None
    frame = problem.context.source.frame.iloc[problem.rows - 1]
    given = model_options(old) | {"exclude": None}
    altered = {
        name: value
        for name, value in change.options.items()
        if value is not None or getattr(old, name) is not None or name == "start"
    }
    if rows := altered.get("exclude"):
        given["exclude"] = (np.flatnonzero(np.isin(problem.rows, rows)) + 1).tolist()
    control = _Allowance(control, steps)
    try:
        options = Options.from_dict(given | {k: v for k, v in altered.items() if k != "exclude"})
        with np.errstate(all="ignore"):
            fit = solve(prepare(frame, change.model, options, control), options, control)
    except (InputError, _Spent):
        return None
    return Tried(replace(change, options=altered), fit) if fit.converged else None


def score(fit: Fit) -> float:
    """Higher is better. Differences are those of a log likelihood."""
    problem, theta = fit.problem, fit.theta
    with np.errstate(all="ignore"):
        design = np.nan_to_num(problem.jacobian(theta) @ problem.free_directions(theta))
        weighted = design * (fit.weights > 0.05)[:, None]
        leverage = np.vecdot(weighted @ invert(weighted.T @ weighted), weighted)
        sigmas = problem.response_sigma(theta, 0)
        deleted = problem.residuals(theta) / (1 - leverage).clip(1e-3) * sigmas
        # A curve that was held to its peak has given way at its baseline.
        deleted -= np.median(deleted) if fit.alternative else 0
        least = least_scatter(problem, theta)
        found = fit_contaminated(deleted, sigmas, least=least * sigmas)
        cost = _COST * (problem.n_free_params + np.sum(1 - found.good))
        total = found.log_likelihood[0] + np.log(_stretch(fit)).sum() - cost
    return float(total) if np.isfinite(leverage).all() and np.isfinite(total) else -np.inf


def _stretch(fit: Fit) -> Floats:
    """How fast the left side of the model changes with the response's column."""
    problem = fit.problem
    left = problem.context.equations[0].left
    if left.op == "column":
        return np.ones(1)
    name = problem.spec.response_columns[0]
    values = problem.columns[name]
    step = 1e-6 * np.where(values == 0, np.ptp(values), np.abs(values))
    moved = compute(left, problem.columns | {name: values + step})
    return np.abs(moved - problem.observed()) / step
