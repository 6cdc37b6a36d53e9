"""The steps from which every estimator is built, and the degrees of freedom that they leave."""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.models.problem.residuals import Residuals


class Solving(Residuals):
    """Weighted least squares, and exact fits through a few rows."""

    @abstractmethod
    def guess(self) -> Floats:
        """A θ at which every residual is defined."""

    @abstractmethod
    def wls_step(self, theta: Floats, weights: Floats, residuals: Floats | None = None) -> Floats:
        """One step that lowers Σ weights·residuals²; for a linear problem, to its minimum."""

    @abstractmethod
    def least_squares(
        self, control: Control, weights: Floats | None = None, start: Floats | None = None
    ) -> tuple[Floats, bool]:
        """The θ that minimises Σ weights·residuals², and whether it was reached."""

    @abstractmethod
    def elemental_fits(self, subsets: Ints, control: Control) -> Floats:
        """For each row of `subsets`, the θ that fits those rows; NaN if there is none."""

    def is_minimum(self, theta: Floats, weights: Floats) -> bool:
        """Whether θ, from which `wls_step` no longer moves, is settled and not merely stuck."""
        return True

    def starting_at(self, theta: Floats) -> Self:
        """The same problem with θ as its first guess, if it needs one."""
        return self

    def remarks(self, theta: Floats, weights: Floats, covariance: Floats) -> tuple[str, ...]:
        """Warnings that belong to this kind of model, given the fit."""
        return ()

    @property
    def df_resid(self) -> Floats:
        """For each scale group, its rows less its share of the parameters."""
        if self.scale_groups.are_equations:
            return self.n_obs - self.params_per_equation
        return self._df_by_leverage

    @cached_property
    def _df_by_leverage(self) -> Floats:
        """An equation's parameters are shared among its groups by their leverage at the guess.

        The leverages of a group that shares no coefficient sum to the number of its own, so it
        has the degrees of freedom that it would have alone.
        """
        theta, groups = self.guess(), self.scale_groups
        with np.errstate(all="ignore"):
            jacobian = np.nan_to_num(self.jacobian(theta), posinf=0, neginf=0)
        parts = np.split(jacobian @ self.free_directions(theta), self.n_equations)
        shares = groups.sums(np.concatenate([_leverage_shares(part) for part in parts]))
        df_resid = groups.sizes - shares * groups.from_equations(self.params_per_equation)
        groups.require_rows(df_resid > 1e-6)
        return df_resid


def _leverage_shares(jacobian: Floats) -> Floats:
    """The diagonal of the hat matrix, over its trace."""
    scaled = jacobian / np.maximum(np.abs(jacobian).max(axis=0), 1e-300)
    left, sizes, _ = np.linalg.svd(scaled, full_matrices=False)
    left = left[:, sizes > 1e-12 * sizes.max(initial=0)]
    return np.vecdot(left, left) / max(left.shape[1], 1)
