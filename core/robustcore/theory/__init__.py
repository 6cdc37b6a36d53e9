"""The theory of robustness, computed: large-sample figures, breakdown and simulation."""

from robustcore.theory.distributions import DISTRIBUTIONS, Distribution, make_distribution
from robustcore.theory.large_sample import (
    Asymptotics,
    asymptotics,
    efficiency_trade,
    influence_curve,
    triefficiency,
)

__all__ = [
    "DISTRIBUTIONS",
    "Asymptotics",
    "Distribution",
    "asymptotics",
    "efficiency_trade",
    "influence_curve",
    "make_distribution",
    "triefficiency",
]
