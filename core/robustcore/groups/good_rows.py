"""Least squares on every group's good rows, on which joint errors and all comparisons rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Mask, median
from robustcore.control import Control
from robustcore.estimators.scale_floor import least_scatter
from robustcore.groups.arrowhead import Arrowhead, JointModel, minimise
from robustcore.inference.finite_sample import row_variances

__all__ = ["GoodRows", "Reference"]

_MOST_ROUNDS = 30


@dataclass(frozen=True)
class Reference:
    """The linearised fit to the good rows. σs and degrees of freedom are (groups, equations)."""

    system: Arrowhead
    #: From where it was linearised to its minimum.
    steps: Floats
    #: The weighted residuals there.
    residuals: list[Floats]
    sigmas: Floats
    #: Each group's own, whether or not its σ is pooled.
    df_resid: Floats


@dataclass(frozen=True)
class GoodRows:
    """Which rows count, and how the groups' σs are found."""

    good: Sequence[Mask]
    #: The groups that take the pooled σ instead of their own.
    pooled: Mask
    #: Least squares takes every row's variance to be its group's.
    is_classical: bool
    #: Whether the σs of the rows are taken as given.
    is_absolute: bool = False

    def weights(self, model: JointModel, sigmas: Floats) -> list[Floats]:
        parts = zip(model.problems, self.good, sigmas, strict=True)
        return [good / problem.per_residual(own) ** 2 for problem, good, own in parts]

    def reference(self, model: JointModel, coefficients: Floats, sigmas: Floats) -> Reference:
        """Linearise with these σs, and estimate them afresh."""
        system = Arrowhead(model, coefficients, self.weights(model, sigmas))
        steps, residuals = system.step()
        squares, df_resid, floors = np.empty((3, *sigmas.shape))
        for g, problem in enumerate(model.problems):
            counted = problem.per_component(self.good[g].astype(float)) - system.leverages[g]
            parts = np.array([residuals[g] ** 2, counted]).reshape(2, problem.n_equations, -1)
            squares[g], df_resid[g] = parts.sum(axis=-1)
            theta = problem.parameters(coefficients[g])
            for equation in range(problem.n_equations):
                least = median(least_scatter(problem, theta, equation))
                floors[g, equation] = problem.resolution(theta)[equation]
                if not self.is_classical and least < 100 * sigmas[g, equation]:
                    floors[g, equation] = min(least, sigmas[g, equation])
        df_resid = df_resid.clip(1e-9)
        squares *= (sigmas / (unit := sigmas.max(axis=0))) ** 2
        together = squares.sum(axis=0) / df_resid.sum(axis=0)
        found = unit * np.sqrt(np.where(self.pooled[:, None], together, squares / df_resid))
        found = np.ones_like(found) if self.is_absolute else np.maximum(found, floors)
        return Reference(system, steps, residuals, found, df_resid)

    def fit(
        self,
        model: JointModel,
        coefficients: Floats,
        sigmas: Floats,
        control: Control,
        tolerance: float = 1e-11,
    ) -> tuple[Floats, Floats, bool]:
        """The coefficients and the σs, updated in turn; and whether they settled."""
        for _ in range(_MOST_ROUNDS):
            coefficients, settled = self.solve(model, coefficients, sigmas, control, tolerance)
            sigmas, last = self.reference(model, coefficients, sigmas).sigmas, sigmas
            # Only their ratios move the fit, but the tolerance is in their units.
            change = np.log(sigmas / last)
            if np.abs(change).max() < 1 and (
                np.ptp(change) ** 2 < tolerance or not model.shared.any()
            ):
                break
        return coefficients, sigmas, settled

    def solve(
        self,
        model: JointModel,
        coefficients: Floats,
        sigmas: Floats,
        control: Control,
        tolerance: float,
    ) -> tuple[Floats, bool]:
        """The minimum with the σs held."""
        weights = self.weights(model, sigmas)
        return minimise(model, coefficients, lambda g, _: weights[g], control, tolerance)

    def variances(self, found: Reference) -> list[Floats]:
        """Of each weighted residual. As for a single fit, rows of low leverage tell their own."""
        if self.is_classical or self.is_absolute:
            return [np.ones_like(each) for each in found.residuals]
        parts = zip(found.system.leverages, found.residuals, strict=True)
        return [row_variances(h, np.square(each), np.ones(1)) for h, each in parts]
