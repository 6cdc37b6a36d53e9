"""What an M-estimator of location does in very large samples (Wu 1984, section 4).

The scale s is held at the law's own MAD / 0.6745. The influence curve is then
IC(y) = s·ψ(y/s) / E ψ′(Y/s), and the asymptotic variance is E IC(Y)².

Here Y is an error, drawn from a law with density f. The gross-error sensitivity is the largest
|IC|, and the efficiency is the Cramér–Rao bound 1/E(f′/f)² over the variance. The curves act
elementwise on arrays y of any shape.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.losses import Loss
from robustcore.theory.distributions import Distribution, make_distribution
from robustcore.tuning import make_loss

__all__ = [
    "THREE_CORNERS",
    "Asymptotics",
    "asymptotics",
    "deviation_efficiency",
    "efficiency_trade",
    "influence_curve",
    "triefficiency",
]

#: Tukey's three test laws: light, contaminated and very heavy tails.
THREE_CORNERS = ("gaussian", "contaminated", "slash")

Tuning = float | Sequence[float] | None


@dataclass(frozen=True)
class Asymptotics:
    """Large-sample figures of one loss under one law. Lengths are in the law's units.

    Attributes
    ----------
    loss : Loss
    distribution : Distribution
    variance : float
        n times the variance of the estimate.
    efficiency : float
        The least variance that any estimator can have, over `variance`.
    gross_error_sensitivity : float
        The largest influence that one observation can have.
    rejection_point : float
        How far out an observation loses all its influence.
    scale, mean_psi_prime : float
        The scale s at which the estimate is made, and E ψ′(Y/s).
    """

    loss: Loss
    distribution: Distribution
    #: n times the variance of the estimate.
    variance: float
    #: The least variance that any estimator can have, over `variance`.
    efficiency: float
    #: The largest influence that one observation can have.
    gross_error_sensitivity: float
    #: How far out an observation loses all its influence.
    rejection_point: float
    scale: float
    mean_psi_prime: float

    def influence(self, y: ArrayLike) -> Floats:
        """The influence curve at these distances from the centre."""
        u = np.asarray(y, dtype=float) / self.scale
        return self.scale * self.loss.psi(u) / self.mean_psi_prime

    def _figures(self) -> dict[str, float]:
        names = ("variance", "efficiency", "gross_error_sensitivity", "rejection_point", "scale")
        return {name: getattr(self, name) for name in names}

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, with null for what is infinite."""
        return {
            "loss": self.loss.name,
            "tuning": list(self.loss.constants),
            "distribution": self.distribution.name,
            **{k: v if math.isfinite(v) else None for k, v in self._figures().items()},
        }

    def __str__(self) -> str:
        lines = (
            f"  {name.replace('_', ' '):<24}{f'{value:.4f}' if value < math.inf else 'infinite'}"
            for name, value in self._figures().items()
        )
        return "\n".join([f"{self.loss}; errors: {self.distribution}", *lines])


def _as_loss(loss: str | Loss, tuning: Tuning = None, efficiency: float | None = None) -> Loss:
    if not isinstance(loss, Loss):
        return make_loss(loss, tuning, efficiency)
    if tuning is not None or efficiency is not None:
        raise InputError("This loss is already tuned. Give its name, to tune it afresh.")
    return loss


def _largest_psi(loss: Loss) -> float:
    far, farther = loss.psi(np.array([1e30, 1e40]))
    if farther > 2 * far > 0:
        return math.inf
    u = np.unique([*np.geomspace(1e-8, 1e12, 200), *loss.knots, 1e30])
    for _ in range(3):
        peak = int(np.argmax(loss.psi(u)))
        around = np.linspace(u[max(peak - 1, 0)], u[min(peak + 1, len(u) - 1)], 64)
        u = np.unique([*around, u[peak]])
    return float(loss.psi(u).max())


def asymptotics(
    loss: str | Loss,
    tuning: Tuning = None,
    efficiency: float | None = None,
    distribution: str | Distribution = "gaussian",
    *,
    contamination: float | None = None,
    contamination_scale: float | None = None,
) -> Asymptotics:
    """Find the large-sample variance, efficiency and sensitivity of an M-estimator of location.

    Parameters
    ----------
    loss : str or Loss
        A name in `LOSSES`, or a loss that is already tuned.
    tuning : float or sequence of float, optional
        The loss's constants, in units of the scale.
    efficiency : float, optional
        Or the Gaussian efficiency to solve them from; by default 0.95.
    distribution : str or Distribution, default "gaussian"
        The law of the errors: a name in `DISTRIBUTIONS`, or a result of `make_distribution`.
    contamination, contamination_scale : float, optional
        For ``"contaminated"``, the chance of a wide error and its scale; by default 0.05 and 10.

    Returns
    -------
    Asymptotics

    Examples
    --------
    The median has variance π/2 under the Gaussian:

    >>> round(asymptotics("absolute").variance, 4)
    1.5708

    Huber's estimate in Wu's (1984) table 7:

    >>> round(asymptotics("huber", tuning=1.5).gross_error_sensitivity, 3)
    1.731
    """
    chosen = _as_loss(loss, tuning, efficiency)
    law = make_distribution(distribution, contamination, contamination_scale)
    scale = law.mad / make_distribution("gaussian").mad
    breaks = [knot * scale for knot in chosen.knots]
    # Integrating by parts turns E ψ′ into s·E[ψ·score], which counts the jumps of ψ too.
    slope = scale * law.mean(lambda y: chosen.psi(y / scale) * law.score(y), breaks)
    largest = _largest_psi(chosen)
    variance = math.inf
    if law.finite_variance or largest < math.inf:
        variance = law.mean(lambda y: np.square(scale * chosen.psi(y / scale) / slope), breaks)
    return Asymptotics(
        loss=chosen,
        distribution=law,
        variance=variance,
        efficiency=min(law.least_variance / variance, 1.0),
        gross_error_sensitivity=scale * largest / slope,
        rejection_point=scale * chosen.rejection_point,
        scale=scale,
        mean_psi_prime=slope,
    )


def influence_curve(
    loss: str | Loss, y: ArrayLike, distribution: str | Distribution = "gaussian"
) -> Floats:
    """Find n times the shift in a location estimate that one more observation would cause.

    Parameters
    ----------
    loss : str or Loss
        A name in `LOSSES`, tuned to 95% Gaussian efficiency, or a loss that is already tuned.
    y : array_like
        The observation's distances from the centre.
    distribution : str or Distribution, default "gaussian"
        The law of the errors: a name in `DISTRIBUTIONS`, or a result of `make_distribution`.

    Returns
    -------
    ndarray
        Of the same shape as `y`.

    Examples
    --------
    The median's is ±√(π/2), however far the observation:

    >>> influence_curve("absolute", [-100, 1]).round(4).tolist()
    [-1.2533, 1.2533]
    """
    return asymptotics(loss, distribution=distribution).influence(y)


def triefficiency(loss: str | Loss, laws: Sequence[str | Distribution] = THREE_CORNERS) -> float:
    """Find a loss's worst efficiency over several error laws.

    Parameters
    ----------
    loss : str or Loss
        A name in `LOSSES`, tuned to 95% Gaussian efficiency, or a loss that is already tuned.
    laws : sequence of str or Distribution, optional
        By default Tukey's three: the Gaussian, the contaminated Gaussian and the slash.

    Returns
    -------
    float

    Examples
    --------
    The median is at its worst under the Gaussian, at 2/π:

    >>> round(triefficiency("absolute"), 4)
    0.6366
    """
    return min(asymptotics(loss, distribution=law).efficiency for law in laws)


def efficiency_trade(
    loss: str | Loss, distribution: str | Distribution = "gaussian", points: int = 40
) -> tuple[Floats, Floats]:
    """Trace efficiency against gross-error sensitivity as a loss is stretched from narrow to wide.

    Parameters
    ----------
    loss : str or Loss
        Only its shape matters.
    distribution : str or Distribution, default "gaussian"
        The law of the errors: a name in `DISTRIBUTIONS`, or a result of `make_distribution`.
    points : int, default 40
        How many widths to try. A loss with no constants has one.

    Returns
    -------
    sensitivities, efficiencies : ndarray, shape (points,)

    Examples
    --------
    Huber's loss runs from near the median's efficiency, 2/π, to the mean's:

    >>> efficiency_trade("huber", points=2)[1].round(1).tolist()
    [0.7, 1.0]
    """
    chosen = _as_loss(loss)
    family = [chosen]
    if chosen.knots:
        usual = type(chosen)(chosen.shape).knots[0] / chosen.knots[0]
        # Closest together near the usual width, where the curve bends most.
        steps = np.linspace(-1, 1, points)
        family = [chosen.stretched(usual * 20**power) for power in (steps + 2 * steps**3) / 3]
    results = [asymptotics(member, distribution=distribution) for member in family]
    return (
        np.array([result.gross_error_sensitivity for result in results]),
        np.array([result.efficiency for result in results]),
    )


def deviation_efficiency(distribution: str | Distribution) -> float:
    """The efficiency of the mean absolute deviation against the standard deviation (Tukey 1960)."""
    law = make_distribution(distribution)
    if not law.finite_variance:
        raise InputError(f"The {law.name} distribution has no standard deviation to estimate.")
    first, second = law.mean(np.abs), law.mean(np.square)
    return (law.mean(lambda y: y**4) / second**2 - 1) / 4 / (second / first**2 - 1)
