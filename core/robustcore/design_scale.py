"""The design-adaptive scale (D-scale) of Koller and Stahel (2011).

A row of high leverage pulls the fit towards itself, so its residual understates σ. Each residual
rᵢ is therefore divided by its own τᵢ, the robust kin of √(1 − hᵢ), and σ solves

    Σ τᵢ² w(uᵢ) (uᵢ² − κ) = 0,    uᵢ = rᵢ / (τᵢ σ),

where w is the loss's weight, κ = E w(e)e² / E w(e) for a standard Gaussian e, and hᵢ is the
leverage under the fit's weights. τ(h) gives each term a mean of zero when the residual is

    e − h ψ(e) / E ψ′ + z √((h − h²) E ψ²) / E ψ′,

the row's own error, less its own pull on the fit, plus a Gaussian z for the pull of the others.
r, h and τ have one value for each residual.

Koller, M. and Stahel, W. A. (2011). Sharpening Wald-type inference in robust regression for small
samples. Computational Statistics and Data Analysis 55, 2504–2515.
"""

import math
from functools import lru_cache

import numpy as np

from robustcore.arrays import Floats, blocks
from robustcore.control import Control
from robustcore.losses import LeastSquares, Loss
from robustcore.models.problem import Problem
from robustcore.tuning import efficiency, gaussian_mean, make_loss

#: robustbase's κ, a and b at 95% efficiency, where it takes τ = √(1 − ah)·(1 + bh). With the same
#: approximations the default fit is that of lmrob.
_AS_ROBUSTBASE = {
    "lqq": (0.8618074, 0.94736359, -0.08594805),
    "bisquare": (0.82809073, 0.9473684, -0.0900833),
}
_LEVERAGES = np.linspace(0, 1, 21)
_MOST_STEPS = 2000


def _robustbase_constants(loss: Loss) -> tuple[float, float, float] | None:
    if loss.name not in _AS_ROBUSTBASE:
        return None
    is_usual = np.allclose(loss.constants, make_loss(loss.name).constants, rtol=1e-4, atol=0)
    return _AS_ROBUSTBASE[loss.name] if is_usual else None


def _kappa(loss: Loss) -> float:
    if constants := _robustbase_constants(loss):
        return constants[0]
    return gaussian_mean(lambda u: u * loss.psi(u), loss) / gaussian_mean(loss.weight, loss)


@lru_cache(maxsize=64)
def _tau_table(loss: Loss) -> Floats:
    """τ at each of `_LEVERAGES`, by bisection on a Gauss–Hermite product rule."""
    nodes, masses = np.polynomial.hermite_e.hermegauss(40)
    own, others, h = nodes[20:, None], nodes, _LEVERAGES[:, None, None]
    mean_slope, kappa = gaussian_mean(lambda u: u * loss.psi(u), loss), _kappa(loss)
    residuals = own - h * loss.psi(own) / mean_slope
    residuals = residuals + others * np.sqrt((h - h * h) / efficiency(loss))
    low, high = np.full(len(h), 1e-3), np.full(len(h), 10.0)
    for _ in range(24):
        tau = np.sqrt(low * high)
        u = residuals / tau[:, None, None]
        too_small = (loss.weight(u) * (u * u - kappa)) @ masses @ masses[20:] > 0
        low, high = np.where(too_small, tau, low), np.where(too_small, high, tau)
    return np.append(1.0, tau[1:])


def leverage_factors(problem: Problem, theta: Floats, weights: Floats, loss: Loss) -> Floats:
    """τ for each residual of a fit with these weights."""
    directions = problem.free_directions(theta)
    gram = directions.T @ problem.gram(theta, weights) @ directions
    lengths = np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1))
    directions = directions / lengths
    inverse = np.linalg.pinv(gram / lengths / lengths[:, None], hermitian=True)
    inverse = directions @ inverse @ directions.T
    jacobian, leverage = problem.jacobian(theta), np.empty(len(weights))
    for part in blocks(len(weights)):
        leverage[part] = np.vecdot(jacobian[part] @ inverse, jacobian[part])
    leverage = np.clip(np.where(weights > 0, weights * leverage, 0), 0, 1)
    if constants := _robustbase_constants(loss):
        return np.sqrt(1 - constants[1] * leverage) * (1 + constants[2] * leverage)
    if loss == LeastSquares():
        return np.sqrt(np.maximum(1 - leverage, 1e-12))
    return np.sqrt(np.interp(leverage, _LEVERAGES, _tau_table(loss) ** 2))


def design_scale(
    residuals: Floats, weights: Floats, tau: Floats, loss: Loss, floor: float, control: Control
) -> tuple[float, bool]:
    """The D-scale, by reweighting from the fit's own weights, and whether it settled."""
    # In units of a residual that counts, so that no square overflows.
    unit = max(float(np.abs(residuals[weights > 0]).max(initial=0)), floor)
    u, tau_squared = np.clip(residuals / unit / tau, -1e100, 1e100), tau * tau
    kappa, squares, scale = _kappa(loss), tau_squared * u * u, math.inf
    for _ in range(_MOST_STEPS):
        control.check()
        last, scale = scale, float(np.sqrt(weights @ squares / (kappa * (weights @ tau_squared))))
        if not scale * unit > floor:
            return floor, True
        if abs(scale - last) <= 1e-10 * scale:
            return scale * unit, True
        weights = loss.weight(u / scale)
    return scale * unit, False
