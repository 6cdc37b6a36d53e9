"""What one added point does to the coefficients: in theory, and by really refitting.

For a point with Jacobian row x and a residual of u scales, the first-order change is

    (Σ ψ′(uᵢ) xᵢxᵢᵀ)⁻¹ x ψ(u) s,

where s is the scale and the sum is over the fit's rows. Times n + 1, this is Hampel's (1974)
influence function, and the refitted change is Tukey's sensitivity curve. A curve over m residuals
has `changes` of shape (m, p).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, thin
from robustcore.control import Control
from robustcore.diagnostics.influence.added_points import (
    numeric_predictors,
    place_points,
    response_scale,
    typical_row,
)
from robustcore.diagnostics.linearised import Linearised
from robustcore.diagnostics.refitting import comparison, estimates, on_a_sample
from robustcore.estimators.method import METHODS, Objective
from robustcore.exceptions import InputError, NotApplicable
from robustcore.losses import Absolute, Loss
from robustcore.result import Fit
from robustcore.tuning import gaussian_mean

__all__ = [
    "InfluenceCurve",
    "default_position",
    "has_influence_curve",
    "influence_curve",
    "sensitivity_curve",
]

#: Longer data are refitted on a sample of this size.
REFITTED_ROWS = 1000
_REACH = 8.0


@dataclass(frozen=True, eq=False)
class InfluenceCurve:
    """The change in each coefficient as one added point moves away from the fit.

    Multiplied by n + 1, this is the influence function, or Tukey's sensitivity curve.
    """

    #: The added point's residual from the present fit, in its scales.
    residuals: Floats
    names: tuple[str, ...]
    #: Residuals by coefficients; NaN where there is no fit.
    changes: Floats
    note: str = ""

    def to_frame(self) -> pd.DataFrame:
        """A row for each residual, and a column for each coefficient."""
        return pd.DataFrame(
            self.changes, pd.Index(self.residuals, name="residual"), list(self.names)
        )


def default_position(fit: Fit, along: str | None = None) -> dict[str, float]:
    """Choose where to add a point: high along a predictor, since a middling one moves no slope.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    along : str, optional
        The predictor; by default the first numeric one.

    Returns
    -------
    dict of str to float
        That predictor's 90th percentile. Empty if the model has no numeric predictor.

    Examples
    --------
    >>> import robustcore
    >>> data = {"x": range(11), "y": [0, 2, 1, 3, 5, 4, 6, 8, 7, 9, 11]}
    >>> default_position(robustcore.fit(data, "y ~ x", method="ols"))
    {'x': 9.0}
    """
    names = [along] if along else list(numeric_predictors(fit))[:1]
    return {name: float(np.quantile(thin(fit.problem.columns[name]), 0.9)) for name in names}


def _loss(fit: Fit, response: int) -> Loss | None:
    is_absolute = METHODS[fit.method].objective == Objective.ABSOLUTE
    return Absolute() if is_absolute else fit.responses[response].loss


def has_influence_curve(fit: Fit) -> bool:
    """Say whether the fit's method has a ψ, which `influence_curve` needs.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    bool

    Examples
    --------
    >>> import robustcore
    >>> has_influence_curve(robustcore.fit("newcomb.csv", "y ~ 1", method="shorth", errors="none"))
    False
    """
    return _loss(fit, 0) is not None


def unit_of(fit: Fit, response: int) -> float:
    """The fit's scale in the response's units, which must not be zero."""
    if not 0 <= response < len(fit.responses):
        raise InputError(f"Give a response from 0 to {len(fit.responses) - 1}.")
    if not (unit := response_scale(fit, response)) > 0:
        raise NotApplicable("The fit is exact, so there is no scale to measure an added point by.")
    return unit


def _grid(fit: Fit, response: int, residuals: Any, count: int) -> Floats:
    if residuals is not None:
        return np.atleast_1d(np.asarray(residuals, float))
    loss = fit.responses[response].loss
    end = loss.rejection_point if loss else np.inf
    reach = np.ceil(max(_REACH, 1.3 * end)) if end < 30 else _REACH
    return np.linspace(-reach, reach, count)


def influence_curve(
    fit: Fit,
    at: Mapping[str, Any] | None = None,
    residuals: Any = None,
    *,
    response: int = 0,
    control: Control | None = None,
) -> InfluenceCurve:
    """Find the theoretical change in each coefficient as one added point leaves the fit.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    at : mapping of str to value, optional
        The point's predictors; by default `default_position`. Others take their typical values.
    residuals : array_like, optional
        The point's residuals, in scales; by default a grid that passes the rejection point.
    response : int, default 0
        Which equation, counted from 0, when the model has several.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    InfluenceCurve
        The change in each coefficient at each residual.

    Raises
    ------
    NotApplicable
        If the method has no ψ, or the fit is exact.

    Examples
    --------
    To first order, a point u standard deviations away moves the mean of n values by u·s/n:

    >>> import robustcore
    >>> fit = robustcore.fit({"y": [-2, 0, 2]}, "y ~ 1", method="ols")  # s = 2
    >>> influence_curve(fit, residuals=[3, 6]).changes.round(6).tolist()
    [[2.0], [4.0]]
    """
    unit, loss = unit_of(fit, response), _loss(fit, response)
    if loss is None:
        raise NotApplicable("This method has no ψ, so there is no theoretical curve to draw.")
    u = _grid(fit, response, residuals, 241)
    row = typical_row(fit, default_position(fit) if at is None else at)
    # The point is put just off the fit, because a distance has no gradient at zero.
    augmented = place_points(fit, row, np.array([1e-3 * unit]), response, control).problem
    point, theta = (
        augmented.take(np.array([augmented.n_obs - 1])),
        augmented.parameters(estimates(fit)),
    )
    equation, local = response % augmented.n_equations, Linearised(fit)
    with np.errstate(all="ignore"):
        side = np.sign(point.residuals(theta)[equation])
        jacobian = np.linalg.solve(
            augmented.coefficient_map(theta).T, point.jacobian(theta)[equation]
        )
    if loss == Absolute():
        mean_psi_prime = gaussian_mean(lambda z: z * loss.psi(z), loss)
        inverse = local.inverse(np.full(len(local.weights), mean_psi_prime))
    else:
        inverse = local.psi_prime_and_bread[1]
    scales = local.at.scales
    per_unit_psi = (
        local.mapping @ inverse @ (local.mapping.T @ jacobian) * scales[0] ** 2 / scales[equation]
    )
    return InfluenceCurve(u, fit.names, np.outer(loss.psi(u), side * per_unit_psi))


def sensitivity_curve(
    fit: Fit,
    at: Mapping[str, Any] | None = None,
    residuals: Any = None,
    *,
    least_squares: bool = False,
    response: int = 0,
    control: Control | None = None,
) -> InfluenceCurve:
    """Refit with one point added at each residual in turn.

    Beyond 1,000 rows the refits are of a sample, and the changes are rescaled.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.
    at : mapping of str to value, optional
        The point's predictors; by default `default_position`. Others take their typical values.
    residuals : array_like, optional
        The point's residuals, in scales; by default a grid that passes the rejection point.
    least_squares : bool, default False
        Add the same points, but refit least squares.
    response : int, default 0
        Which equation, counted from 0, when the model has several.
    control : Control, optional
        Reports progress, and lets another thread cancel.

    Returns
    -------
    InfluenceCurve
        The change in each coefficient at each residual; NaN where the refit failed.

    Examples
    --------
    A point u standard deviations away moves the mean of n values by u·s/(n + 1):

    >>> import robustcore
    >>> fit = robustcore.fit({"y": [-2, 0, 2]}, "y ~ 1", method="ols")  # s = 2
    >>> sensitivity_curve(fit, residuals=[3, 6]).changes.round(6).tolist()
    [[1.5], [3.0]]
    """
    unit, u = unit_of(fit, response), _grid(fit, response, residuals, 33)
    row = typical_row(fit, default_position(fit) if at is None else at)
    sample = on_a_sample(fit, REFITTED_ROWS, control)
    points = place_points(sample, row, u * unit, response, control)
    changes = points.changes(
        comparison(sample, None, control) if least_squares else sample, control
    )
    share, note = rescaling(fit, sample)
    if failed := int(np.isnan(changes).any(axis=1).sum()):
        note = f"{note} At {failed} of the {len(u)} places there is no fit.".strip()
    return InfluenceCurve(u, fit.names, changes * share, note)


def rescaling(fit: Fit, sample: Fit) -> tuple[float, str]:
    """What turns one point's effect on a sample into its effect on all the rows, and a remark."""
    n_obs = sample.problem.n_obs
    note = f"Refitted on a sample of {n_obs:,} rows, and rescaled." if sample is not fit else ""
    return (n_obs + 1) / (fit.problem.n_obs + 1), note
