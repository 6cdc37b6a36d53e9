"""Rows made ready for plotting. Building these is the heavy part, and needs no GUI thread."""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from robustgui.plots.axis_scale import Axis
from robustgui.solving.result import Result, every_position
from robustgui.state.analysis import Analysis
from robustgui.style.markers import EXCLUDED, weight_codes

__all__ = ["Points", "padded"]

Range = tuple[float, float]
_SAMPLE = 10_000
_known_codes: WeakKeyDictionary[Result, np.ndarray] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Points:
    """Parallel arrays with an entry for each row that can be drawn, in view coordinates."""

    analysis: Analysis
    result: Result | None
    x_axis: Axis
    y_axis: Axis
    x: np.ndarray
    y: np.ndarray
    #: Each point's position in the frame.
    index: np.ndarray
    codes: np.ndarray
    #: Which points are moved or added.
    moved: np.ndarray
    #: Points to label and their labels, the furthest outlier first.
    labels: tuple[tuple[int, str], ...]
    extent: tuple[Range, Range]
    bulk: tuple[Range, Range]

    @classmethod
    def of(
        cls,
        source: Result | Analysis,
        x: Any,
        y: Any,
        x_axis: Axis | str,
        y_axis: Axis | str,
        labelled: bool = True,
        response: int | None = None,
    ) -> "Points":
        """Make rows ready for a plot of y against x. It touches no widget.

        Parameters
        ----------
        source : Result or Analysis
            Gives the rows' weights and labels. With an Analysis they have no weights.
        x, y : array_like
            An entry for every row of the frame, or of `fit.rows`. Rows with no finite place are
            left out.
        x_axis, y_axis : Axis or str
            The axes, or only their titles.
        labelled : bool, default True
            Whether the most down-weighted rows are labelled.
        response : int, optional
            The equation whose weights colour the rows. By default, each row's least weight.

        Returns
        -------
        Points
        """
        result = source if isinstance(source, Result) else None
        result = result if result is None or response is None else result.of_response(response)
        analysis = source.analysis if isinstance(source, Result) else source
        x_axis, y_axis = (Axis(a) if isinstance(a, str) else a for a in (x_axis, y_axis))
        if result is not None:
            x, y = result.spread(x), result.spread(y)
        x, y = x_axis.to_view(x), y_axis.to_view(y)
        weights = np.full(len(x), np.nan) if result is None else result.weights
        codes = _codes(weights, analysis) if result is None else _codes_of(result)
        index, extent = every_position(len(x)), (_extent(x), _extent(y))
        if not np.isfinite(extent).all():
            index = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
            x, y, weights, codes = x[index], y[index], weights[index], codes[index]
            extent = _extent(x), _extent(y)
        worst = result.worst if result is not None and labelled and len(index) else ()
        places = ((int(np.searchsorted(index[:-1], position)), position) for position in worst)
        labels = tuple((at, analysis.row_label(p)) for at, p in places if index[at] == p)
        moved = np.flatnonzero(analysis.data.moved[index]) if analysis.data.cells else index[:0]
        bulk = _bulk(x, weights), _bulk(y, weights)
        return cls(
            analysis, result, x_axis, y_axis, x, y, index, codes, moved, labels, extent, bulk
        )

    @classmethod
    def none(cls, result: Result, x_axis: Axis, y_axis: Axis) -> "Points":
        """Axes with no rows on them."""
        nothing, index = np.zeros(0), np.zeros(0, int)
        spans = (_extent(nothing),) * 2
        arrays = nothing, nothing, index, index.astype(np.uint8), index
        return cls(result.analysis, result, x_axis, y_axis, *arrays, (), spans, spans)

    def __len__(self) -> int:
        return len(self.index)


def _codes(weights: np.ndarray, analysis: Analysis) -> np.ndarray:
    codes = weight_codes(weights)
    codes[analysis.excluded_mask] = EXCLUDED
    return codes


def _codes_of(result: Result) -> np.ndarray:
    """Found once for each result, since every plot of it needs the same."""
    if (codes := _known_codes.get(result)) is None:
        codes = _known_codes[result] = _codes(result.weights, result.analysis)
    return codes


def padded(low: float, high: float, share: float = 0.07) -> Range:
    """A range widened at each end by a share of its length, and never of zero length."""
    margin = (high - low) * share
    if margin <= 1e-13 * max(abs(low), abs(high)):
        margin = abs(low) * 0.05 or 1.0
    return float(low - margin), float(high + margin)


def _extent(values: np.ndarray) -> Range:
    return (float(values.min()), float(values.max())) if len(values) else (0.0, 10.0)


def _bulk(values: np.ndarray, weights: np.ndarray) -> Range:
    """The range of the rows that keep their weight, less any beyond Tukey's far fences."""
    step = max(1, len(values) // _SAMPLE)
    values, weights = values[::step], weights[::step]
    kept = values[weights >= 0.1]
    values = kept if len(kept) > 1 else values
    if not len(values):
        return _extent(values)
    values = np.sort(values)
    low, high = values[len(values) // 4], values[-1 - len(values) // 4]
    reach = 3 * (high - low) or np.inf
    first, last = values.searchsorted(low - reach), values.searchsorted(high + reach, "right") - 1
    return float(values[first]), float(values[last])
