"""A fit as the weighted linear problem that it is near its solution, for any kind of model.

Near the solution θ the residuals are r − J·δ for a step δ. With n rows, e equations and p
parameters, r and the weights W have shape (e·n,), one equation after another, and the Jacobian J
has shape (e·n, p). Each equation is divided by its scale relative to the first equation's.
`mapping`, shape (p, p), is the derivative of the user's coefficients with respect to θ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.solvers import Iterate
from robustcore.exceptions import InputError, NotApplicable, choose
from robustcore.inference.uncertainty import Solved
from robustcore.linalg import invert
from robustcore.losses import Absolute
from robustcore.result import Fit

__all__ = ["Linearised", "coefficient_position", "free_names", "main_names"]


def free_names(fit: Fit) -> list[str]:
    """List the coefficients that the data can move: not fixed, and not on a bound.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    list of str
        In the model's order.

    Examples
    --------
    >>> import robustcore
    >>> model = "log_light = a + b*log_temp"
    >>> free_names(robustcore.fit("stars.csv", model, method="ols", fixed={"a": 0}))
    ['b']
    """
    moves = fit.problem.coefficient_map(fit.theta) @ fit.problem.free_directions(fit.theta)
    return [name for name, row in zip(fit.names, moves, strict=True) if row.any()]


def main_names(fit: Fit) -> list[str]:
    """List the free coefficients but for a formula's intercept, unless that is all there is.

    Parameters
    ----------
    fit : Fit
        A result of `robustcore.fit`.

    Returns
    -------
    list of str
        In the model's order.

    Examples
    --------
    >>> import robustcore
    >>> main_names(robustcore.fit("stars.csv", "log_light ~ log_temp", method="ols"))
    ['log_temp']
    """
    names = free_names(fit)
    intercept = fit.names[0] if fit.problem.spec.has_intercept else None
    return [name for name in names if name != intercept] or names


def coefficient_position(fit: Fit, name: str | None) -> int:
    """Where a coefficient is among the fit's; by default the first that is no intercept."""
    if name is None:
        name = next(iter(main_names(fit)), fit.names[0])
    return choose("coefficient", name, {each: at for at, each in enumerate(fit.names)})


@dataclass(frozen=True, eq=False)
class Linearised:
    """Values are stacked like the residuals, and in the first equation's units."""

    fit: Fit

    def __post_init__(self) -> None:
        self.fit.problem.scale_groups.require_equations("This diagnostic")

    @cached_property
    def at(self) -> Iterate:
        """The solution, with its losses and scales."""
        fit = self.fit
        scales = Solved(fit.problem, fit.solution, fit.options, Control()).at.scales
        with np.errstate(all="ignore"):
            residuals = fit.problem.residuals(fit.theta)
        return Iterate(fit.problem, fit.theta, residuals, scales, fit.solution.losses or ())

    @property
    def has_psi(self) -> bool:
        """Whether the fit solves Σψ(u)·x = 0 for a ψ that can be differentiated."""
        losses = self.fit.solution.losses
        return bool(losses) and Absolute() not in (losses or ()) and self.fit.scale > 0

    @cached_property
    def residuals(self) -> Floats:
        return self.at.over_scale(self.at.residuals, 1)

    @cached_property
    def jacobian(self) -> Floats:
        with np.errstate(all="ignore"):
            return self.at.over_scale(self.fit.problem.jacobian(self.fit.theta).T, 1).T

    @cached_property
    def weights(self) -> Floats:
        return np.asarray(self.fit.solution.weights)

    @cached_property
    def mapping(self) -> Floats:
        """The derivative of the coefficients with respect to θ."""
        return self.fit.problem.coefficient_map(self.fit.theta)

    def inverse(self, weights: Floats) -> Floats:
        """(JᵀWJ)⁻¹, among the directions in which the parameters are free."""
        with np.errstate(all="ignore"):
            found = invert(self.at.gram(weights), self.fit.problem.free_directions(self.fit.theta))
        if not np.isfinite(found).all():
            raise NotApplicable(
                "The rows that keep their weight do not determine every coefficient. Try a "
                "higher efficiency, or a simpler model."
            )
        return found

    @cached_property
    def psi_prime_and_bread(self) -> tuple[Floats, Floats]:
        """ψ′ and (Σψ′xxᵀ)⁻¹; the weights replace ψ′ unless that sum is positive definite."""
        if self.has_psi:
            directions = self.fit.problem.free_directions(self.fit.theta)
            try:
                np.linalg.cholesky(directions.T @ self.at.gram(self.at.psi_prime) @ directions)
                return self.at.psi_prime, self.inverse(self.at.psi_prime)
            except (np.linalg.LinAlgError, InputError):
                pass
        return self.weights, self.inverse(self.weights)

    def of_response(self, values: Floats, response: int) -> Floats:
        """One equation's part of stacked values, along the first axis."""
        problem = self.fit.problem
        if not 0 <= response < len(self.fit.responses):
            raise InputError(f"Give a response from 0 to {len(self.fit.responses) - 1}.")
        start = response % problem.n_equations * problem.n_obs
        return values[start : start + problem.n_obs]
