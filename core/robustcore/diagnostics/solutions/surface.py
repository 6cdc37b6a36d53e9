"""The objective over the two parameters of a line, or of any model that has only two.

The objective is the fit's own: Σρ(r/s) at its scale s, a trimmed criterion, Σr² or Σ|r|. For other
methods it is the M-scale that the S-estimate minimises. It is evaluated on a sample of about 600
rows, with sums scaled up to all of them. `values` has shape (cells, cells), horizontal axis first,
and a path of k points has shape (k, 2).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, blocks, median, thin
from robustcore.control import Control
from robustcore.diagnostics.solutions.candidates import GIVEN, Solutions, high_breakdown_scale
from robustcore.estimators.algorithms.linear_form import predictors
from robustcore.estimators.method import METHODS, Objective
from robustcore.exceptions import NotApplicable, choose
from robustcore.models.linear import ordinary_of
from robustcore.models.problem import Problem
from robustcore.result import Fit

__all__ = ["SURFACES", "Plane", "Surface", "objective_surface"]

#: What the surface can show.
SURFACES = {"objective": "The fit's objective", "scale": "High-breakdown scale"}
_ROWS = 600
_POWERS = {Objective.SQUARES: (2, "Σ residual²"), Objective.ABSOLUTE: (1, "Σ |residual|")}
_MARGIN = 0.3

Criterion = Callable[[Problem, Floats], Floats]


@dataclass(frozen=True)
class Plane:
    """The surface's axes: the coefficients, but with a far intercept moved into the data."""

    problem: Problem
    titles: tuple[str, str]
    #: Turns coefficients into (horizontal, vertical).
    matrix: Floats

    @classmethod
    def of(cls, problem: Problem) -> "Plane":
        """The axes for a problem; NotApplicable unless it has two free parameters."""
        linear = ordinary_of(problem)
        if len(problem.names) != 2 or problem.n_free_params != 2:
            raise NotApplicable(
                "The objective can be drawn only over two free parameters, such as a line's "
                "intercept and slope."
            )
        if linear is None or not (linear.is_line and linear.has_intercept):
            return cls(problem, (problem.names[0], problem.names[1]), np.eye(2))
        order = [0, 1] if linear.intercept == 0 else [1, 0]
        x, name = thin(predictors(linear)[:, 0]), problem.names[order[1]]
        low, high = np.quantile(x, [0.05, 0.95])
        # Far from the origin, intercept and slope are so correlated that the contours would be too
        # thin to see.
        pivot = float(median(x)) if max(low, -high) > (high - low) / 2 else 0.0
        title = f"Intercept at {name} = {pivot:.6g}" if pivot else "Intercept"
        return cls(problem, (title, "Slope"), np.array([[1, pivot], [0, 1.0]])[:, order])

    def points(self, thetas: Floats) -> Floats:
        """From θs to points of the plane, both of shape (..., 2)."""
        return self.problem.coefficients(thetas) @ self.matrix.T

    def coefficients(self, points: Floats) -> Floats:
        """From points of the plane to coefficients, both of shape (..., 2)."""
        return np.asarray(points, dtype=float) @ np.linalg.inv(self.matrix).T


@dataclass(frozen=True, eq=False)
class Surface:
    """The result of `objective_surface`."""

    plane: Plane
    title: str
    horizontal: Floats
    vertical: Floats
    #: One row for each horizontal value; NaN where the model is undefined.
    values: Floats
    #: For each solution, the way to it from each of its starts, as points of the plane.
    paths: tuple[tuple[Floats, ...], ...]
    #: Where each solution lies, and the fit itself.
    ends: Floats
    current: Floats
    #: How many rows the values were found from.
    rows: int

    def to_frame(self) -> pd.DataFrame:
        """A row for each cell of the grid."""
        across, up = np.meshgrid(self.horizontal, self.vertical, indexing="ij")
        cells = np.column_stack([across.ravel(), up.ravel(), self.values.ravel()])
        return pd.DataFrame(cells, columns=[*self.plane.titles, self.title])


def objective_surface(
    fit: Fit,
    solutions: Solutions,
    control: Control | None = None,
    show: str = "objective",
    cells: int = 81,
) -> Surface:
    """Evaluate the objective on a grid that holds every solution and most starts.

    Parameters
    ----------
    fit : Fit
        A fit with exactly two free parameters.
    solutions : Solutions
        The result of `find_solutions` for it.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    show : {"objective", "scale"}, default "objective"
        The fit's own objective, or the high-breakdown scale.
    cells : int, default 81
        The number of points along each axis.

    Returns
    -------
    Surface
        The grid and its values, and the path from each start to its solution.

    Examples
    --------
    >>> import robustcore
    >>> from robustcore.diagnostics import find_solutions
    >>> fit = robustcore.fit("stars.csv", "log_light ~ log_temp")
    >>> objective_surface(fit, find_solutions(fit, quick=True), cells=9).values.shape
    (9, 9)
    """
    choose("surface", show, SURFACES)
    control, plane = control or Control(), Plane.of(fit.problem)
    paths = tuple(tuple(map(plane.points, each.paths)) for each in solutions.found)
    ends = np.array([plane.points(each.fit.theta) for each in solutions.found]).reshape(-1, 2)
    current = plane.points(fit.theta)
    own = [each.paths[0][0] for each in solutions.found if each.starts[0] == GIVEN]
    needed = np.vstack([ends, current, *map(plane.points, own)])
    starts = np.array([path[0] for group in paths for path in group]).reshape(-1, 2)
    axes = np.linspace(*_frame(fit, plane, needed, starts), cells).T
    title, problem, criterion = _criterion(fit, show)
    pool = problem.sample(_ROWS, np.random.default_rng(0))
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, 2)
    values = np.empty(len(grid))
    with np.errstate(all="ignore"):
        thetas = fit.problem.parameters(plane.coefficients(grid))
        for part in blocks(len(grid), 1 + 30_000 // pool.n_obs):
            control.check()
            values[part] = criterion(pool, thetas[part])
    heights = np.where(np.isfinite(values), values, np.nan).reshape(cells, cells)
    return Surface(plane, title, axes[0], axes[1], heights, paths, ends, current, pool.n_obs)


def _frame(fit: Fit, plane: Plane, needed: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """The corners: about the needed points, stretched to the starts that are not far beyond."""
    problem = fit.problem
    mapping = plane.matrix @ problem.coefficient_map(fit.theta)
    with np.errstate(all="ignore"):
        # The change in each coordinate that moves a typical row by a scale.
        effects = np.abs(problem.jacobian(fit.theta)[: problem.n_obs] @ np.linalg.inv(mapping))
        unit = fit.scale / np.nanmean(thin(effects.T), axis=1)
    unit = np.where(np.isfinite(unit) & (unit > 0), unit, 0.1 * np.abs(needed).max(axis=0))
    unit = np.where(unit > 0, unit, 1.0)
    low, high = needed.min(axis=0) - unit, needed.max(axis=0) + unit
    near = np.all(np.abs(starts - (low + high) / 2) <= 4 * (high - low), axis=1)
    inside = np.vstack([low, high, starts[near]])
    margin = _MARGIN * np.ptp(inside, axis=0)
    return inside.min(axis=0) - margin, inside.max(axis=0) + margin


def _criterion(fit: Fit, show: str) -> tuple[str, Problem, Criterion]:
    """What to draw, and the problem whose residuals it is made of. Sums are for all the rows."""
    found, rows, objective = fit.solution, fit.problem.n_obs, METHODS[fit.method].objective
    if show == "objective" and (trimming := found.details.trimming):

        def trimmed(pool: Problem, thetas: Floats) -> Floats:
            return trimming.values(pool, thetas) ** 2 * (rows / pool.n_obs) ** trimming.summed

        title = "Trimmed sum of squares" if trimming.summed else "Squared deviation at the cut"
        return title, found.details.deviation_problem or fit.problem, trimmed
    if show == "objective" and objective in _POWERS:
        power, title = _POWERS[objective]
        return (
            title,
            fit.problem,
            lambda pool, t: rows * np.mean(abs(pool.residuals(t)) ** power, -1),
        )
    if show == "objective" and objective != Objective.SCALE and found.losses and fit.scale > 0:
        parts = list(zip(found.losses, np.asarray(found.scales), strict=True))

        def total(pool: Problem, thetas: Floats) -> Floats:
            groups = pool.by_equation(pool.residuals(thetas))
            means = [loss.rho(groups[:, i] / s).mean(-1) for i, (loss, s) in enumerate(parts)]
            return rows * np.sum(means, axis=0)

        return "Σρ at this fit's scale", fit.problem, total
    return SURFACES["scale"], fit.problem, high_breakdown_scale
