"""What every loss offers, and the table of them all."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.registry import Registry, define_subclass

LOSSES: Registry[type["Loss"]] = Registry("loss")


@dataclass(frozen=True)
class Loss(ABC):
    """A loss with its tuning constants. A subclass with a `name` of its own joins LOSSES."""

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
        define_subclass(LOSSES, cls, Loss)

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
