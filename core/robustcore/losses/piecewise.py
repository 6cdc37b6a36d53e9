"""Losses whose ψ is made of pieces that meet at its knots."""

import math
from typing import Any, Self

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.losses.base import Loss


class Bisquare(Loss):
    name, title = "bisquare", "Bisquare"
    description = "Tukey's biweight: weights fall smoothly, and reach zero at c."
    redescends = bounded = True

    def _inside(self, u: Floats) -> Floats:
        # In place, here and below: this is the inner loop of the default method.
        inside = self._shares(u)
        return np.subtract(1, inside, out=inside)

    def _shares(self, u: Floats, out: Floats | None = None) -> Floats:
        """(u/c)², up to 1."""
        t = np.asarray(np.multiply(u, 1 / self.c, out=out))
        t *= t
        return np.minimum(t, 1.0, out=t)

    def rho(self, u: Floats) -> Floats:
        # Expanded, because 1 − (1 − t)³ loses its digits near zero.
        t = self._shares(u)
        return self.c**2 / 6 * t * (3 + t * (t - 3))

    def weight(self, u: Floats) -> Floats:
        inside = self._inside(u)
        inside *= inside
        return inside

    def psi(self, u: Floats) -> Floats:
        psi = self.weight(u)
        psi *= u
        return psi

    def scale_sums(self, u: Floats) -> tuple[Any, Any]:
        t = self._shares(u, out=u)
        squares = t * t
        first, second, third = t.sum(axis=-1), np.vecdot(t, t), np.vecdot(squares, t)
        unit = self.c**2
        return unit / 6 * (3 * (first - second) + third), unit * (first - 2 * second + third)

    def psi_prime(self, u: Floats) -> Floats:
        inside = self._inside(u)
        slope = 5 * inside
        slope -= 4
        slope *= inside
        return slope

    @property
    def rejection_point(self) -> float:
        return self.c


class Huber(Loss):
    name, title = "huber", "Huber"
    description = "Least squares within c, absolute value beyond: limits a row, never rejects it."

    def rho(self, u: Floats) -> Floats:
        inner = np.minimum(np.abs(u), self.c)
        return inner * (np.abs(u) - inner / 2)

    def psi(self, u: Floats) -> Floats:
        return np.clip(u, -self.c, self.c)

    def weight(self, u: Floats) -> Floats:
        return self.c / np.maximum(np.abs(u), self.c)

    def psi_prime(self, u: Floats) -> Floats:
        return (np.abs(u) <= self.c).astype(float)


class Hampel(Loss):
    name, title = "hampel", "Hampel"
    description = "Three parts: full weight up to a, a constant pull up to b, none beyond c."
    constant_names = ("a", "b", "c")
    shape = (1.5, 3.5, 8.0)
    redescends = bounded = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if list(self.constants) != sorted(self.constants):
            raise InputError("Hampel's tuning constants must be in order: a ≤ b ≤ c.")

    def _descent(self, size: Floats) -> Floats:
        """1 up to b, falling to 0 at c; a step when b = c."""
        _, b, c = self.constants
        return np.clip((c - size) / (c - b), 0, 1) if c > b else (size <= c).astype(float)

    def rho(self, u: Floats) -> Floats:
        a, b, c = self.constants
        size = np.abs(u)
        inner = np.minimum(size, a)
        tail = a * (c - b) / 2 * (1 - self._descent(size) ** 2)
        return inner * (np.minimum(size, b) - inner / 2) + tail

    def weight(self, u: Floats) -> Floats:
        a, size = self.constants[0], np.abs(u)
        return a / np.maximum(size, a) * self._descent(size)

    def psi_prime(self, u: Floats) -> Floats:
        a, b, c = self.constants
        size = np.abs(u)
        slope = -a / (c - b) if c > b else 0.0
        return np.where(size <= a, 1.0, np.where((size > b) & (size <= c), slope, 0.0))

    @property
    def rejection_point(self) -> float:
        return self.c


class Andrews(Loss):
    name, title = "andrews", "Andrews"
    description = "One arch of a sine; rows beyond cπ are rejected."
    redescends = bounded = True

    def _angle(self, u: Floats) -> Floats:
        return np.minimum(np.abs(u) / self.c, np.pi)

    def rho(self, u: Floats) -> Floats:
        return 2 * (self.c * np.sin(self._angle(u) / 2)) ** 2

    def weight(self, u: Floats) -> Floats:
        angle = self._angle(u)
        return np.where(angle < np.pi, np.sinc(angle / np.pi), 0.0)

    def psi_prime(self, u: Floats) -> Floats:
        angle = self._angle(u)
        return np.where(angle < np.pi, np.cos(angle), 0.0)

    @property
    def knots(self) -> tuple[float, ...]:
        return (self.rejection_point,)

    def with_knots(self, knots: tuple[float, ...]) -> Self:
        return type(self)((knots[0] / math.pi,))

    @property
    def rejection_point(self) -> float:
        return self.c * math.pi


class Lqq(Loss):
    """Koller and Stahel's (2011) linear, quadratic, quadratic ψ, with robustbase's constants.

    ψ′ is 1 up to c, falls in a straight line to 1 − s over the next b, and rises in a straight
    line to 0 over a last stretch a, whose length is what brings ψ itself to zero.
    """

    name, title = "lqq", "LQQ"
    description = "Linear, quadratic, quadratic: full weight up to c, then a slow descent to zero."
    constant_names = ("b", "c", "s")
    shape = (1.5, 1.0, 1.5)
    redescends = bounded = True

    def __post_init__(self) -> None:
        super().__post_init__()
        b, c, s = self.constants
        if not 1 < s < 2 + 2 * c / b:
            raise InputError(
                f"The lqq loss's constants are b, c and s, and s must lie between 1 and "
                f"2 + 2c/b = {2 + 2 * c / b:.4g}. The usual s is 1.5."
            )

    @property
    def c(self) -> float:
        return self.constants[1]

    @property
    def _a(self) -> float:
        b, c, s = self.constants
        return (2 * (b + c) - b * s) / (s - 1)

    def _stretches(self, size: Floats) -> tuple[Floats, Floats]:
        """How much of the stretch b lies behind |u|, and how much of the stretch a lies ahead."""
        behind = np.clip(size - self.c, 0, self.constants[0])
        return behind, np.clip(self.rejection_point - size, 0, self._a)

    def rho(self, u: Floats) -> Floats:
        (b, c, s), a, size = self.constants, self._a, np.abs(u)
        behind, ahead = self._stretches(size)
        middle = behind * (c + behind * (0.5 - s / (6 * b) * behind))
        tail = (s - 1) / (6 * a) * (a * a * a - ahead * ahead * ahead)
        return np.square(np.minimum(size, c)) / 2 + middle + tail

    def weight(self, u: Floats) -> Floats:
        b, c, s = self.constants
        size = np.maximum(np.abs(u), c)
        behind, ahead = self._stretches(size)
        middle, tail = size - s / (2 * b) * behind**2, (s - 1) / (2 * self._a) * ahead**2
        return np.where(behind < b, middle, tail) / size

    def psi_prime(self, u: Floats) -> Floats:
        b, _, s = self.constants
        behind, ahead = self._stretches(np.abs(u))
        return np.where(behind < b, 1 - s / b * behind, (1 - s) / self._a * ahead)

    @property
    def knots(self) -> tuple[float, ...]:
        return self.c, self.c + self.constants[0], self.rejection_point

    def with_knots(self, knots: tuple[float, ...]) -> Self:
        # Neither stretch can vanish, so knots that meet are held slightly apart.
        c = knots[0]
        b = max(knots[1] - c, 0.01 * c)
        a = max(knots[2] - b - c, 0.02 * (b + c))
        return type(self)((b, c, 1 + (b + 2 * c) / (a + b)))

    def stretched(self, factor: float) -> Self:
        b, c, s = self.constants
        return type(self)((b * factor, c * factor, s))

    @property
    def rejection_point(self) -> float:
        return self._a + self.constants[0] + self.c
