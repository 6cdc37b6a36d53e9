"""What an estimator returns."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, ClassVar, Self

from robustcore.arrays import Floats
from robustcore.estimators.trimming import Trimming
from robustcore.keywords import RefitKeywords
from robustcore.losses import Loss
from robustcore.models.problem import Problem

__all__ = ["Alternative", "Details", "Solution", "Status", "Step"]


class Status(StrEnum):
    """How a fit ended. Only the first two are finished fits."""

    CONVERGED = "converged"
    EXACT = "exact fit"
    #: A quick approximation, shown while the fit itself is found.
    PROVISIONAL = "provisional"
    NOT_CONVERGED = "did not converge"
    DIVERGED = "diverged"
    NO_WEIGHT = "every row has zero weight"
    SCALE_COLLAPSED = "scale collapsed"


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
    changes: RefitKeywords


@dataclass(frozen=True, eq=False)
class Details(Mapping[str, object]):
    """What a method's own standard errors and diagnostics need, beyond the solution itself.

    It is also a read-only mapping of the fields that are set, and of whatever else an estimator
    put there: ``Solution(theta, details={"cycles": 3}).details["cycles"]``.
    """

    #: The S-estimate that the scale comes from.
    s_estimate: "Solution | None" = None
    #: Whether MM chose a curve's broad answer over the tight one; see `two_answers`.
    is_broad_answer: bool | None = None
    #: SMDM's τ for each row, which corrects its residual for leverage.
    leverage_factors: Floats | None = None
    #: Each variable moved onto the model, where that is not the Problem's own projection.
    adjusted: dict[str, Floats] | None = None
    #: The criterion of a trimmed fit; the problem whose residuals it trims; θ before reweighting.
    trimming: Trimming | None = None
    deviation_problem: Problem | None = None
    raw_theta: Floats | None = None
    #: The factor that turns the method's own deviations, and their scale, into vertical ones.
    to_vertical: float | None = None
    #: Set if the scale is held at a floor: each group's rounding step, or 0 if it has none.
    rounding_steps: Floats | None = None
    #: The response shared by most rows of an exact fit, if such ties hide the scatter.
    tied_response: float | None = None
    #: An estimator's own entries.
    extra: Mapping[str, object] = field(default_factory=dict)

    #: The field behind each key.
    KEYS: ClassVar[dict[str, str]] = {}

    @classmethod
    def from_mapping(cls, given: Mapping[str, Any]) -> Self:
        """Put the entries that name a field in that field, and the rest in `extra`."""
        extra = dict(given)
        known = {
            name: extra.pop(key) for key, name in cls.KEYS.items() if given.get(key) is not None
        }
        return cls(**known, extra=extra)

    def _entries(self) -> dict[str, object]:
        known = {key: getattr(self, name) for key, name in self.KEYS.items()}
        return {**{key: value for key, value in known.items() if value is not None}, **self.extra}

    def __getitem__(self, key: str) -> object:
        return self._entries()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries())

    def __len__(self) -> int:
        return len(self._entries())

    def copy(self) -> dict[str, object]:
        """The entries, as a dict that may be changed."""
        return self._entries()

    def __or__(self, other: Mapping[str, object]) -> dict[str, object]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, object]) -> dict[str, object]:
        return {**other, **self}


Details.KEYS.update({each.name: each.name for each in fields(Details) if each.name != "extra"})


@dataclass(frozen=True)
class Solution:
    """Only θ is required; exact fits are recognised afterwards, for every method alike."""

    theta: Floats
    #: One for each scale group. By default, the MAD of the residuals.
    scales: Floats | None = None
    objective: float | None = None
    #: Stacked like the residuals. By default from the losses, or else 1 within 2.5 scales.
    weights: Floats | None = None
    #: The method's own deviations, if they are not the Problem's residuals.
    residuals: Floats | None = None
    #: One for each scale group, when the fit solves Σψ(u)·x = 0.
    losses: tuple[Loss, ...] | None = None
    #: A `Status`, or an estimator's own words for why it has no result.
    status: str = Status.CONVERGED
    history: tuple[Step, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Any mapping may be given.
    details: Details = field(default_factory=Details)
    #: The other answer, where the data support two.
    alternative: Alternative | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.details, Details):
            object.__setattr__(self, "details", Details.from_mapping(self.details or {}))

    @property
    def is_finished(self) -> bool:
        return self.status in (Status.CONVERGED, Status.EXACT)

    @property
    def to_vertical(self) -> float:
        """The factor that turns its residuals and scales into vertical ones."""
        return 1.0 if self.details.to_vertical is None else self.details.to_vertical
