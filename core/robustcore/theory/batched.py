"""M-estimates and pairwise slopes for many samples at once, one sample to a row.

The M-estimates are Wu's (1984): iteratively reweighted least squares with weights ψ(u)/u, where
u = r/s and the scale s is held at the start's median absolute residual over 0.6745. For k samples
of n values, x, y and u have shape (k, n), and estimates and scales (k,).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, blocks, median
from robustcore.estimators.brown import least_squares_line, median_line, moments
from robustcore.losses import Absolute, Loss
from robustcore.theory.distributions import Gaussian

_TOLERANCE, _STEPS = 1e-6, 500


@dataclass(frozen=True)
class Batch:
    """M-estimates, with each sample's scale and standardised residuals."""

    loss: Loss
    estimates: Floats
    scales: Floats
    standardized: Floats

    def _root_of_psi_prime(self) -> Floats:
        total = self.loss.psi_prime(self.standardized).sum(-1)
        return np.sqrt(np.where(total > 1, total * (total - 1), np.nan))

    def t(self, truth: float) -> Floats:
        """Wu's t for a centre, equations 32 and 33; for the mean it is Student's."""
        spread = np.linalg.norm(self.loss.psi(self.standardized), axis=-1)
        return (self.estimates - truth) * self._root_of_psi_prime() / (self.scales * spread)

    def johnson_t(self, truth: float) -> Floats:
        """Wu's t*, equations 34 and 35: t with Johnson's correction for skewness."""
        psi, t = self.loss.psi(self.standardized), self.t(truth)
        skew = (psi**3).sum(-1) / np.linalg.norm(psi, axis=-1) ** 3
        return t + skew / 3 * (t * t + 0.5)


def _mad(residuals: Floats) -> Floats:
    return np.maximum(median(np.abs(residuals), overwrite=True) / Gaussian().mad, 1e-300)


def _reweight(
    y: Floats, start: Floats, loss: Loss, refit: Callable[[Ints, Floats], Floats]
) -> tuple[Floats, Floats]:
    """Fitted values and scales, the MAD frozen at the start. Each sample stops by itself."""
    fitted, scales, active = start.copy(), _mad(y - start), np.arange(len(y))
    for _ in range(_STEPS):
        old, scale = fitted[active], scales[active, None]
        fitted[active] = new = refit(active, loss.weight((y[active] - old) / scale))
        active = active[(np.abs(new - old) > _TOLERANCE * scale).any(-1)]
        if not active.size:
            break
    return fitted, scales


def m_location(y: Floats, loss: Loss, start: Floats | None = None) -> Batch:
    """Reweighting from the median, or from `start`."""
    centres = (median(y) if start is None else start)[:, None]
    scales = _mad(y - centres)
    if not isinstance(loss, Absolute):
        centres, scales = _reweight(
            y, centres, loss, lambda rows, w: (np.vecdot(w, y[rows]) / w.sum(-1))[:, None]
        )
    return Batch(loss, centres[:, 0], scales, (y - centres) / scales[:, None])


def m_slope(x: Floats, y: Floats, loss: Loss, start: Floats) -> tuple[Floats, Floats]:
    """Slopes by reweighting from the slopes `start`, and Huber's standard errors."""

    def on_line(line: Any, at: Floats) -> Floats:
        return line.intercept[:, None] + line.slope[:, None] * at

    fitted, scales = _reweight(
        y,
        on_line(median_line(x, y, start), x),
        loss,
        lambda rows, w: on_line(least_squares_line(x[rows], y[rows], weights=w), x[rows]),
    )
    n, sums, u = y.shape[-1], moments(x, fitted), (y - fitted) / scales[:, None]
    psi_prime = loss.psi_prime(u)
    correction = 1 + 2 / n * psi_prime.var(-1) / psi_prime.mean(-1) ** 2
    spread = scales * np.linalg.norm(loss.psi(u), axis=-1) / psi_prime.mean(-1)
    return sums.xy / sums.xx, correction * spread / np.sqrt((n - 2) * sums.xx)


def over_pairs(x: Floats, y: Floats, reduce: Callable[[Floats], Floats]) -> Floats:
    """Reduce each sample's n × (n − 1) slopes, from every point to every other."""
    n = x.shape[-1]
    others = (np.arange(n)[:, None] + np.arange(1, n)) % n
    parts = []
    for rows in blocks(len(x), 1 + 200_000 // n**2):
        run, rise = (v[rows][:, others] - v[rows, :, None] for v in (x, y))
        parts.append(reduce(rise / run))
    return np.concatenate(parts)


def theil_slope(x: Floats, y: Floats) -> Floats:
    """Each sample's median over the slopes through all pairs."""
    return over_pairs(x, y, lambda slopes: median(slopes.reshape(len(slopes), -1)))


def repeated_median_slope(x: Floats, y: Floats) -> Floats:
    """Each sample's median over the points of their median slopes to the others."""
    return over_pairs(x, y, lambda slopes: median(median(slopes)))
