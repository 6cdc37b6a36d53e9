"""The likelihood of Gaussian residuals among which some are outliers.

It lets rival accounts of the same rows be compared without a few bad rows deciding the matter.
A residual is Gaussian with the spread s·σ or, with probability ε, an outlier. Beyond three spreads
an outlier's density falls as 1/|e|, and does not depend on s or σ, so that a gross row favours no
account. ε is estimated for each side, and the likelihood is maximised by the EM algorithm
(Dempster, Laird and Rubin 1977), from the MAD. It is restricted, as in REML, to allow for the
coefficients.

=======  =========  ================================================================
r, σ     (k, n)     the residuals and their relative σs, under each of k accounts
X        (n, p)     the directions in which the fit may move: e = r − Xδ
s        (k,)       the scale
=======  =========  ================================================================
"""

import math
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats
from robustcore.linalg import solve_each
from robustcore.scales import mad

__all__ = ["Contaminated", "densities", "fit_contaminated"]

_STEPS = 25
_FLAT_WITHIN = 3.0
#: On each side, outliers are taken to be spread evenly over this range of log |e|.
_LOG_RANGE = 3.5
_LEAST_SHARE, _MOST_SHARE = 0.015, 0.45
#: With more rows than this for each coefficient, the fit would hardly move.
_ROWS_TO_HOLD_A_FIT = 100


class Contaminated(NamedTuple):
    log_likelihood: Floats
    scale: Floats
    #: For each row, the probability that it is no outlier.
    good: Floats
    residuals: Floats


def densities(residuals: Floats, spreads: Floats) -> tuple[Floats, Floats]:
    """Each residual's density as a good row, and as an outlier on its side."""
    sizes = np.abs(residuals)
    gaussian = np.exp(-np.square(np.minimum(sizes / spreads, 40)) / 2) / spreads
    wild = 1 / (_LOG_RANGE * np.maximum(sizes, _FLAT_WITHIN * spreads))
    return gaussian / math.sqrt(2 * math.pi), wild


def fit_contaminated(
    residuals: Floats,
    sigmas: Floats | float = 1.0,
    design: Floats | None = None,
    least: Floats | float = 0.0,
) -> Contaminated:
    """Maximise the likelihood near these residuals. No row's spread falls below `least`."""
    residuals, sigmas = np.broadcast_arrays(np.atleast_2d(residuals), sigmas)
    count, n_obs = residuals.shape
    design = np.empty((n_obs, 0)) if design is None else design
    n_params = design.shape[1]
    moves = 0 < n_obs < _ROWS_TO_HOLD_A_FIT * n_params
    least = np.maximum(least, 1e-14 * np.median(np.abs(residuals)) + 1e-300)
    # A robust fit may pass through p rows, whose zeros say nothing about the scatter.
    scale = mad(np.sort(np.abs(residuals / sigmas))[:, min(n_params, n_obs - 1) :])
    above, below = np.full((2, count, 1), 2 * _LEAST_SHARE)
    left, last = residuals, np.full(count, -np.inf)
    for _ in range(_STEPS):
        spreads = np.maximum(scale[:, None] * sigmas, least)
        gaussian, wild = densities(left, spreads)
        gaussian *= 1 - above - below
        total = gaussian + np.where(left > 0, above, below) * wild
        good, log_likelihood = gaussian / total, np.log(total).sum(axis=1)
        if np.all(np.abs(log_likelihood - last) < 0.01):
            break
        last = log_likelihood
        if moves:
            weighted = design.T * (good * np.square(spreads[:, :1] / spreads))[:, None]
            step = solve_each(weighted @ design, (weighted @ left[..., None])[..., 0])
            left = left - step @ design.T
        relative = np.hypot.reduce(np.sqrt(good) * left / sigmas, axis=1)
        scale = relative / np.sqrt(np.maximum(good.sum(axis=1) - n_params, 1))
        above, below = (
            ((1 - good) * side).mean(axis=1, keepdims=True).clip(_LEAST_SHARE)
            for side in (left > 0, left <= 0)
        )
        # Were most rows allowed to be outliers, their density would suit any residuals at all.
        excess = np.maximum((above + below) / _MOST_SHARE, 1)
        above, below = above / excess, below / excess
    if moves:
        unit = spreads.min(axis=1)
        gram = (design.T * np.square(unit[:, None] / spreads)[:, None]) @ design
        log_likelihood += n_params * np.log(unit) - np.linalg.slogdet(gram)[1] / 2
    return Contaminated(np.nan_to_num(log_likelihood, nan=-np.inf), scale, good, left)
