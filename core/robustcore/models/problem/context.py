"""What a problem knows of its model, whichever rows it is bound to."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field

from robustcore.models.columns import Source
from robustcore.models.language.formula import Levels
from robustcore.models.language.spec import Equation, ModelSpec
from robustcore.models.measurement import Measurement


@dataclass(frozen=True)
class Context:
    """What a Problem knows of its origin, and shares with its subsets."""

    spec: ModelSpec
    #: With a formula's right side written out, so that every model can be evaluated alike.
    equations: tuple[Equation, ...]
    names: tuple[str, ...]
    levels: Levels = field(default_factory=dict)
    #: For a formula, the term that each coefficient belongs to.
    terms: tuple[str, ...] = ()
    #: What the user should hear about the rows: those that were dropped, and why.
    notes: tuple[str, ...] = ()
    #: Whether the user gave σs or prior weights.
    has_sigma: bool = False
    #: How σs and prior weights follow from the columns, for new rows too.
    measurement: Measurement = field(default_factory=Measurement)
    #: For each parameter that may be a misspelt column, a sentence that says so.
    hints: dict[str, str] = field(default_factory=dict)

    #: The name of a law by which σ follows the signal; None for constant scatter.
    scatter: str | None = None
    has_intrinsic_scatter: bool = False
    #: The whole table, in whose other columns the checks of a model look.
    source: Source | None = field(default=None, compare=False, repr=False)

    def hint(self, names: Collection[str]) -> str:
        """The likeliest slip among parameters that cannot be separated, and a space; or nothing."""
        return next((f"{text} " for name, text in self.hints.items() if name in names), "")
