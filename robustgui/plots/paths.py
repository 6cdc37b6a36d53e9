"""A line for each row, as its residual changes along some path of fits."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from robustgui.plots.axis_scale import Axis
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.session import Session
from robustgui.solving.result import DOWN_WEIGHTED, Result
from robustgui.style.markers import Stroke

__all__ = ["PathPlot", "Paths"]

_MOST_LINES = 150
_STEPS_ACROSS = 120
_KEPT, _SELECTED = Stroke("muted", 1.0, alpha=0.4), Stroke("selection", 2.0)


@dataclass(frozen=True, eq=False)
class Paths:
    """Residuals in scales, a column for each row, made ready for a PathPlot."""

    x: np.ndarray
    residuals: np.ndarray
    #: Each column's position in the frame.
    positions: np.ndarray
    #: The columns that are drawn, and those of them that stand out.
    drawn: np.ndarray
    marked: np.ndarray
    #: Where the marked lines end, and points all along the lines for the mouse to find.
    ends: Points
    along: Points

    @classmethod
    def of(
        cls,
        result: Result,
        x: np.ndarray,
        residuals: np.ndarray,
        rows: np.ndarray,
        axis: Axis | str,
        end: int = 0,
        marked: np.ndarray | None = None,
    ) -> Self:
        """The `marked` rows, by default the down-weighted, get a point at the step `end`."""
        residuals = np.where(np.isfinite(residuals), residuals, np.nan)
        order = np.argsort(-np.nan_to_num(np.abs(residuals)).max(axis=0))
        worst, rest = order[: _MOST_LINES // 2], order[_MOST_LINES // 2 :]
        drawn = np.append(worst, rest[:: max(1, -(-len(rest) // (_MOST_LINES // 2)))])
        positions, last = rows - 1, np.full(len(result.analysis.data), np.nan)
        is_low = result.weights[positions[drawn]] < DOWN_WEIGHTED
        chosen = drawn[is_low if marked is None else np.isin(rows[drawn], marked)]
        last[positions[chosen]] = residuals[end, chosen]
        ends = Points.of(result, np.full(len(last), x[end]), last, axis, "Residual / scale")
        across = np.linspace(x[0], x[-1], _STEPS_ACROSS)
        y = np.concatenate([np.interp(across, x, residuals[:, column]) for column in drawn])
        known = np.isfinite(y)
        spread = (float(y[known].min()), float(y[known].max())) if known.any() else (0.0, 0.0)
        along = replace(
            ends,
            x=np.tile(across, len(drawn))[known],
            y=y[known],
            index=np.repeat(positions[drawn], len(across))[known],
            extent=((x[0], x[-1]), spread),
            bulk=((x[0], x[-1]), (-4.0, 4.0)),
        )
        ends = replace(ends, extent=along.extent)
        return cls(x, residuals, positions, drawn, chosen, ends, along)


class PathPlot(RowPlot):
    """A drag or a click selects the lines that it touches."""

    def __init__(self, session: Session, name: str) -> None:
        self.paths: Paths | None = None
        super().__init__(session, name)

    @property
    def points(self) -> Points | None:
        return self.paths.along if self.paths and self.item.points is not None else None

    def show_paths(self, paths: Paths, cutoff: float) -> None:
        self.paths = paths
        self.show_points(paths.ends, paths.x[[0, -1]], [-cutoff, cutoff])
        self._lines("kept", np.setdiff1d(paths.drawn, paths.marked), _KEPT)
        self._lines("discounted", paths.marked, Stroke(self.theme.weights[0], 1.0, alpha=0.7))
        self.rules("cutoffs", y=[-cutoff, cutoff])

    def _lines(self, key: str, columns: np.ndarray, stroke: Stroke) -> None:
        assert self.paths is not None
        x = np.tile(np.append(self.paths.x, np.nan), len(columns))
        y = np.pad(self.paths.residuals[:, columns].T, ((0, 0), (0, 1)), constant_values=np.nan)
        self.curve(key, x, y.ravel(), stroke)

    def _show_selection(self) -> None:
        if self.paths is None or self.item.points is None:
            return
        selected = np.flatnonzero(self.session.document.selection)
        self.item.set_selected(np.flatnonzero(np.isin(self.paths.ends.index, selected)))
        columns = np.flatnonzero(np.isin(self.paths.positions, selected))
        self._lines("selected", columns[:_MOST_LINES], _SELECTED)
        self.marks["selected"].setZValue(1)
