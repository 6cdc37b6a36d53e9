"""Several losses side by side under one error law."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from robustcore.losses import Loss
from robustcore.theory.distributions import Contaminated, Distribution, make_distribution
from robustcore.theory.large_sample import Asymptotics, asymptotics, triefficiency
from robustcore.theory.text import aligned

__all__ = ["FIGURES", "LossTable", "compare_losses"]

#: Each figure's title and meaning.
FIGURES = {
    "Variance": "n times the variance of the estimated centre, in a very large sample.",
    "Efficiency": "The least variance that any estimator can have under this law, over this one's.",
    "Triefficiency": "The worst efficiency under the Gaussian, the contaminated Gaussian and the "
    "slash: what the estimator can promise when the law is unknown.",
    "Sensitivity": "Gross-error sensitivity: the highest point of the influence curve, and so the "
    "most harm that a small share of bad values can do.",
    "Rejection point": "How far out a value loses all its influence.",
}


def _number(value: float) -> str:
    return f"{value:.3f}" if value < 1e5 else "∞" if value == math.inf else f"{value:.3g}"


@dataclass(frozen=True)
class LossTable:
    """The result of `compare_losses`. Print it, or use `to_dict`.

    Attributes
    ----------
    distribution : Distribution
    results : tuple of Asymptotics
        One for each loss.
    triefficiencies : tuple of float
        Each loss's worst efficiency under Tukey's three laws.
    """

    distribution: Distribution
    results: tuple[Asymptotics, ...]
    triefficiencies: tuple[float, ...]

    def cells(self) -> list[list[str]]:
        """For each loss, its name and its FIGURES."""
        return [
            [
                str(result.loss),
                _number(result.variance),
                f"{result.efficiency:.1%}",
                f"{worst:.1%}",
                _number(result.gross_error_sensitivity),
                _number(result.rejection_point),
            ]
            for result, worst in zip(self.results, self.triefficiencies, strict=True)
        ]

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, with None for what is infinite."""
        pairs = zip(self.results, self.triefficiencies, strict=True)
        losses = [result.to_dict() | {"triefficiency": worst} for result, worst in pairs]
        return {"distribution": str(self.distribution), "losses": losses}

    def __str__(self) -> str:
        table = aligned([["", *FIGURES], *self.cells()], "<>>>>>")
        return "\n".join([f"Errors: {self.distribution}", "", *table])


def compare_losses(
    losses: Iterable[str | Loss], distribution: str | Distribution = "gaussian"
) -> LossTable:
    """Tabulate the large-sample figures of several losses under one law.

    Parameters
    ----------
    losses : iterable of str or Loss
        Names in `LOSSES`, tuned to 95% Gaussian efficiency, or losses that are already tuned.
    distribution : str or Distribution, default "gaussian"
        If it is a contaminated Gaussian, the triefficiency takes it as its second law.

    Returns
    -------
    LossTable

    Examples
    --------
    >>> table = compare_losses(["least-squares", "huber", "absolute"])
    >>> [round(each.efficiency, 3) for each in table.results]  # The last is 2/π.
    [1.0, 0.95, 0.637]
    """
    law = make_distribution(distribution)
    corners = ("gaussian", law if isinstance(law, Contaminated) else "contaminated", "slash")
    results = tuple(asymptotics(loss, distribution=law) for loss in losses)
    return LossTable(law, results, tuple(triefficiency(r.loss, corners) for r in results))
