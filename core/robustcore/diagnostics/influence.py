"""What one added point does to the coefficients: in theory, and by really refitting."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, thin
from robustcore.control import Control
from robustcore.diagnostics.added_points import (
    numeric_predictors,
    place_points,
    typical_row,
    yardstick,
)
from robustcore.diagnostics.linearised import Linearised
from robustcore.diagnostics.refitting import comparison, estimates, on_a_sample
from robustcore.errors import InputError, NotApplicable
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
        return pd.DataFrame(
            self.changes, pd.Index(self.residuals, name="residual"), list(self.names)
        )


def default_position(fit: Fit, along: str | None = None) -> dict[str, float]:
    """High along a predictor, by default the first: a middling point cannot move a slope."""
    names = [along] if along else list(numeric_predictors(fit))[:1]
    return {name: float(np.quantile(thin(fit.problem.columns[name]), 0.9)) for name in names}


def _loss(fit: Fit, response: int) -> Loss | None:
    return Absolute() if fit.method in ("lad", "median") else fit.responses[response].loss


def has_influence_curve(fit: Fit) -> bool:
    return _loss(fit, 0) is not None


def unit_of(fit: Fit, response: int) -> float:
    if not 0 <= response < len(fit.responses):
        raise InputError(f"Give a response from 0 to {len(fit.responses) - 1}.")
    if not (unit := yardstick(fit, response)) > 0:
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
    """The theoretical curve, (Σψ′xxᵀ)⁻¹x·ψ(u)·s, for a point with the predictors `at`."""
    unit, loss = unit_of(fit, response), _loss(fit, response)
    if loss is None:
        raise NotApplicable("This method has no ψ, so there is no theoretical curve to draw.")
    u = _grid(fit, response, residuals, 241)
    row = typical_row(fit, default_position(fit) if at is None else at)
    # Slightly off the fit, because a distance has no direction on it.
    joined = place_points(fit, row, np.array([1e-3 * unit]), response, control).problem
    point, theta = joined.take(np.array([joined.size - 1])), joined.parameters(estimates(fit))
    equation, local = response % joined.equations, Linearised(fit)
    with np.errstate(all="ignore"):
        side = np.sign(point.residuals(theta)[equation])
        slopes = np.linalg.solve(joined.coefficient_map(theta).T, point.slopes(theta)[equation])
    if loss == Absolute():
        steepness = gaussian_mean(lambda z: z * loss.psi(z), loss)
        inverse = local.inverse(np.full(len(local.weights), steepness))
    else:
        inverse = local.stiffness[1]
    scales = local.at.scales
    hold = local.mapping @ inverse @ (local.mapping.T @ slopes) * scales[0] ** 2 / scales[equation]
    return InfluenceCurve(u, fit.names, np.outer(loss.psi(u), side * hold))


def sensitivity_curve(
    fit: Fit,
    at: Mapping[str, Any] | None = None,
    residuals: Any = None,
    *,
    least_squares: bool = False,
    response: int = 0,
    control: Control | None = None,
) -> InfluenceCurve:
    """Refit with one point added at each residual, with the predictors `at`.

    With `least_squares`, the points are the same but it is least squares that is refitted.
    """
    unit, u = unit_of(fit, response), _grid(fit, response, residuals, 33)
    row = typical_row(fit, default_position(fit) if at is None else at)
    short = on_a_sample(fit, REFITTED_ROWS, control)
    points = place_points(short, row, u * unit, response, control)
    changes = points.changes(comparison(short, None, control) if least_squares else short, control)
    share, note = rescaling(fit, short)
    if failed := int(np.isnan(changes).any(axis=1).sum()):
        note = f"{note} At {failed} of the {len(u)} places there is no fit.".strip()
    return InfluenceCurve(u, fit.names, changes * share, note)


def rescaling(fit: Fit, short: Fit) -> tuple[float, str]:
    """What turns one point's effect on a sample into its effect on all the rows, and a remark."""
    size = short.problem.size
    note = f"Refitted on a sample of {size:,} rows, and rescaled." if short is not fit else ""
    return (size + 1) / (fit.problem.size + 1), note
