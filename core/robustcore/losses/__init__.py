"""Loss functions of the standardised residual u = residual / scale.

Every loss has ρ(0) = 0 and, but for the absolute value, ψ′(0) = 1, so its weight ψ(u)/u falls
from 1. Constants are in units of a scale that is consistent for σ under the Gaussian.
"""

# ruff: noqa: F401
from robustcore.losses.base import LOSSES, Loss
from robustcore.losses.piecewise import Andrews, Bisquare, Hampel, Huber, Lqq
from robustcore.losses.smooth import Bell, Cauchy, Fair, Logistic, Ramsay, Welsch
from robustcore.losses.untuned import Absolute, LeastSquares

__all__ = ["LOSSES", "Loss"]

LOSSES.protect()
