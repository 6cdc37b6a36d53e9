"""Tukey's stem-and-leaf display, with the row behind every leaf."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from robustcore.arrays import Floats, Ints
from robustcore.exceptions import NotApplicable

__all__ = ["Leaf", "Stem", "StemAndLeaf", "stem_and_leaf"]

_MOST_FAR_VALUES = 8


@dataclass(frozen=True, eq=False)
class Leaf:
    """One digit of the display, or one far value written in full."""

    text: str
    #: One row, or on long data the run of neighbouring rows that the leaf stands for.
    rows: Ints


@dataclass(frozen=True, eq=False)
class Stem:
    """One line of the display."""

    label: str
    leaves: tuple[Leaf, ...]
    #: Whether this is the line of far low or far high values, which are written in full.
    far: bool = False

    @property
    def text(self) -> str:
        """The leaves, written out."""
        return (" " if self.far else "").join(leaf.text for leaf in self.leaves)

    @property
    def count(self) -> int:
        """The number of rows on this line."""
        return sum(len(leaf.rows) for leaf in self.leaves)


@dataclass(frozen=True, eq=False)
class StemAndLeaf:
    """The result of `stem_and_leaf`. Printing it gives the display."""

    stems: tuple[Stem, ...]
    #: What 1 in a leaf's place is worth.
    unit: float
    rows_per_leaf: int

    @property
    def note(self) -> str:
        """The key to the display."""
        several = f" Each leaf stands for up to {self.rows_per_leaf:,} rows."
        return f"1 | 2 is {12 * self.unit:.6g}.{several * (self.rows_per_leaf > 1)}"

    def to_frame(self) -> pd.DataFrame:
        """The leaves and their count, by stem."""
        table = [(stem.label, stem.text, stem.count) for stem in self.stems]
        return pd.DataFrame(table, columns=["stem", "leaves", "count"]).set_index("stem")

    def __str__(self) -> str:
        width = max(len(stem.label) for stem in self.stems)
        return "\n".join(f"{stem.label:>{width}} | {stem.text}".rstrip() for stem in self.stems)


def stem_and_leaf(values: Any, rows: Any = None, lines: int = 20, width: int = 60) -> StemAndLeaf:
    """Make Tukey's stem-and-leaf display. Digits are cut, not rounded.

    Values more than three interquartile ranges beyond a quartile get lines of their own, so that
    they do not squeeze the rest onto one stem.

    Parameters
    ----------
    values : array_like, shape (n,)
        NaN is passed over.
    rows : array_like of int, optional
        Each value's row number; by default from 1.
    lines : int, default 20
        About the most lines.
    width : int, default 60
        The most leaves to a line. Beyond that, each leaf stands for several rows.

    Returns
    -------
    StemAndLeaf
        Print it, or read the rows behind each leaf from its `stems`.

    Examples
    --------
    >>> print(stem_and_leaf([11, 14, 22, 25, 27, 33, 38, 41, 250], lines=4))
       1 | 14
       2 | 257
       3 | 38
       4 | 1
    high | 250
    """
    values = np.asarray(values, float)
    rows = np.arange(1, len(values) + 1) if rows is None else np.asarray(rows)
    order = np.argsort(values, kind="stable")[: np.count_nonzero(~np.isnan(values))]
    values, rows = values[order], rows[order]
    if not len(finite := values[np.isfinite(values)]):
        raise NotApplicable("There are no numbers to display.")
    low, high = np.quantile(finite, [0.25, 0.75])
    reach = 3 * (high - low) or np.ptp(finite)
    first = np.searchsorted(values, low - reach, "left")
    last = np.searchsorted(values, high + reach, "right")
    bulk = values[first:last]
    unit, span = _spacing(bulk, min(lines, max(4, int(2.5 * math.sqrt(len(bulk))))))
    # Rounded first, because 0.3 / 0.1 falls just short of 3.
    digits = np.floor(np.round(np.abs(bulk) / unit, 6)).astype(np.int64)
    line = np.where(bulk < 0, -1 - digits // span, digits // span)
    numbers = range(line[0], line[-1] + 1)
    edges = np.searchsorted(line, [*numbers, numbers.stop])
    each = math.ceil(np.diff(edges).max() / width)
    stems = []
    for number, start, stop in zip(numbers, edges[:-1], edges[1:], strict=True):
        runs = ((at, min(at + each, stop)) for at in range(start, stop, each))
        leaves = (
            Leaf(str(digits[(a + b) // 2] % 10), rows[first + a : first + b]) for a, b in runs
        )
        label = f"-{(-1 - number) * span // 10}" if number < 0 else str(number * span // 10)
        stems.append(Stem(label, tuple(leaves)))
    below = _far("low", values[:first], rows[:first], unit)
    above = _far("high", values[last:], rows[last:], unit)
    return StemAndLeaf((*below, *stems, *above), unit, each)


def _spacing(values: Floats, lines: int) -> tuple[float, int]:
    """The leaf's unit, and how many of its digits share a line: 2, 5 or 10."""
    size = np.abs(values).max()
    wanted = max(np.ptp(values) or size or 1.0, 1e-12 * size, 1e-290) / lines
    unit = 10.0 ** math.ceil(math.log10(wanted) - 1 - 1e-9)
    return unit, next(span for span in (2, 5, 10) if span * unit >= wanted or span == 10)


def _far(label: str, values: Floats, rows: Ints, unit: float) -> list[Stem]:
    def written(value: float) -> str:
        ratio = abs(value) / unit
        return f"{value:.{min(15, int(math.log10(ratio)) + 1) if 100 < ratio < math.inf else 3}g}"

    if not len(values):
        return []
    if len(values) > _MOST_FAR_VALUES:
        text = f"{len(values):,} values from {written(values[0])} to {written(values[-1])}"
        return [Stem(label, (Leaf(text, rows),), far=True)]
    leaves = (Leaf(written(value), rows[at : at + 1]) for at, value in enumerate(values))
    return [Stem(label, tuple(leaves), far=True)]
