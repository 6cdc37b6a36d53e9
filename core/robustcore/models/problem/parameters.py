"""A problem's parameters: θ as the solver sees it, the user's coefficients, and restrictions."""

from __future__ import annotations

from abc import abstractmethod

import numpy as np

from robustcore.arrays import Floats
from robustcore.models.problem.layout import Layout


class Parameters(Layout):
    """By default θ is the coefficients themselves, and is free."""

    @property
    def n_free_params(self) -> int:
        """The number of parameters, less those fixed or constrained."""
        return len(self.names)

    @property
    def is_unrestricted(self) -> bool:
        """Whether no parameter is fixed, bounded or constrained."""
        return True

    @property
    def terms(self) -> dict[str, tuple[int, ...]]:
        """The positions of the coefficients that belong to each term."""
        found: dict[str, tuple[int, ...]] = {}
        for index, term in enumerate(self.context.terms or self.names):
            found[term] = (*found.get(term, ()), index)
        return found

    @property
    def params_per_equation(self) -> Floats:
        """Each equation's share of the free parameters."""
        return np.array([self.n_free_params / self.dimension])

    @abstractmethod
    def coefficient_map(self, theta: Floats) -> Floats:
        """The derivative of the coefficients with respect to θ."""

    def coefficients(self, theta: Floats) -> Floats:
        return theta

    def parameters(self, coefficients: Floats) -> Floats:
        """The θ for these coefficients."""
        return np.array(coefficients, dtype=float)

    def free_directions(self, theta: Floats) -> Floats:
        """Columns that span the steps which fixed values, bounds and constraints allow."""
        return np.eye(len(self.names))

    def move(self, theta: Floats, step: Floats) -> Floats:
        """θ + step, brought back within bounds and constraints."""
        return theta + step

    def canonical(self, theta: Floats) -> Floats:
        """Of parameter vectors that give the same fit, the one that a user expects."""
        return theta

    def check_identified(self, theta: Floats) -> None:
        """Raise an InputError if the data cannot separate the parameters at θ."""
        return

    def undetermined(self, theta: Floats, tolerance: float = 1e-11) -> list[str]:
        """The parameters that can change at θ, alone or together, with next to no effect."""
        return []
