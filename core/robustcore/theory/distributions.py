"""Symmetric error laws, with their densities, maximum-likelihood ψ and samplers.

The logistic, double exponential and Cauchy laws are scaled as in Wu (1984, table 2), to have the
standard Gaussian's density at zero, so that they differ from it only away from the centre.

A law has density f and score −f′/f, which act elementwise on arrays y. Expectations are integrated
over y > 0 by 16-point Gauss–Legendre rules, on panels that double in width from 2⁻²⁴ to 2⁷¹.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import ClassVar

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError, choose
from robustcore.registry import Registry, define_subclass

__all__ = ["DISTRIBUTIONS", "Distribution", "checked_number", "make_distribution"]

DISTRIBUTIONS: Registry[type[Distribution]] = Registry("distribution")

_PEAK = 1 / math.sqrt(2 * math.pi)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
# Panels that double in width follow both a sharp centre and a tail that falls as 1/y².
_EDGES = np.concatenate([[0], 2.0 ** np.arange(-24, 72)])


def checked_number(name: str, value: object, low: float, high: float, whole: bool = False) -> float:
    """The value, if it is a number within the limits."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low <= number <= high and (not whole or number.is_integer()):
            return number
    kind = "a whole number" if whole else "a number"
    raise InputError(f"The {name} must be {kind} from {low:,.12g} to {high:,.12g}, not {value!r}.")


def _gaussian(y: Floats, scale: float = 1.0) -> Floats:
    return _PEAK / scale * np.exp(-np.square(y / scale) / 2)


def _panels(edges: Floats) -> tuple[Floats, Floats]:
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS


@dataclass(frozen=True)
class Distribution(ABC):
    """An error law, symmetric about zero. A subclass with a `name` of its own joins DISTRIBUTIONS.

    Attributes
    ----------
    name, title, description : str
        Its key in `DISTRIBUTIONS`, and its words on the screen.
    finite_variance : bool
        False for the slash and the Cauchy.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    description: ClassVar[str]
    finite_variance: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        define_subclass(DISTRIBUTIONS, cls, Distribution)

    def __str__(self) -> str:
        return self.title

    @abstractmethod
    def density(self, y: Floats) -> Floats: ...

    @abstractmethod
    def score(self, y: Floats) -> Floats:
        """−f′/f: the ψ of the maximum-likelihood estimator of location."""

    @abstractmethod
    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats: ...

    def mean(self, function: Callable[[Floats], Floats], breaks: Iterable[float] = ()) -> float:
        """E function(|Y|), integrated piecewise between the places where it is not smooth."""
        y, weights = _panels(np.unique([*_EDGES, *breaks]))
        return float(2 * np.sum(function(y) * self.density(y) * weights))

    @property
    def mad(self) -> float:
        """The median of |Y|."""
        return _mad(self)

    @property
    def least_variance(self) -> float:
        """The Cramér–Rao bound: the asymptotic variance of the maximum-likelihood estimator."""
        return 1 / self.mean(lambda y: np.square(self.score(y)))


@lru_cache(maxsize=64)
def _mad(law: Distribution) -> float:
    # P(|Y| ≤ m) is concave for a unimodal law, so Newton's method climbs to the root from zero.
    point = 0.0
    for _ in range(100):
        y, weights = _panels(np.append(_EDGES[point > _EDGES], point))
        step = (0.25 - np.sum(law.density(y) * weights)) / law.density(np.array([point]))[0]
        point += float(step)
        if step <= 1e-14 * point:
            break
    return point


class Gaussian(Distribution):
    """The standard Gaussian, with density φ."""

    name, title = "gaussian", "Gaussian"
    description = "The law for which least squares is best; its tails fall as exp(−y²/2)."

    def density(self, y: Floats) -> Floats:
        return _gaussian(y)

    def score(self, y: Floats) -> Floats:
        return np.array(y, dtype=float)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape)


@dataclass(frozen=True)
class Contaminated(Distribution):
    """Tukey's mixture, with density (1 − share)·φ(y) + share·φ(y/scale)/scale."""

    name, title = "contaminated", "Contaminated Gaussian"
    description = "Gaussian, but each error has a small chance of coming from a much wider one."

    share: float = 0.05
    scale: float = 10.0

    def __post_init__(self) -> None:
        checked_number("contamination", self.share, 0, 1)
        checked_number("contamination scale", self.scale, 1, 1e6)

    def __str__(self) -> str:
        return f"{self.title} ({100 * self.share:.4g}% at scale {self.scale:.4g})"

    def density(self, y: Floats) -> Floats:
        return (1 - self.share) * _gaussian(y) + self.share * _gaussian(y, self.scale)

    def score(self, y: Floats) -> Floats:
        narrowing = 1 - self.scale**-2
        if self.share == 0:
            return np.array(y, dtype=float)
        # The odds of the narrow part, which stay defined where both densities underflow.
        odds = (1 - self.share) / self.share * self.scale * np.exp(-narrowing * np.square(y) / 2)
        return y * (odds + self.scale**-2) / (odds + 1)

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape) * np.where(rng.random(shape) < self.share, self.scale, 1)


class Slash(Distribution):
    """The law with density (φ(0) − φ(y))/y²."""

    name, title = "slash", "Slash"
    description = "A Gaussian divided by a uniform: a Gaussian centre with the Cauchy's tails."
    finite_variance = False

    def density(self, y: Floats) -> Floats:
        t = np.maximum(np.square(y) / 2, 1e-300)
        return -_PEAK / 2 * np.expm1(-t) / t

    def score(self, y: Floats) -> Floats:
        t = np.maximum(np.square(y) / 2, 1e-300)
        # The two terms cancel near zero, where the series takes over.
        return y * np.where(t < 1e-4, 0.5 - t / 12, 1 / t + np.exp(-t) / np.expm1(-t))

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.standard_normal(shape) / (1 - rng.random(shape))


class Logistic(Distribution):
    """The logistic law, with density φ(0) at zero."""

    name, title = "logistic", "Logistic"
    description = "A rounded centre like the Gaussian's, with exponential tails."
    _width = 1 / (4 * _PEAK)

    def density(self, y: Floats) -> Floats:
        decay = np.exp(-np.abs(y) / self._width)
        return 4 * _PEAK * decay / np.square(1 + decay)

    def score(self, y: Floats) -> Floats:
        return np.tanh(y / (2 * self._width)) / self._width

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.logistic(0, self._width, shape)


class DoubleExponential(Distribution):
    """Laplace's law, with density φ(0) at zero."""

    name, title = "double-exponential", "Double exponential"
    description = "A sharp peak and exponential tails: the law for which the median is best."
    _width = 1 / (2 * _PEAK)

    def density(self, y: Floats) -> Floats:
        return _PEAK * np.exp(-np.abs(y) / self._width)

    def score(self, y: Floats) -> Floats:
        return np.sign(y) / self._width

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return rng.laplace(0, self._width, shape)


class Cauchy(Distribution):
    """The Cauchy law, with density φ(0) at zero."""

    name, title = "cauchy", "Cauchy"
    description = "Tails so heavy that the mean of a sample is no better than one observation."
    finite_variance = False
    _width = 1 / (math.pi * _PEAK)

    def density(self, y: Floats) -> Floats:
        return _PEAK / (1 + np.square(y / self._width))

    def score(self, y: Floats) -> Floats:
        return 2 * y / (self._width**2 + np.square(y))

    def sample(self, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
        return self._width * rng.standard_cauchy(shape)


DISTRIBUTIONS.protect()


def make_distribution(
    distribution: str | Distribution,
    contamination: float | None = None,
    contamination_scale: float | None = None,
) -> Distribution:
    """Make an error law from its name.

    Parameters
    ----------
    distribution : str or Distribution
        A name in `DISTRIBUTIONS`. A law is returned as it is.
    contamination : float, optional
        For ``"contaminated"``, the chance of a wide error; by default 0.05.
    contamination_scale : float, optional
        For ``"contaminated"``, the wide errors' standard deviation; by default 10.

    Returns
    -------
    Distribution

    Examples
    --------
    The median of |Y| for a standard Gaussian is its upper quartile:

    >>> round(make_distribution("gaussian").mad, 4)
    0.6745
    """
    given = {"share": contamination, "scale": contamination_scale}
    settings = {key: value for key, value in given.items() if value is not None}
    if isinstance(distribution, Distribution) and not settings:
        return distribution
    kind = choose("distribution", getattr(distribution, "name", distribution), DISTRIBUTIONS)
    if settings and kind is not Contaminated:
        raise InputError(
            f"The {kind.name} distribution has no contamination to set. "
            "Choose the distribution 'contaminated'."
        )
    return kind(**settings)
