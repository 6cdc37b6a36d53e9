"""The theory of robustness, computed: large-sample figures, breakdown and simulation.

The papers' tables are in `robustcore.theory.papers`.
"""

from robustcore.theory.breakdown import LINE_ESTIMATORS, Cluster, bias_curves, huber_breakdown
from robustcore.theory.distributions import DISTRIBUTIONS, Distribution, make_distribution
from robustcore.theory.experiment import Experiment
from robustcore.theory.large_sample import (
    Asymptotics,
    asymptotics,
    efficiency_trade,
    influence_curve,
    triefficiency,
)
from robustcore.theory.loss_table import LossTable, compare_losses
from robustcore.theory.simulated_estimators import SIMULATED_ESTIMATORS
from robustcore.theory.simulation import Simulation, simulate

__all__ = [
    "DISTRIBUTIONS",
    "LINE_ESTIMATORS",
    "SIMULATED_ESTIMATORS",
    "Asymptotics",
    "Cluster",
    "Distribution",
    "Experiment",
    "LossTable",
    "Simulation",
    "asymptotics",
    "bias_curves",
    "compare_losses",
    "efficiency_trade",
    "huber_breakdown",
    "influence_curve",
    "make_distribution",
    "simulate",
    "triefficiency",
]
