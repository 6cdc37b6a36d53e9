"""Loss functions of the standardised residual u = residual / scale.

Every loss has ρ(0) = 0 and, but for the absolute value, ψ′(0) = 1, so its weight ψ(u)/u falls
from 1. Constants are in units of a scale that is consistent for σ under the Gaussian.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from robustcore.arrays import Floats
from robustcore.errors import InputError

__all__ = ["LOSSES", "Loss"]

LOSSES: dict[str, type["Loss"]] = {}


@dataclass(frozen=True)
class Loss(ABC):
    """A loss with its tuning constants. Defining a subclass adds it to LOSSES."""

    name: ClassVar[str]
    title: ClassVar[str]
    description: ClassVar[str]
    constant_names: ClassVar[tuple[str, ...]] = ("c",)
    #: Constants of the usual shape; tuning by efficiency stretches them along the u axis.
    shape: ClassVar[tuple[float, ...]] = (1.0,)
    redescends: ClassVar[bool] = False
    #: Whether ρ has a ceiling, which an S-estimate needs.
    bounded: ClassVar[bool] = False

    constants: tuple[float, ...] = ()

    def __init_subclass__(cls) -> None:
        LOSSES[cls.name] = cls

    def __post_init__(self) -> None:
        wanted = len(self.constant_names)
        if len(self.constants) != wanted:
            names = f" ({', '.join(self.constant_names)})" if wanted else ""
            raise InputError(
                f"The {self.name} loss takes {wanted} tuning constant{'s' * (wanted != 1)}{names}, "
                f"but {len(self.constants)} were given."
            )
        if not all(1e-6 <= constant <= 1e9 for constant in self.constants):
            raise InputError("Tuning constants must be positive numbers, from 1e-6 to 1e9.")

    def __str__(self) -> str:
        pairs = zip(self.constant_names, self.constants, strict=True)
        tuning = ", ".join(f"{name} = {value:.4g}" for name, value in pairs)
        return f"{self.title} ({tuning})" if tuning else self.title

    @abstractmethod
    def rho(self, u: Floats) -> Floats: ...

    @abstractmethod
    def weight(self, u: Floats) -> Floats: ...

    @abstractmethod
    def psi_prime(self, u: Floats) -> Floats: ...

    def psi(self, u: Floats) -> Floats:
        return u * self.weight(u)

    def scale_sums(self, u: Floats) -> tuple[Any, Any]:
        """Σρ(u) and Σuψ(u) along the last axis, which an M-scale needs. May overwrite u."""
        return self.rho(u).sum(axis=-1), np.vecdot(u, self.psi(u))

    @property
    def c(self) -> float:
        return self.constants[-1]

    @property
    def knots(self) -> tuple[float, ...]:
        """Where on the u axis each constant acts: the breakpoints of ψ, or its bend."""
        return self.constants

    def with_knots(self, knots: tuple[float, ...]) -> Self:
        """The same kind of loss with its knots moved."""
        return type(self)(tuple(knots))

    def stretched(self, factor: float) -> Self:
        return self.with_knots(tuple(knot * factor for knot in self.knots))

    @property
    def rejection_point(self) -> float:
        """The standardised residual beyond which a row has no weight at all."""
        return math.inf

    @property
    def rho_limit(self) -> float:
        return float(self.rho(np.array([1e30]))[0]) if self.bounded else math.inf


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
        pull = self.weight(u)
        pull *= u
        return pull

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
