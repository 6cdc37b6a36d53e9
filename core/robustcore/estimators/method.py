"""What an estimator is: its declaration, and the solution that it returns."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from robustcore import choices
from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.losses import Loss
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.registry import Registry

__all__ = [
    "CONVERGED",
    "EXACT",
    "FAMILIES",
    "METHODS",
    "PROVISIONAL",
    "Alternative",
    "Method",
    "Solution",
    "Step",
    "method",
]

CONVERGED = "converged"
EXACT = "exact fit"
NOT_CONVERGED = "did not converge"
PROVISIONAL = "provisional"

#: The groups of the method menu, in order.
FAMILIES = (
    "Reweighting",
    "Trimming",
    "Least squares and absolute values",
    "Medians and ranks",
    "Errors in both variables",
    "Comparison lines",
    "Location",
)


@dataclass(frozen=True)
class Step:
    """One point of an iteration: θ, and the scales that its weights were found with."""

    theta: Floats
    scales: Floats


@dataclass(frozen=True)
class Alternative:
    """Another answer that the data support.

    Attributes
    ----------
    coefficients : mapping of str to float
        Its coefficients, in the model's order.
    summary : str
        One sentence on how it differs from the fit.
    changes : mapping of str to object
        The options to change: ``fit.refit(**changes)`` gives this answer.
    """

    coefficients: Mapping[str, float]
    summary: str
    changes: Mapping[str, Any]


@dataclass(frozen=True)
class Solution:
    """Only θ is required; exact fits are recognised afterwards, for every method alike."""

    theta: Floats
    #: One for each equation. By default, the MAD of the residuals.
    scales: Floats | None = None
    objective: float | None = None
    #: Stacked like the residuals. By default from the losses, or else 1 within 2.5 scales.
    weights: Floats | None = None
    #: The method's own deviations, if they are not the Problem's residuals.
    residuals: Floats | None = None
    #: One for each equation, when the fit solves Σψ(u)·x = 0.
    losses: tuple[Loss, ...] | None = None
    status: str = CONVERGED
    history: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Whatever the method's own standard errors and diagnostics need.
    details: Mapping[str, Any] = field(default_factory=dict)
    #: The other answer, where the data support two.
    alternative: Alternative | None = None


Estimator = Callable[[Problem, Options, Control], Solution]


@dataclass(frozen=True)
class Method:
    name: str
    title: str
    description: str
    citation: str
    family: str
    estimate: Estimator
    #: The options that it reads, beyond the model's own and those of the standard errors.
    options: frozenset[str]
    #: Says in a sentence why the method does not apply to a problem, or returns None.
    why_not_applicable: Callable[[Problem], str | None]
    can_start: bool
    order: int
    #: The name of its own rule for standard errors.
    cov_type: str
    #: Its error shrinks as n to the minus this power.
    rate: float
    #: The loss that it takes unless another is chosen.
    loss: str = "bisquare"
    #: Whether it takes only losses with a ceiling.
    needs_bounded_loss: bool = False


METHODS: Registry[Method] = choices.METHODS


def method(
    name: str,
    title: str,
    description: str,
    *,
    family: str,
    citation: str,
    options: Iterable[str] = (),
    why_not_applicable: Callable[[Problem], str | None] = lambda problem: None,
    can_start: bool = True,
    order: int = 50,
    cov_type: str = "bootstrap",
    rate: float = 0.5,
    loss: str = "bisquare",
    needs_bounded_loss: bool = False,
) -> Callable[[Estimator], Estimator]:
    """Declare the decorated function as a method."""

    def register(estimate: Estimator) -> Estimator:
        declared = Method(
            name, title, description, citation, family, estimate, frozenset(options),
            why_not_applicable, can_start, order, cov_type, rate, loss, needs_bounded_loss,
        )  # fmt: skip
        METHODS.define(name, declared, estimate)
        return estimate

    return register
