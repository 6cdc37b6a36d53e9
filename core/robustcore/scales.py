"""Scale estimates, each consistent for σ under the Gaussian.

All work along the last axis, so one call serves a whole batch of candidate fits. `dimension`
is the number of Gaussian components in each residual: 1, unless the residuals are distances.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from robustcore.arrays import BLOCK, Floats, blocks, median
from robustcore.losses import Loss
from robustcore.registry import Registry
from robustcore.tuning import gaussian_mean

__all__ = ["OUTLIER_CUTOFF", "SCALES", "m_scale", "mad", "outlier_cutoff"]

OUTLIER_CUTOFF = 2.5
QUARTILE = 0.6744897501960817


def _chi_quantile(upper_tail: float, dimension: int) -> float:
    from scipy.special import chdtri

    return math.sqrt(chdtri(dimension, upper_tail))


def outlier_cutoff(dimension: int = 1) -> float:
    """2.5 scales, or the distance that is as rare in more dimensions."""
    tail = math.erfc(OUTLIER_CUTOFF / math.sqrt(2))
    return OUTLIER_CUTOFF if dimension == 1 else _chi_quantile(tail, dimension)


def mad(residuals: Floats, dimension: int = 1) -> Any:
    """The median absolute residual, about zero, over 0.6745."""
    typical = QUARTILE if dimension == 1 else _chi_quantile(0.5, dimension)
    return median(np.abs(residuals), overwrite=True) / typical


def root_mean_square(residuals: Floats) -> Any:
    """Safe from overflow and underflow in the squares."""
    with np.errstate(all="ignore"):
        squares = np.vecdot(residuals, residuals)
    if np.all((squares > 1e-200) & (squares < np.inf)):
        return np.sqrt(squares / residuals.shape[-1])
    largest = np.maximum(np.abs(residuals).max(axis=-1, keepdims=True), 1e-300)
    return largest[..., 0] * np.sqrt(np.mean(np.square(residuals / largest), axis=-1))


def m_scale(
    residuals: Floats, loss: Loss, total: Any, guess: Any, floor: Any = 0.0, steps: int = 200
) -> Any:
    """Solve Σρ(r/s) = total for s ≥ floor, by Newton's method on log s inside a bracket."""
    if residuals.ndim == 1 and np.ndim(guess) == np.ndim(floor) == 0:
        return _one_m_scale(residuals, loss, float(total), float(guess), float(floor), steps)
    floor = np.maximum(floor, 1e-300)
    scale = np.maximum(guess, floor)
    low, high = np.zeros_like(scale), np.full_like(scale, np.inf)
    reach = 1.0
    for _ in range(steps):
        value, slope = rho_sums(residuals, loss, scale)
        too_small = value > total
        low, high = np.where(too_small, scale, low), np.where(too_small, high, scale)
        step = np.log(np.maximum(value, 1e-300) / total) * value / np.maximum(slope, 1e-300)
        step = np.where(slope > 0, np.clip(step, -reach, reach), np.where(too_small, reach, -reach))
        reach = min(2 * reach, 50)
        trial = scale * np.exp(step)
        trial = np.where((low <= trial) & (trial <= high), trial, np.sqrt(low) * np.sqrt(high))
        previous, scale = scale, np.maximum(trial, floor)
        # Convergence is quadratic, so the error left is about the square of this change.
        if not np.any(np.abs(scale - previous) > 1e-6 * scale):
            break
    return scale


def _one_m_scale(
    residuals: Floats, loss: Loss, total: float, guess: float, floor: float, steps: int
) -> np.float64:
    """The same for one fit, without the overhead of arrays."""
    floor = max(floor, 1e-300)
    scale = np.float64(max(guess, floor))
    if not (total > 0 and math.isfinite(scale)):
        return m_scale(residuals[None], loss, total, np.array([scale]), floor, steps)[0]
    # The usual case, a good guess, needs no bracket.
    for _ in range(min(steps, 4)):
        value, slope = map(float, rho_sums(residuals, loss, scale))
        change = math.log(value / total) * value / slope if slope > 1e-3 * value > 0 else 1.0
        if not abs(change) < 0.3:
            break
        scale = np.float64(max(scale * math.exp(change), floor))
        if abs(change) <= 1e-6:
            return scale
    low, high, reach = 0.0, math.inf, 1.0
    for _ in range(steps):
        value, slope = map(float, rho_sums(residuals, loss, scale))
        low, high = (scale, high) if value > total else (low, scale)
        step = reach if value > total else -reach
        if slope > 0:
            step = math.log(max(value, 1e-300) / total) * value / max(slope, 1e-300)
        trial = scale * math.exp(min(max(step, -reach), reach))
        reach = min(2 * reach, 50)
        if not low <= trial <= high:
            trial = np.sqrt(low) * np.sqrt(high)
        previous, scale = scale, np.float64(max(trial, floor))
        if not abs(scale - previous) > 1e-6 * scale:
            break
    return scale


def rough_bisquare_scale(
    residuals: Floats, c: float, total: float, floor: float, dimension: int = 1
) -> tuple[Floats, Floats]:
    """Two steps of `m_scale` from the MAD for a batch, shape (k, n); and the weights there.

    This is the inner loop of the default method. With v = max(1 − (u/c)², 0) and in units of c²/6,
    Σρ is n − Σv³ and its slope 6(Σv² − Σv³), so each step makes few passes over the residuals.
    """
    size, total = residuals.shape[1], total * 6 / c**2
    floor, ones = max(floor, 1e-300), np.ones(size)
    start = np.maximum(mad(residuals, dimension), floor)
    lowest = math.log(floor) - np.log(start)
    shares = residuals * ((1 / c) / start)[:, None]
    shares *= shares
    inside = np.subtract(1.0, shares)
    weights = np.empty_like(shares)

    def newton_step(reach: float) -> Floats:
        np.square(inside.clip(0.0, 1.0, out=inside), out=weights)
        cubes = np.vecdot(weights, inside)
        value = np.maximum(size - cubes, 1e-14)
        step = np.log(value / total) * value / np.maximum(weights @ ones - cubes, 1e-100)
        return np.minimum(np.maximum(step / 6, -reach), reach)

    def rescale(shift: Floats) -> None:
        np.subtract(1.0, np.multiply(shares, np.exp(-2 * shift)[:, None], out=inside), out=inside)

    # Each is a shift in log s from the start. A step back past the start has left the bracket.
    first = np.maximum(newton_step(1.0), lowest)
    rescale(first)
    second = first + newton_step(2.0)
    second = np.maximum(np.where(first * second < 0, first / 2, second), lowest)
    rescale(second)
    return start * np.exp(second), np.square(inside.clip(0.0, 1.0, out=inside), out=inside)


def rho_sums(residuals: Floats, loss: Loss, scale: Any) -> tuple[Any, Any]:
    """Σρ(u) and Σuψ(u), its derivative with respect to −log s."""
    value = slope = 0.0
    inverse = 1 / scale if isinstance(scale, float) else (1 / scale)[..., None]
    for part in blocks(residuals.shape[-1], BLOCK):
        more_value, more_slope = loss.scale_sums(residuals[..., part] * inverse)
        value, slope = value + more_value, slope + more_slope
    # Expanded sums leave rounding error where every row is rejected and the slope is zero.
    return value, slope * (slope > 1e-13 * value)


@lru_cache(maxsize=256)
def mean_rho(loss: Loss, dimension: int = 1) -> float:
    return gaussian_mean(loss.rho, loss, dimension)


@lru_cache(maxsize=256)
def _mean_psi_squared(loss: Loss, dimension: int) -> float:
    return gaussian_mean(lambda u: loss.psi(u) ** 2, loss, dimension)


@dataclass(frozen=True)
class ScaleInput:
    """One equation's residuals, and what a rule may need to know about them."""

    residuals: Floats
    loss: Loss
    #: Rows less the parameters fitted to them.
    df_resid: float
    dimension: int
    #: The residuals' rounding error: a scale this small is zero.
    floor: float
    previous: float | None

    def guess(self) -> float:
        typical = self.previous or float(mad(self.residuals, self.dimension))
        return typical if typical > self.floor else float(np.mean(np.abs(self.residuals)))


def _by_mad(given: ScaleInput) -> float:
    return float(mad(given.residuals, given.dimension))


def frozen_mad(given: ScaleInput) -> float:
    return given.previous or _by_mad(given)


def _by_quartiles(given: ScaleInput) -> float:
    low, high = np.quantile(given.residuals, [0.25, 0.75])
    if given.dimension == 1:
        return float(high - low) / (2 * QUARTILE)
    width = _chi_quantile(0.25, given.dimension) - _chi_quantile(0.75, given.dimension)
    return float(high - low) / width


def _by_rho(given: ScaleInput) -> float:
    """Σρ(u) = (n − p)·E ρ: Jefferys' equation 43."""
    total = given.df_resid * mean_rho(given.loss, given.dimension)
    return float(m_scale(given.residuals, given.loss, total, given.guess(), given.floor))


def _by_proposal2(given: ScaleInput) -> float:
    """Σψ²(u) = (n − p)·E ψ², by the iteration that finds the stable root when ψ redescends."""
    total = given.df_resid * _mean_psi_squared(given.loss, given.dimension)
    scale = given.guess()
    for _ in range(50):
        if scale <= given.floor:
            break
        ratio = math.sqrt(np.sum(np.square(given.loss.psi(given.residuals / scale))) / total)
        scale *= ratio
        if abs(ratio - 1) < 1e-4:
            break
    return scale


ScaleRule = Callable[[ScaleInput], float]

SCALES: Registry[ScaleRule] = Registry("scale")
SCALES |= {
    "mad": _by_mad,
    "mad-fixed": frozen_mad,
    "proposal2": _by_proposal2,
    "m": _by_rho,
    "iqr": _by_quartiles,
}
