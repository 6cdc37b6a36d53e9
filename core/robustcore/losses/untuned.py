"""The two classical losses, which have no constants."""

import numpy as np

from robustcore.arrays import Floats
from robustcore.losses.base import Loss


class LeastSquares(Loss):
    name, title = "least-squares", "Least squares"
    description = "Every row has full weight, so one bad row can pull without limit."
    constant_names = ()
    shape = ()

    def rho(self, u: Floats) -> Floats:
        return np.square(u) / 2

    def weight(self, u: Floats) -> Floats:
        return np.ones_like(u, dtype=float)

    def psi_prime(self, u: Floats) -> Floats:
        return np.ones_like(u, dtype=float)


class Absolute(Loss):
    """ψ(u)/u has no ceiling here, so the weight shown is capped at 1 within one scale."""

    name, title = "absolute", "Absolute value"
    description = "Only the sign of a residual counts, as in the median."
    constant_names = ()
    shape = ()

    def rho(self, u: Floats) -> Floats:
        return np.abs(u)

    def psi(self, u: Floats) -> Floats:
        return np.sign(u)

    def weight(self, u: Floats) -> Floats:
        return 1 / np.maximum(np.abs(u), 1)

    def psi_prime(self, u: Floats) -> Floats:
        return np.zeros_like(u, dtype=float)
