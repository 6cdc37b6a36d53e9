"""Each row's stated errors, and the point on the model that it is adjusted to.

With errors in variables, the adjusted observation is the point of the model nearest the row in
Mahalanobis distance under the row's own error covariance (Jefferys 1990). An error ellipse is the
contour at distance 1. Every column has shape (n,), in parallel with ``fit.rows``.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.exceptions import NotApplicable
from robustcore.models.eiv.problem import eiv_of
from robustcore.models.language.expressions import compute, parse_expression
from robustcore.result import Fit

__all__ = ["adjustments", "error_ellipses", "stated_sigmas"]

_TURN = np.linspace(0, 2 * np.pi, 33)


def stated_sigmas(fit: Fit) -> dict[str, Floats]:
    """Evaluate the σs that the user gave.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    dict of str to ndarray
        For each variable in the option `sigma`, its σ in parallel with ``fit.rows``.

    Examples
    --------
    >>> import robustcore
    >>> data = {"x": [1, 2, 3], "y": [2, 4, 8]}
    >>> stated_sigmas(robustcore.fit(data, "y ~ x", method="ols", sigma={"y": "y/4"}))["y"].tolist()
    [0.5, 1.0, 2.0]
    """
    if fit.problem.noise.has_new_sigmas:
        raise NotApplicable("This fit's σs were replaced, so they are not those that were given.")
    columns, found = fit.problem.columns, {}
    for name, given in (fit.options.sigma or {}).items():
        with np.errstate(all="ignore"):
            text = isinstance(given, str)
            value = compute(parse_expression(str(given), columns), columns) if text else given
        found[name] = np.broadcast_to(np.asarray(value, float), fit.problem.n_obs)
    return found


def error_ellipses(fit: Fit, x: str, y: str, some: slice | Ints = slice(None)) -> Floats:
    """Trace the ellipse one σ from each row, with any correlation between its errors.

    Parameters
    ----------
    fit : Fit
        A fit with errors in variables.
    x, y : str
        Two columns that both have a σ.
    some : slice or array of int, optional
        Positions in ``fit.rows``; by default all.

    Returns
    -------
    ndarray, shape (2, rows, vertices)
        The x and the y of each closed outline.

    Examples
    --------
    >>> import robustcore
    >>> data = {"x": [1, 2, 3], "y": [2, 4, 8]}
    >>> fit = robustcore.fit(data, "y ~ x", method="ols", sigma={"x": 0.5, "y": 2})
    >>> error_ellipses(fit, "x", "y")[:, 0].max(axis=1).tolist()  # About the row (1, 2).
    [1.5, 4.0]
    """
    problem = eiv_of(fit.problem)
    if problem is None or not {x, y} <= set(problem.variables):
        raise NotApplicable(f"An ellipse needs a σ for both '{x}' and '{y}'.")
    i, j = map(problem.variables.index, (x, y))
    covariance = problem.as_stated().whitening.map(lambda entry: entry[some]).covariance
    across, up = np.sqrt(covariance(i, i)), np.sqrt(covariance(j, j))
    lean = np.arcsin(np.clip(covariance(i, j) / np.maximum(across * up, 1e-300), -1, 1))
    centres = np.array([problem.columns[x][some], problem.columns[y][some]])[..., None]
    turns = np.cos(_TURN), np.sin(_TURN + lean[:, None])
    return centres + np.array([across[:, None] * turns[0], up[:, None] * turns[1]])


@dataclass(frozen=True, eq=False)
class Adjustments:
    """The result of `adjustments`. Each column runs in parallel with `rows`."""

    rows: Ints
    observed: dict[str, Floats]
    adjusted: dict[str, Floats]

    def to_frame(self) -> pd.DataFrame:
        """The observed and the adjusted columns, by row number."""
        moved = {f"{name} adjusted": values for name, values in self.adjusted.items()}
        return pd.DataFrame(self.observed | moved, pd.Index(self.rows, name="row"))


def adjustments(fit: Fit) -> Adjustments:
    """Give each variable that has error, as observed and as moved onto the model.

    Parameters
    ----------
    fit : Fit
        A fit with errors in variables.

    Returns
    -------
    Adjustments
        The observed and the adjusted values, by column.

    Examples
    --------
    These rows are symmetric about y = x, and the foot of (1, 2) on that line is (1.5, 1.5):

    >>> import robustcore
    >>> data = {"x": [1, 2, 7, 8], "y": [2, 1, 8, 7]}
    >>> fit = robustcore.fit(data, "y ~ x", method="ols", sigma={"x": 1, "y": 1})
    >>> adjustments(fit).adjusted["x"].round(6).tolist()
    [1.5, 1.5, 7.5, 7.5]
    """
    if not fit.adjusted:
        raise NotApplicable("Only a fit with errors in variables adjusts the observations.")
    observed = {name: fit.problem.columns[name] for name in fit.adjusted}
    return Adjustments(fit.rows, observed, fit.adjusted)
