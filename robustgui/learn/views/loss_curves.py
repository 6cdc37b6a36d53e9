"""Everything that the loss explorer draws, worked out away from the widgets."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from robustcore import Control
from robustcore.arrays import Floats
from robustcore.losses import Loss
from robustcore.theory import Asymptotics, Distribution, LossTable, compare_losses, efficiency_trade

__all__ = ["CURVES", "REACH", "Exploration", "explore"]

#: How far the plots run to each side.
REACH = 10.0
_U = np.linspace(-REACH, REACH, 800)


class Curve(NamedTuple):
    title: str
    tip: str
    of: Callable[[Asymptotics, Floats], Floats]
    #: Whether it runs along the errors themselves, rather than errors in scales.
    raw: bool = False


CURVES = {
    "ρ": Curve("Loss ρ", "What a residual costs.", lambda a, u: a.loss.rho(u)),
    "ψ": Curve("Pull ψ", "How hard a residual pulls on the fit.", lambda a, u: a.loss.psi(u)),
    "ψ′": Curve("Slope ψ′", "Its mean sets the standard error.", lambda a, u: a.loss.psi_prime(u)),
    "weight": Curve("Weight", "ψ(u)/u: how much a row counts.", lambda a, u: a.loss.weight(u)),
    "influence": Curve(
        "Influence",
        "n times the shift in the estimate that one more value would cause, under this law.",
        lambda a, y: a.influence(y),
        raw=True,
    ),
}


@dataclass(frozen=True)
class Exploration:
    """The curves and figures of several losses under one error distribution."""

    table: LossTable
    curve: Curve
    #: By the name of the loss.
    figures: Mapping[str, Asymptotics]
    values: Mapping[str, Floats]
    trades: Mapping[str, tuple[Floats, Floats]]

    @property
    def across(self) -> Floats:
        return _U

    def unit(self, name: str) -> float:
        """The length on the horizontal axis of one scale."""
        return self.figures[name].scale if self.curve.raw else 1.0

    def knots(self, name: str) -> list[tuple[float, float]]:
        """Where on the curve each tuning constant acts."""
        x = self.unit(name) * np.array(self.figures[name].loss.knots)
        return list(zip(x, self.curve.of(self.figures[name], x), strict=True))

    def heights(self) -> tuple[float, float]:
        """A range that suits the robust losses: least squares would flatten them all."""
        robust = [v for name, v in self.values.items() if name != "least-squares"]
        every = np.concatenate([[0.0, 1.0], *(robust or self.values.values())])
        ceilings = [v.max() for name, v in self.values.items() if self.figures[name].loss.bounded]
        high = min(every.max(), 2 * max(ceilings)) if every.min() == 0 and ceilings else every.max()
        margin = 0.12 * (high - every.min())
        return every.min() - margin, high + margin


_trade = lru_cache(maxsize=64)(efficiency_trade)


def _shape(loss: Loss) -> Loss:
    """The same for every stretching of a loss, which all share one trade curve."""
    return loss.with_knots(tuple(round(knot / loss.knots[0], 6) for knot in loss.knots))


def explore(losses: list[Loss], law: Distribution, curve: str, control: Control) -> Exploration:
    """Compute the named curve, and the asymptotic figures, for each loss."""
    table, trades = compare_losses(losses, law), {}
    for loss in losses:
        control.check()
        trades[loss.name] = _trade(_shape(loss), law)
    figures = {result.loss.name: result for result in table.results}
    values = {name: CURVES[curve].of(result, _U) for name, result in figures.items()}
    return Exploration(table, CURVES[curve], figures, values, trades)
