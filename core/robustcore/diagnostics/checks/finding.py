"""What a check reports: a sentence, the rows concerned, a picture, and a remedy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control

__all__ = ["Finding", "Kind", "Picture", "Remedy"]


class Kind(StrEnum):
    """The faults that are looked for, the weightiest first."""

    LIMIT = "pile-at-limit"
    OMITTED_COLUMN = "omitted-column"
    CURVATURE = "curvature"
    TWO_POPULATIONS = "two-populations"
    DRIFT = "drift"
    SMALL_ERROR_BARS = "small-error-bars"
    UNEQUAL_SCATTER = "unequal-scatter"
    LACK_OF_FIT = "lack-of-fit"
    SKEW = "skew"
    SERIAL_CORRELATION = "serial-correlation"
    LEVERAGE = "leverage"
    COLLINEARITY = "collinearity"
    FEW_ROWS = "few-rows"

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.replace("-", " ").replace("at limit", "at a limit").capitalize()

    @property
    def rank(self) -> int:
        return list(Kind).index(self)


@dataclass(frozen=True)
class Remedy:
    """A change of model or options that was tried, and made its finding go.

    Attributes
    ----------
    label : str
        What it does, as a command.
    model : str
        The model's text, changed or not.
    options : dict
        The options to change. None unsets one.
    log_x : bool
        Whether the result is best seen on a logarithmic horizontal axis.
    """

    label: str
    model: str
    options: Mapping[str, Any] = field(default_factory=dict)
    log_x: bool = False

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        return vars(self) | {"options": dict(self.options)}

    def __str__(self) -> str:
        return self.label


@dataclass(frozen=True, eq=False)
class Picture:
    """A plot of rows that shows a fault. `rows`, `x` and `y` run in parallel."""

    rows: Ints
    x: Floats
    y: Floats
    x_title: str
    y_title: str
    #: Curves to draw over the rows, each as its x and y.
    lines: tuple[tuple[Floats, Floats], ...] = ()
    #: Heights at which to draw a guide.
    guides: tuple[float, ...] = (0.0,)
    #: If x counts categories from 0, their names.
    categories: tuple[str, ...] = ()
    log_x: bool = False


@dataclass(frozen=True, eq=False)
class Finding:
    """A fault of the model. `check_model` returns these.

    Attributes
    ----------
    kind : str
        Such as "curvature" or "unequal-scatter".
    text : str
        A sentence.
    rows : ndarray of int
        The rows concerned; none if it is about them all.
    picture : Picture
        The coordinates of a plot that shows it.
    columns : tuple of str
        The columns or terms concerned.
    is_from_a_sample : bool
        Whether only some of the rows were looked at, to which `rows` and any counts then refer.
    search : callable or None
        What `remedy` calls to try changes. It remembers the outcome.
    """

    kind: Kind
    text: str
    picture: Picture = field(repr=False)
    rows: Ints = field(default_factory=lambda: np.empty(0, np.intp))
    columns: tuple[str, ...] = ()
    is_from_a_sample: bool = False
    search: Callable[[Control | None], Remedy | None] | None = field(default=None, repr=False)

    @property
    def remedy(self) -> Remedy | None:
        """A change that mends it, if one was found. The first use refits, and so takes time."""
        return self.find_remedy()

    def find_remedy(self, control: Control | None = None) -> Remedy | None:
        """The same as `remedy`, but it can be cancelled."""
        return self.search(control) if self.search else None

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types, without the picture."""
        remedy = self.remedy
        found = {"kind": str(self.kind), "text": self.text, "rows": self.rows.tolist()}
        return found | {"remedy": remedy.to_dict() if remedy else None}

    def __str__(self) -> str:
        return self.text
