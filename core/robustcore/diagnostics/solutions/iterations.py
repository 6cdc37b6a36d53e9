"""The steps of an iteration, and how each solver takes them from the same start.

A path of k steps has `coefficients` of shape (k + 1, p), and `scales` and `distances` of shape
(k + 1,). A step's distance from the fit is the root mean square difference between their
residuals, in the fit's scales, so it does not depend on the units of the coefficients.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators import METHODS, Solution
from robustcore.estimators.algorithms.solvers import SOLVERS
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError, NotApplicable
from robustcore.fitting import estimate
from robustcore.result import Fit

__all__ = ["SolverPath", "compare_solvers", "iteration_path"]

_MEASURED_ROWS = 2000
_FLOOR = 1e-12


@dataclass(frozen=True, eq=False)
class SolverPath:
    """A row for the start, and one for each step."""

    solver: str
    status: str
    names: tuple[str, ...]
    coefficients: Floats
    #: Of the first response.
    scales: Floats
    #: From the fit, as the root mean square gap between residuals, in its scales.
    distances: Floats

    @property
    def steps(self) -> int:
        """The number of steps, without the start."""
        return max(len(self.scales) - 1, 0)

    @property
    def outcome(self) -> str:
        """The status, or that it converged elsewhere than the fit."""
        elsewhere = self.status == Status.CONVERGED and self.steps and self.distances[-1] > 0.01
        return "reached another solution" if elsewhere else self.status

    def to_frame(self) -> pd.DataFrame:
        """The coefficients, the scale and the distance from the fit, by step."""
        steps = pd.RangeIndex(len(self.scales), name="step")
        progress = pd.DataFrame({"scale": self.scales, "distance": self.distances}, steps)
        return pd.concat([pd.DataFrame(self.coefficients, steps, self.names), progress], axis=1)


def iteration_path(fit: Fit) -> SolverPath:
    """List the steps that the fit itself took. ``fit.at_step`` gives any of them as a fit.

    Parameters
    ----------
    fit : Fit
        A fit by a method that iterates, such as M, S or MM.

    Returns
    -------
    SolverPath
        The coefficients and the scale at the start and after each step.

    Examples
    --------
    Huber's estimate goes from the slope of R's ``lm`` to that of its ``rlm``:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> fit = robustcore.fit("stackloss.csv", model, method="m", loss="huber", tuning=1.345)
    >>> iteration_path(fit).coefficients[[0, -1], 1].round(4).tolist()
    [0.7156, 0.8294]
    """
    if not fit.history:
        raise NotApplicable(
            f"{METHODS[fit.method].title} has no reweighting steps to replay here. The M, S and "
            "MM methods have."
        )
    return _path(fit, fit.options.value("solver"), fit.solution)


def compare_solvers(fit: Fit, control: Control | None = None) -> tuple[SolverPath, ...]:
    """Run every solver from the fit's own start.

    Parameters
    ----------
    fit : Fit
        A fit by a method with a choice of solver, such as M or MM.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    tuple of SolverPath
        A path for each solver. Its `outcome` says whether it reached this fit.

    Examples
    --------
    All reach the slope of R's ``rlm``:

    >>> import robustcore
    >>> model = "stack_loss ~ air_flow + water_temp + acid_conc"
    >>> fit = robustcore.fit("stackloss.csv", model, method="m", loss="huber", tuning=1.345)
    >>> {round(float(path.coefficients[-1, 1]), 4) for path in compare_solvers(fit)}
    {0.8294}
    """
    own, control = iteration_path(fit), control or Control()
    if "solver" not in METHODS[fit.method].options:
        raise NotApplicable("Only the M and MM methods have a choice of solver.")
    paths = []
    for number, solver in enumerate(SOLVERS):
        control.report(number / len(SOLVERS), f"The {solver} solver")
        if solver == own.solver:
            paths.append(own)
            continue
        try:
            found = estimate(fit.problem, fit.options.replace(solver=solver), control.quiet())
            paths.append(_path(fit, solver, found))
        except InputError:
            start = (own.coefficients[:1], own.scales[:1], own.distances[:1])
            paths.append(SolverPath(solver, "diverged", fit.names, *start))
    return tuple(paths)


def _path(fit: Fit, solver: str, solution: Solution) -> SolverPath:
    fit.problem.scale_groups.require_equations("The path of the scale")
    pool = fit.problem.sample(_MEASURED_ROWS, np.random.default_rng(0))
    thetas = np.array([step.theta for step in solution.history])
    scales = np.array([step.scales[0] for step in solution.history])
    with np.errstate(all="ignore"):
        final = pool.residuals(fit.theta)
        unit = np.maximum(np.asarray(fit.solution.scales), 100 * pool.resolution(fit.theta))
        gaps = (pool.residuals(thetas) - final) / pool.per_residual(unit)
        distances = np.maximum(np.sqrt(np.mean(gaps**2, axis=1)), _FLOOR)
        coefficients = pool.coefficients(thetas)
    return SolverPath(solver, solution.status, fit.names, coefficients, scales, distances)
