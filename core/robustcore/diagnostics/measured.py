"""Each row's stated errors, and its way to the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.errors import NotApplicable
from robustcore.models.expressions import compute, parse_expression
from robustcore.models.general.orthogonal import OrthogonalProblem
from robustcore.result import Fit

__all__ = ["adjustments", "error_ellipses", "stated_sigmas"]

_TURN = np.linspace(0, 2 * np.pi, 33)


def stated_sigmas(fit: Fit) -> dict[str, Floats]:
    """The σs that the user gave, in parallel with `fit.rows`."""
    columns, found = fit.problem.columns, {}
    for name, given in (fit.options.sigma or {}).items():
        with np.errstate(all="ignore"):
            text = isinstance(given, str)
            value = compute(parse_expression(str(given), columns), columns) if text else given
        found[name] = np.broadcast_to(np.asarray(value, float), fit.problem.size)
    return found


def error_ellipses(fit: Fit, x: str, y: str, some: slice | Ints = slice(None)) -> Floats:
    """Outlines one σ from the rows, as (column, row, vertex), correlation included."""
    problem = fit.problem
    if not isinstance(problem, OrthogonalProblem) or not {x, y} <= set(problem.variables):
        raise NotApplicable(f"An ellipse needs a σ for both '{x}' and '{y}'.")
    i, j = map(problem.variables.index, (x, y))
    covariance = problem.whitening.map(lambda entry: entry[some]).covariance
    across, up = np.sqrt(covariance(i, i)), np.sqrt(covariance(j, j))
    lean = np.arcsin(np.clip(covariance(i, j) / np.maximum(across * up, 1e-300), -1, 1))
    centres = np.array([problem.columns[x][some], problem.columns[y][some]])[..., None]
    turns = np.cos(_TURN), np.sin(_TURN + lean[:, None])
    return centres + np.array([across[:, None] * turns[0], up[:, None] * turns[1]])


@dataclass(frozen=True, eq=False)
class Adjustments:
    rows: Ints
    observed: dict[str, Floats]
    adjusted: dict[str, Floats]

    def to_frame(self) -> pd.DataFrame:
        moved = {f"{name} adjusted": values for name, values in self.adjusted.items()}
        return pd.DataFrame(self.observed | moved, pd.Index(self.rows, name="row"))


def adjustments(fit: Fit) -> Adjustments:
    """Each variable that has error, as observed and as moved onto the model."""
    if not fit.adjusted:
        raise NotApplicable("Only a fit with errors in variables adjusts the observations.")
    observed = {name: fit.problem.columns[name] for name in fit.adjusted}
    return Adjustments(fit.rows, observed, fit.adjusted)
