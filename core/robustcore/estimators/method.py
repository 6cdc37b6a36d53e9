"""What an estimator declares about itself."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from robustcore import choices
from robustcore.control import Control
from robustcore.estimators.solution import Solution
from robustcore.exceptions import InputError, suggest
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.registry import Registry

__all__ = [
    "FAMILIES",
    "METHODS",
    "CovType",
    "Method",
    "Objective",
    "RankTest",
    "Solution",
    "method",
]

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


class CovType(StrEnum):
    """How a method's standard errors are found by default."""

    BOOTSTRAP = "bootstrap"
    #: s²(XᵀX)⁻¹.
    CLASSICAL = "classical"
    HUBER = "huber"
    #: Huber's formula after a least-squares start, and otherwise a finite-sample sandwich.
    M = "m"
    #: The sandwich for the coefficients and an S-estimate's scale together.
    STACKED = "stacked"
    KOLLER_STAHEL = "koller-stahel"
    #: From the errors' density at their median.
    ABSOLUTE = "absolute"
    #: From the errors' density at the cut.
    TRIMMED = "trimmed"


class Objective(StrEnum):
    """What a method minimises, over the residuals r."""

    #: Σr².
    SQUARES = "squares"
    #: Σ|r|.
    ABSOLUTE = "absolute"
    #: Σρ(r/s), for the loss that the user chooses.
    LOSS = "loss"
    #: An M-scale of r.
    SCALE = "scale"
    #: The sum of the h smallest r².
    TRIMMED_SQUARES = "trimmed squares"
    #: The h-th smallest r².
    MEDIAN_SQUARE = "median square"


class RankTest(StrEnum):
    """The test whose inversion gives a slope's confidence interval."""

    KENDALL = "kendall"
    PASSING_BABLOK = "passing-bablok"


Estimator = Callable[[Problem, Options, Control], Solution]


@dataclass(frozen=True)
class Method:
    """An estimator, and its capabilities: views ask for these, never for its name."""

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
    #: A `CovType`, or its value.
    cov_type: str
    #: Its error shrinks as n to the minus this power.
    rate: float
    #: The loss that it takes unless another is chosen.
    loss: str = "bisquare"
    #: Whether it takes only losses with a ceiling.
    needs_bounded_loss: bool = False
    #: None if it minimises nothing, or something that is not listed.
    objective: Objective | None = None
    #: Whether it iterates from an S-estimate, and so inherits a scale from its start.
    refines_s_estimate: bool = False
    #: Whether it compares a curve's two answers itself, and gives the other as its `alternative`.
    finds_alternative: bool = False
    rank_test: RankTest | None = None
    #: What to call it in a list, if not its title.
    abbreviation: str | None = None
    #: Whether the levels of a category may have scales of their own. If not, it refuses them.
    takes_scale_groups: bool = False

    @property
    def is_least_squares(self) -> bool:
        """Whether it is the fit that the robust ones are compared with."""
        return self.objective == Objective.SQUARES

    @property
    def has_loss(self) -> bool:
        """Whether it minimises squares, or takes a loss: either way there is a ψ to draw."""
        return self.is_least_squares or "loss" in self.options

    @property
    def takes_start(self) -> bool:
        """Whether it iterates a loss from a start, and so may have several solutions."""
        return {"start", "loss"} <= self.options

    @property
    def has_s_stage(self) -> bool:
        """Whether it begins by minimising an M-scale."""
        return self.refines_s_estimate or self.objective == Objective.SCALE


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
    cov_type: str = CovType.BOOTSTRAP,
    rate: float = 0.5,
    loss: str = "bisquare",
    needs_bounded_loss: bool = False,
    objective: Objective | str | None = None,
    refines_s_estimate: bool = False,
    finds_alternative: bool = False,
    rank_test: RankTest | str | None = None,
    abbreviation: str | None = None,
    takes_scale_groups: bool = False,
) -> Callable[[Estimator], Estimator]:
    """Declare the decorated function as a method. See `Method` for the arguments."""

    def why_not(problem: Problem) -> str | None:
        refusal = None if takes_scale_groups else problem.scale_groups.why_not_one_scale("It")
        return refusal or why_not_applicable(problem)

    def register(estimate: Estimator) -> Estimator:
        declared = Method(
            name, title, description, citation, family, estimate, frozenset(options),
            why_not, can_start, order, cov_type, rate, loss, needs_bounded_loss,
            _member(Objective, objective), refines_s_estimate, finds_alternative,
            _member(RankTest, rank_test), abbreviation, takes_scale_groups,
        )  # fmt: skip
        METHODS.define(name, declared, estimate)
        return estimate

    return register


_Kind = TypeVar("_Kind", bound=StrEnum)


def _member(kind: type[_Kind], value: str | None) -> _Kind | None:
    if value is not None and value not in tuple(kind):
        raise InputError(f"There is no {kind.__name__} '{value}'. {suggest(value, map(str, kind))}")
    return None if value is None else kind(value)
