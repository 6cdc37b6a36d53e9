"""Georgiev's (2008) seven ways to measure a point's distance from a line; three suit planes too.

Each deviation is the vertical one times a factor Q that depends on the slope A alone. Δy and
Δx = Δy/|A| are the vertical and horizontal distances to the line. xx, xy and yy are sums of
squares and products about the means. All of these may be arrays of one shape, an entry for each
candidate line; for planes, the slopes have shape (..., variables with error).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.estimators.brown import principal_slope
from robustcore.registry import Registry

__all__ = ["DEVIATIONS", "Deviation"]


@dataclass(frozen=True)
class Deviation:
    name: str
    description: str
    #: Q, from the size of the slope.
    line_factor: Callable[[Any], Any]
    #: The slope that minimises Q²·Σ residual², from the sums of squares and products xx, xy, yy.
    best_slope: Callable[[Any, Any, Any], Any]
    #: How far across, as a share of the horizontal deviation, lies the foot drawn on the line.
    foot: Callable[[Any], Any]
    #: Where Q·|Δy − AΔx| has a smooth minimum, it is at |A| = |Δy/Δx| ** (1/order); else 0.
    order: int = 0
    #: Q for a plane, from the sizes of the slopes of the variables with error (1 for y).
    plane_factor: Callable[[Floats], Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled by name, because its functions cannot be."""
        return _named, (self.name,)

    def squared(self, slope: Any, vertical: Any) -> Any:
        """A criterion in squared vertical deviations, turned into this kind."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return np.where(vertical == 0, 0.0, self.line_factor(np.abs(slope)) ** 2 * vertical)


def _named(name: str) -> Deviation:
    return DEVIATIONS[name]


def _balanced_slope(order: int) -> Callable[[Any, Any, Any], Any]:
    """The four means of Δx and Δy are all least where Aᵏ(A·xx − xy) + A·xy − yy = 0."""

    def slope(xx: Any, xy: Any, yy: Any) -> Any:
        size = np.abs(xy)
        # The only root lies between 1 and the geometric mean's slope.
        geometric = np.sqrt(yy / xx)
        low, high = np.minimum(geometric, 1), np.maximum(geometric, 1)
        for _ in range(62):
            a = np.sqrt(low * high)
            past = a**order * (a * xx - size) + a * size > yy
            low, high = np.where(past, low, a), np.where(past, a, high)
        return np.copysign(low, xy)

    return slope


DEVIATIONS: Registry[Deviation] = Registry("deviation")
DEVIATIONS |= {
    deviation.name: deviation
    for deviation in (
        Deviation(
            "vertical",
            "Δy: only the response has error.",
            np.ones_like,
            lambda xx, xy, yy: xy / xx,
            np.zeros_like,
            plane_factor=lambda slopes: np.ones(slopes.shape[:-1]),
        ),
        Deviation(
            "horizontal",
            "Δx: only the predictor has error.",
            lambda a: 1 / a,
            lambda xx, xy, yy: np.where(yy == 0, xy / xx, yy / xy),
            np.ones_like,
        ),
        Deviation(
            "orthogonal",
            "The shortest distance to the line. It depends on the units of x and y.",
            lambda a: 1 / np.hypot(1, a),
            lambda xx, xy, yy: principal_slope(xx, xy, yy, 1.0),
            lambda a: a * a / (1 + a * a),
            plane_factor=lambda slopes: 1 / np.linalg.norm(slopes, axis=-1),
        ),
        Deviation(
            "diagonal",
            "Half of √(Δx² + Δy²): the distance to the middle of the line's cut-off piece.",
            lambda a: np.hypot(1, 1 / a) / 2,
            _balanced_slope(3),
            lambda a: np.full_like(a, 0.5),
            order=3,
        ),
        Deviation(
            "geometric",
            "√(Δx·Δy): treats x and y alike, whatever their units.",
            lambda a: a**-0.5,
            lambda xx, xy, yy: np.copysign(np.sqrt(yy / xx), xy),
            lambda a: np.full_like(a, 0.5),
            order=1,
            plane_factor=lambda slopes: np.exp(-np.log(slopes).mean(axis=-1)),
        ),
        Deviation(
            "harmonic",
            "1/(1/Δx + 1/Δy): the equal step in x and in y that reaches the line.",
            lambda a: 1 / (1 + a),
            lambda xx, xy, yy: np.copysign((yy + np.abs(xy)) / (xx + np.abs(xy)), xy),
            lambda a: a / (1 + a),
        ),
        Deviation(
            "arithmetic",
            "(Δx + Δy)/2: the average of the horizontal and vertical deviations.",
            lambda a: (1 + 1 / a) / 2,
            _balanced_slope(2),
            lambda a: np.full_like(a, 0.5),
            order=2,
        ),
    )
}
