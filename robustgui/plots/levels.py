"""A column as a few levels, by which points are coloured or shaped. No widgets."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any
from weakref import ref

import numpy as np

from robustcore import models
from robustcore.deferred import pd
from robustcore.groups.splitting import group_codes
from robustgui.state.analysis import Analysis
from robustgui.state.view import View
from robustgui.style import looks
from robustgui.text import format_cell

__all__ = [
    "COLOUR_SETTING",
    "SHAPE_SETTING",
    "WEIGHTS_SETTING",
    "Levels",
    "Marking",
    "levels_of",
    "marked_columns",
]

#: The settings that name the columns, and the one that sets them aside to show the weights.
COLOUR_SETTING, SHAPE_SETTING, WEIGHTS_SETTING = "points/colour", "points/shape", "points/weights"
#: Two rounds of the theme's seven colours. More are not told apart at a glance.
_MAX_COLOURS = 14
#: Seven colours and eight shapes repeat together after this many groups.
_CYCLE = 56
_SAMPLE = 20_000
_recent: deque[tuple[Any, Any, Levels]] = deque(maxlen=4)


@dataclass(frozen=True, eq=False)
class Levels:
    """The levels of a column: its categories, or ranges of its numbers."""

    column: str
    labels: tuple[str, ...]
    #: The level of each row of the frame.
    codes: np.ndarray
    #: Whether they are ranges or values of a quantity, in rising order.
    ordered: bool = False
    #: Whether the last level gathers the missing values and the rare categories.
    has_rest: bool = False

    @cached_property
    def colors(self) -> np.ndarray:
        """Each level's colour, as `looks` numbers them."""
        named = len(self.labels) - self.has_rest
        colors: np.ndarray
        if self.ordered:
            colors = looks.RAMP + np.linspace(0, looks.RAMP_STEPS - 1, named).round()
        else:
            colors = looks.SERIES + np.arange(named) % _CYCLE
        return np.append(colors, [looks.NO_LEVEL] * self.has_rest).astype(np.uint16)


@dataclass(frozen=True)
class Marking:
    """The levels that colour the points, and those that shape them."""

    colour: Levels | None
    shape: Levels | None

    @classmethod
    def of(cls, analysis: Analysis, view: View, groups: bool = False) -> Marking | None:
        """What the view asks for; None for weights alone. See `marked_columns`."""
        colour, shape = marked_columns(analysis, view, groups)
        if view.settings.get(WEIGHTS_SETTING) or not (colour or shape):
            return None
        colours = levels_of(analysis, colour) if colour else None
        if shape and shape != colour:
            return cls(colours, levels_of(analysis, shape, looks.SHAPES))
        assert colours is not None
        # Categories differ in shape too, for those who cannot tell their colours apart.
        return cls(colours, colours if shape or not colours.ordered else None)

    @cached_property
    def shapes(self) -> np.ndarray:
        """The shape, from 1, of each level of `shape`."""
        assert self.shape is not None
        shapes = 1 + np.arange(len(self.shape.labels)) % looks.SHAPES
        if self.shape is self.colour and self.shape.has_rest:
            shapes[-1] = 1  # Its grey tells it apart, and it should not catch the eye.
        return shapes.astype(np.uint16)

    @property
    def shapes_tell(self) -> bool:
        """Whether the shapes say something that the colours do not."""
        return self.shape not in (None, self.colour)

    def styles(self, index: np.ndarray) -> np.ndarray:
        """The packed shape and colour of the rows at these positions."""
        colour, shape = self.colour, self.shape
        return looks.style_of(
            self.shapes[shape.codes[index]] if shape else 0,
            colour.colors[colour.codes[index]] if colour else 0,
        )


def marked_columns(
    analysis: Analysis, view: View, groups: bool = False
) -> tuple[str | None, str | None]:
    """The columns chosen for colour and for shape. With `groups`, colour defaults to "Fit by"."""
    columns = analysis.data.columns
    colour, shape, by = (
        name if name in columns else None
        for name in (*map(view.settings.get, (COLOUR_SETTING, SHAPE_SETTING)), analysis.options.by)
    )
    return colour or (by if groups else None), shape


def levels_of(analysis: Analysis, column: str, most: int = _MAX_COLOURS) -> Levels:
    """At most `most` levels of a column.

    The column of "Fit by" keeps every level, in order of first appearance. Level k then has the
    colour of `Stroke(color=k)`.
    """
    data, is_by = analysis.data, column == analysis.options.by
    # A drag makes new data at each step, but seldom changes this column.
    edits = {at: cell for at, cell in data.cells.items() if at[1] == column}
    computed = column in data.derived
    key = column, most, is_by, data.added, data.derived, data.cells if computed else edits
    for table, known, levels in tuple(_recent):
        if table() is data.source and known == key:
            return levels
    series = data.frame[column]
    if is_by:
        codes, labels = group_codes(series)
        levels = _with_rest(column, list(labels), codes)
    elif models.is_categorical(series) or series.dtype.kind == "b":
        levels = _categories(column, series, most)
    else:
        levels = _ranges(column, series)
    _recent.append((ref(data.source), key, levels))
    return levels


def _with_rest(
    column: str, labels: list[str], codes: np.ndarray, ordered: bool = False, rest: str = "missing"
) -> Levels:
    """Gather the rows whose code is negative in a last level."""
    has_rest = bool((codes < 0).any())
    codes = np.where(codes < 0, len(labels), codes).astype(np.min_scalar_type(len(labels)))
    return Levels(column, (*labels, *[rest] * has_rest), codes, ordered, has_rest)


def _categories(column: str, series: pd.Series, most: int) -> Levels:
    codes, values = pd.factorize(series)
    counts, missing = np.bincount(codes[codes >= 0], minlength=len(values)), (codes < 0).any()
    room = most if len(values) + missing <= most else most - 1
    kept = np.argsort(-counts, kind="stable")[:room].tolist()
    if isinstance(series.dtype, pd.CategoricalDtype):
        kept.sort(key=lambda at: series.cat.categories.get_loc(values[at]))
    else:
        kept.sort(key=lambda at: str(values[at]))
    renumbered = np.full(len(values) + 1, -1)  # Its last entry is for what is missing.
    renumbered[kept] = np.arange(len(kept))
    left = len(values) - len(kept)
    rest = f"{left:,} other{'s' * (left > 1)}{' or missing' * bool(missing)}" if left else "missing"
    labels = [format_cell(values[at]) for at in kept]
    return _with_rest(column, labels, renumbered[codes], rest=rest)


def _ranges(column: str, series: pd.Series) -> Levels:
    """A few distinct numbers each get a level. More are cut into ranges of about equal count."""
    values = models.numeric_values(series)
    known = ~np.isnan(values)
    present = values[known]
    sample = np.sort(present[:: max(1, len(present) // _SAMPLE)])
    distinct = np.unique(sample)
    if len(distinct) <= _MAX_COLOURS:
        distinct = np.sort(pd.unique(present))
    whole = bool((distinct == distinct.round()).all())
    # A few whole numbers that repeat are most often codes, such as those of batches.
    are_codes = whole and len(distinct) < min(looks.SHAPES, len(present) / 2)
    if len(distinct) <= looks.RAMP_STEPS or are_codes:
        codes = np.where(known, np.searchsorted(distinct, values), -1)
        return _with_rest(column, _written(distinct, series, 7), codes, not are_codes)
    cuts = sample[len(sample) * np.arange(1, looks.RAMP_STEPS) // looks.RAMP_STEPS]
    if len(cuts := np.unique(cuts[cuts > sample[0]])) < 2:  # Nearly all are one value.
        cuts = np.unique(distinct[len(distinct) * np.arange(1, 4) // 4])
    cuts = np.unique([_rounded(cut, sample, series.dtype.kind == "M") for cut in cuts.tolist()])
    ends = _written(cuts, series, 15)
    between = (f"{low} to {high}" for low, high in pairwise(ends))
    codes = np.where(known, np.searchsorted(cuts, values, "right"), -1)
    return _with_rest(column, [f"< {ends[0]}", *between, f"≥ {ends[-1]}"], codes, True)


def _rounded(cut: float, sample: np.ndarray, is_date: bool) -> float:
    """A cut with few digits, so that the key is both short and exact. Few rows change sides."""
    at, reach = int(sample.searchsorted(cut)), max(len(sample) // 25, 1)
    low, high = sample[max(at - reach, 0)], sample[min(at + reach, len(sample) - 1)]
    room = min(cut - low, high - cut)
    if not 0 < room < np.inf:
        return cut
    if is_date:
        per_day = 1 if room >= 1 else 1440 if room >= 1 / 1440 else 86400e3
        return round(cut * per_day) / per_day
    return round(cut, -int(np.floor(np.log10(room))))


def _written(values: np.ndarray, series: pd.Series, digits: int) -> list[str]:
    if series.dtype.kind != "M":
        return [format_cell(value + 0.0, digits) for value in values.tolist()]
    times = pd.to_datetime(np.round(values * 86400e3), unit="ms")
    return [format_cell(time) for time in times]
