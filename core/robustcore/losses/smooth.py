"""Losses whose ψ is one formula throughout, and never quite reaches zero."""

from typing import Self

import numpy as np

from robustcore.arrays import Floats
from robustcore.losses.base import Loss


class Bell(Loss):
    name, title = "bell", "Bell"
    description = "Smooth everywhere; the pull peaks at c and then fades. Wu's overall choice."
    redescends = bounded = True

    def _fade(self, u: Floats) -> Floats:
        return 1 / (1 + np.square(u / self.c) / 5)

    def rho(self, u: Floats) -> Floats:
        return -1.25 * self.c**2 * np.expm1(-2 * np.log1p(np.square(u / self.c) / 5))

    def weight(self, u: Floats) -> Floats:
        fade = self._fade(u)
        return fade * fade * fade

    def psi_prime(self, u: Floats) -> Floats:
        fade = self._fade(u)
        return fade * fade * fade * (6 * fade - 5)


class Ramsay(Loss):
    name, title = "ramsay", "Ramsay"
    description = "Weights decay exponentially at rate a: a very slow descent."
    constant_names = ("a",)
    redescends = bounded = True

    def _exponent(self, u: Floats) -> Floats:
        return np.minimum(self.c * np.abs(u), 1e3)

    def rho(self, u: Floats) -> Floats:
        t = self._exponent(u)
        return (-np.expm1(-t) - t * np.exp(-t)) / self.c**2

    def weight(self, u: Floats) -> Floats:
        return np.exp(-self._exponent(u))

    def psi_prime(self, u: Floats) -> Floats:
        t = self._exponent(u)
        return (1 - t) * np.exp(-t)

    @property
    def knots(self) -> tuple[float, ...]:
        return (1 / self.c,)

    def with_knots(self, knots: tuple[float, ...]) -> Self:
        return type(self)((1 / knots[0],))


class Welsch(Loss):
    name, title = "welsch", "Welsch"
    description = "Weights follow the Gaussian curve exp(−(u/c)²)."
    redescends = bounded = True

    def _exponent(self, u: Floats) -> Floats:
        return np.minimum(np.square(u / self.c), 1e3)

    def rho(self, u: Floats) -> Floats:
        return -(self.c**2) / 2 * np.expm1(-self._exponent(u))

    def weight(self, u: Floats) -> Floats:
        return np.exp(-self._exponent(u))

    def psi_prime(self, u: Floats) -> Floats:
        t = self._exponent(u)
        return (1 - 2 * t) * np.exp(-t)


class Cauchy(Loss):
    name, title = "cauchy", "Cauchy"
    description = "Maximum likelihood for Cauchy errors; the pull peaks at c and fades as 1/u."
    redescends = True

    def rho(self, u: Floats) -> Floats:
        return self.c**2 * np.where(
            np.abs(u) < 1e100, np.log1p(np.square(u / self.c)) / 2, np.log(np.hypot(1, u / self.c))
        )

    def weight(self, u: Floats) -> Floats:
        return 1 / (1 + np.square(u / self.c))

    def psi_prime(self, u: Floats) -> Floats:
        weight = self.weight(u)
        return weight * (2 * weight - 1)


class Fair(Loss):
    name, title = "fair", "Fair"
    description = "A smooth, convex loss whose pull levels off at c; it has one solution."

    def rho(self, u: Floats) -> Floats:
        t = np.abs(u) / self.c
        return self.c**2 * (t - np.log1p(t))

    def weight(self, u: Floats) -> Floats:
        return 1 / (1 + np.abs(u) / self.c)

    def psi_prime(self, u: Floats) -> Floats:
        return np.square(self.weight(u))


class Logistic(Loss):
    name, title = "logistic", "Logistic"
    description = "Maximum likelihood for logistic errors: a smooth version of Huber's loss."

    def rho(self, u: Floats) -> Floats:
        t = np.abs(u) / self.c
        return self.c**2 * (t + np.log1p(np.expm1(-2 * t) / 2))

    def weight(self, u: Floats) -> Floats:
        t = np.maximum(np.abs(u) / self.c, 1e-300)
        return np.tanh(t) / t

    def psi_prime(self, u: Floats) -> Floats:
        return 1 - np.square(np.tanh(u / self.c))
