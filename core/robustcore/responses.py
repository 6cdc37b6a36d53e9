"""One equation's share of a fit."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats
from robustcore.frozen import read_only
from robustcore.inference.determination import r_squared
from robustcore.losses import Loss
from robustcore.models.problem import Problem

__all__ = ["ResponseFit"]


@dataclass(frozen=True, eq=False)
class ResponseFit:
    """Where errors in variables tie equations together, all show the row's whole distance."""

    name: str
    #: Divided by σ if one was given; with errors in variables, signed distances in σs.
    residuals: Floats = field(repr=False)
    weights: Floats = field(repr=False)
    #: Of its scale groups: only one, unless the levels of a category have their own.
    scales: Floats
    loss: Loss | None
    problem: Problem = field(repr=False)
    theta: Floats = field(repr=False)
    index: int

    @property
    def scale(self) -> float:
        """The scale that all its rows share."""
        self.problem.scale_groups.require_equations("This")
        return float(self.scales[0])

    @cached_property
    def observed(self) -> Floats:
        """The left side of the equation."""
        return read_only(self.problem.observed(self.index, self.theta))

    @cached_property
    def fitted(self) -> Floats:
        """The right side, at the observed predictors."""
        with np.errstate(all="ignore"):
            return read_only(self.problem.fitted(self.theta, self.index))

    @cached_property
    def standardized(self) -> Floats:
        """Residuals in scales. Off an exact fit they are infinite."""
        category = self.problem.noise.category
        scales = self.scales if category is None else self.scales[category.codes]
        with np.errstate(all="ignore"):
            found = self.residuals / scales
        return read_only(found if self.scales.all() else np.where(self.residuals == 0, 0.0, found))

    @cached_property
    def r_squared(self) -> float:
        """The robust R²; NaN for a location or an implicit equation."""
        problem = self.problem
        if problem.context.equations[self.index].implicit or problem.is_location:
            return np.nan
        formula = problem.spec.formula
        # As in R, only a formula that cannot fit a constant is measured about zero.
        centred = not formula or formula.has_intercept or bool(problem.context.levels)
        with np.errstate(all="ignore"):
            sigma = problem.response_sigma(self.theta, self.index)
            weights = self.weights
            if problem.context.has_sigma:
                weights = weights * (sigma.min() / sigma) ** 2
            # Not `self.fitted`, which would be kept: on long data it may never be wanted again.
            fitted = problem.fitted(self.theta, self.index)
            return r_squared(fitted, self.observed - fitted, weights, self.loss, centred)
