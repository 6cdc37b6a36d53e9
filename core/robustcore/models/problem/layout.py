"""A problem's rows, and how its residuals are stacked and grouped."""

from __future__ import annotations

from abc import ABC
from functools import cached_property
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.models.columns import Columns
from robustcore.models.noise import MeasurementErrors, Noise, ScaleGroups
from robustcore.models.problem.context import Context


class Memo(dict[Any, Any]):
    """Results of searches, by their settings. They can be found again, so none is pickled."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Memo, ()


class Layout(ABC):  # noqa: B024 (the roles that build on it have the abstract methods)
    """The rows, the equations and the noise."""

    #: How many equations have residuals of their own.
    n_equations = 1
    #: How many components each residual is the length of.
    dimension = 1

    def __init__(
        self, context: Context, rows: Ints, columns: Columns, noise: Noise | None = None
    ) -> None:
        self.context = context
        self.spec, self.names = context.spec, context.names
        #: Row numbers, from 1.
        self.rows = rows
        self.columns = columns
        self.noise = noise or Noise(MeasurementErrors((None,) * len(context.equations), {}))
        #: A search is a pure function of its settings, so reusing its result changes nothing.
        self.memo = Memo()

    @property
    def n_obs(self) -> int:
        return self.rows.shape[-1]

    @property
    def response_names(self) -> tuple[str, ...]:
        names = tuple(equation.name for equation in self.context.equations)
        return names if self.dimension == 1 else ("; ".join(names),)

    @cached_property
    def scale_groups(self) -> ScaleGroups:
        """Which residuals share a scale."""
        return ScaleGroups(self.n_equations, self.n_obs, self.noise.category)

    def by_equation(self, values: np.ndarray) -> np.ndarray:
        """Stacked values as (..., equations, rows)."""
        return values.reshape(*values.shape[:-1], self.n_equations, self.n_obs)

    def per_residual(self, values: Floats) -> Floats:
        """One value for each scale group, made to broadcast against stacked residuals."""
        return self.scale_groups.spread(values)

    def per_component(self, values: Floats) -> Floats:
        return values if self.dimension == 1 else np.tile(values, self.dimension)
