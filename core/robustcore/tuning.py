"""Tuning constants from the Gaussian efficiency or the breakdown point, and back."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError, choose
from robustcore.losses import LOSSES, Loss

__all__ = [
    "DEFAULT_EFFICIENCY",
    "breakdown_point",
    "efficiency",
    "efficiency_range",
    "gaussian_mean",
    "make_loss",
    "tuned_for_breakdown",
]

DEFAULT_EFFICIENCY = 0.95
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(24)
_STRETCH_RANGE = (1e-2, 1e3)


@lru_cache(maxsize=16)
def _quadrature(knots: tuple[float, ...], dimension: int) -> tuple[Floats, Floats]:
    near_knots = [knot * factor for knot in knots for factor in (1, 3, 10)]
    edges = np.array(sorted({0, 1, 2, 4, 6, 9, 14, *(edge for edge in near_knots if edge < 14)}))
    half = (edges[1:] - edges[:-1])[:, None] / 2
    u = edges[:-1, None] + half * (1 + _NODES)
    density = u ** (dimension - 1) * np.exp(-u * u / 2)
    total = 2 ** (dimension / 2 - 1) * math.gamma(dimension / 2)
    return u.ravel(), (density * half * _WEIGHTS).ravel() / total


def gaussian_mean(function: Callable[[Floats], Floats], loss: Loss, dimension: int = 1) -> float:
    """E function(|Z|) for a standard Gaussian Z, integrated piecewise between the loss's knots."""
    u, weights = _quadrature(loss.knots, dimension)
    return float(function(u) @ weights)


@lru_cache(maxsize=64)
def efficiency(loss: Loss) -> float:
    """(E ψ′)² / E ψ² under the Gaussian; E ψ′ is taken as E uψ, which counts jumps in ψ too."""
    slope = gaussian_mean(lambda u: u * loss.psi(u), loss)
    return slope**2 / gaussian_mean(lambda u: loss.psi(u) ** 2, loss)


@lru_cache(maxsize=64)
def efficiency_range(loss: Loss) -> tuple[float, float]:
    """The efficiencies that stretching this loss can reach."""
    low, high = (efficiency(_unit(loss).stretched(factor)) for factor in _STRETCH_RANGE)
    return low, high


def breakdown_point(loss: Loss) -> float:
    """The breakdown point of the S-estimate that uses this bounded loss."""
    share = gaussian_mean(loss.rho, loss) / loss.rho_limit
    return min(share, 1 - share)


def _unit(loss: Loss) -> Loss:
    return loss.stretched(1 / loss.knots[0]) if loss.knots else loss


def _stretch_until(loss: Loss, measure: Callable[[Loss], float], target: float) -> Loss:
    """The secant method inside a bracket. Importing SciPy's would double the first fit's wait."""
    unit = _unit(loss)

    def gap(stretch: float) -> float:
        return measure(unit.stretched(math.exp(stretch))) - target

    low, high = map(math.log, _STRETCH_RANGE)
    rising = gap(low) < 0
    last, last_gap, here = 1.5, gap(1.5), 1.2
    for _ in range(200):
        value = gap(here)
        low, high = (here, high) if (value < 0) == rising else (low, here)
        step = value * (here - last) / (last_gap - value) if value != last_gap else math.inf
        if not value or abs(step) < 1e-13 or high - low < 1e-13:
            break
        last, last_gap = here, value
        here = here + step if low < here + step < high else (low + high) / 2
    return unit.stretched(math.exp(here))


@lru_cache(maxsize=256)
def tuned_for_efficiency(loss: Loss, target: float) -> Loss:
    """The loss of the same shape with this Gaussian efficiency."""
    low, high = efficiency_range(loss)
    if not low < target < high:
        raise InputError(
            f"The {loss.name} loss cannot have an efficiency of {target:g}. Give a fraction "
            f"between {math.ceil(low * 1000) / 1000:g} and 1, such as 0.95."
        )
    return _stretch_until(loss, efficiency, target)


@lru_cache(maxsize=256)
def tuned_for_breakdown(loss: Loss, target: float, dimension: int = 1) -> Loss:
    """The bounded loss of the same shape for which E ρ is `target` times its ceiling."""
    return _stretch_until(
        loss, lambda trial: gaussian_mean(trial.rho, trial, dimension) / trial.rho_limit, target
    )


def make_loss(
    name: str, tuning: float | Sequence[float] | None = None, efficiency: float | None = None
) -> Loss:
    """A loss by name, from its constants or else from its Gaussian efficiency (0.95)."""
    kind = choose("loss", name, LOSSES)
    if tuning is not None and efficiency is not None:
        raise InputError("Give either tuning or efficiency: each one decides the other.")
    if tuning is not None:
        try:
            constants = tuple(np.atleast_1d(np.asarray(tuning, dtype=float)).ravel().tolist())
        except (TypeError, ValueError):
            raise InputError(f"Tuning constants must be numbers, not {tuning!r}.") from None
        return kind(constants)
    if not kind.shape:
        if efficiency is not None:
            raise InputError(f"The {name} loss has nothing to tune, so leave efficiency out.")
        return kind()
    target = DEFAULT_EFFICIENCY if efficiency is None else efficiency
    return tuned_for_efficiency(kind(kind.shape), target)
