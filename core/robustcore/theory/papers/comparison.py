"""A printed figure beside the one computed here, and the verdict on the pair."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from robustcore.control import Control
from robustcore.theory.text import aligned

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["AGREES", "DIFFERS", "EXPLAINED", "MISPRINT", "Comparison", "Figure", "Preset"]

AGREES, MISPRINT, EXPLAINED, DIFFERS = "agrees", "misprint", "explained", "differs"

#: Gives an example table, such as "stackloss", by name.
Loader = Callable[[str], "pd.DataFrame"]
Compute = Callable[[Loader, Control], Iterable["Figure"]]


@dataclass(frozen=True)
class Reason:
    """Why a figure may differ. It is shown only where the figure really does."""

    text: str
    verdict: str = EXPLAINED
    #: The largest difference that it accounts for, as a share of the printed figure.
    reach: float = math.inf


@dataclass(frozen=True)
class Figure:
    """One cell of a paper's table, and the value computed here."""

    row: str
    column: str
    #: As printed, so that its digits say how closely it can be matched.
    printed: str
    ours: float
    #: For a simulated figure, where the paper's own run could have fallen by chance.
    chance: tuple[float, float] | None = None
    reason: Reason | None = None

    @property
    def decimals(self) -> int:
        exponent = Decimal(self.printed).as_tuple().exponent
        return -exponent if isinstance(exponent, int) else 0

    @property
    def agrees(self) -> bool:
        """Within chance, or else within one unit of the last printed digit."""
        low, high = self.chance or (self.ours, self.ours)
        slack = 10.0**-self.decimals * (0.5 if self.chance else 1.0)
        return low - slack <= float(self.printed) <= high + slack

    @property
    def verdict(self) -> str:
        """One of AGREES, MISPRINT, EXPLAINED and DIFFERS."""
        if self.agrees:
            return AGREES
        printed, reason = float(self.printed), self.reason
        if reason is not None and abs(self.ours - printed) <= reason.reach * (abs(printed) or 1):
            return reason.verdict
        return DIFFERS

    @property
    def note(self) -> str:
        return self.reason.text if self.reason and self.verdict not in (AGREES, DIFFERS) else ""

    def _shown(self, value: float) -> str:
        return f"{value:.{self.decimals}f}" if abs(value) < 1e6 else f"{value:.2g}"

    def cells(self) -> tuple[str, str, str]:
        """The printed figure, ours and the range of chance, all to the printed digits."""
        chance = " to ".join(map(self._shown, self.chance or ()))
        texts = (self.printed, self._shown(self.ours), chance)
        printed, ours, chance = (text.replace("inf", "∞") for text in texts)
        return printed, ours, chance

    def to_dict(self) -> dict[str, Any]:
        return {
            "row": self.row,
            "column": self.column,
            "printed": self.printed,
            "ours": self.ours if math.isfinite(self.ours) else None,
            "chance": list(self.chance) if self.chance else None,
            "verdict": self.verdict,
            "note": self.note,
        }


@dataclass(frozen=True)
class Preset:
    """One table of a paper, and how to compute it afresh."""

    name: str
    source: str
    title: str
    method: str
    compute: Compute


@dataclass(frozen=True)
class Comparison:
    """A whole table of a paper, beside the values computed here."""

    preset: Preset
    figures: tuple[Figure, ...]

    @property
    def unexplained(self) -> list[Figure]:
        """The figures that differ for no known reason."""
        return [figure for figure in self.figures if figure.verdict == DIFFERS]

    @property
    def notes(self) -> list[str]:
        """Each reason once, in order of first use; marks count from 1 in this list."""
        return list(dict.fromkeys(figure.note for figure in self.figures if figure.note))

    @property
    def numbered_notes(self) -> list[str]:
        return [f"[{number}] {note}" for number, note in enumerate(self.notes, 1)]

    def marked_verdict(self, figure: Figure) -> str:
        mark = f" [{self.notes.index(figure.note) + 1}]" if figure.note else ""
        return figure.verdict + mark

    @property
    def summary(self) -> str:
        counts = Counter(figure.verdict for figure in self.figures)
        words = {MISPRINT: "misprinted", EXPLAINED: "explained", DIFFERS: "unexplained"}
        others = [f"{counts[verdict]} {word}" for verdict, word in words.items() if counts[verdict]]
        return "; ".join([f"{counts[AGREES]} of {len(self.figures)} figures agree", *others]) + "."

    def to_frame(self) -> "pd.DataFrame":
        import pandas as pd

        rows = [figure.to_dict() for figure in self.figures]
        for row in rows:
            row["chance_low"], row["chance_high"] = row.pop("chance") or (None, None)
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        about = {key: getattr(self.preset, key) for key in ("name", "source", "title", "method")}
        return {**about, "figures": [figure.to_dict() for figure in self.figures]}

    def __str__(self) -> str:
        chance = "by chance" if any(figure.chance for figure in self.figures) else ""
        rows = [("", "", "printed", "ours", chance, "")]
        rows += [(f.row, f.column, *f.cells(), self.marked_verdict(f)) for f in self.figures]
        table = aligned(rows, "<<>>><")
        notes = self.numbered_notes
        heading = f"{self.preset.source}: {self.preset.title}"
        return "\n".join([heading, self.preset.method, "", *table, "", self.summary, *notes])
