"""Where a plot's points fall on its canvas. It touches no widget, so any thread may find out."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF

from robustcore import Control
from robustcore.arrays import blocks
from robustgui.plots.levels import Marking
from robustgui.plots.points import Points
from robustgui.plots.transform import ViewTransform
from robustgui.style import looks

__all__ = ["CELL", "Layout", "lay_out"]

#: The side of a bin, in pixels.
CELL = 3


@dataclass(eq=False)
class Layout:
    """Where the points fall on one canvas."""

    canvas: ViewTransform
    points: Points
    marking: Marking | None
    #: The points' marker codes, or with a marking their `looks.ranks`.
    ranks: np.ndarray
    #: The highest rank in each cell, so no outlier hides behind ordinary rows.
    grid: np.ndarray
    #: The points in view, in drawing order; None if there are too many for symbols.
    symbols: np.ndarray | None = None
    labels: list[tuple[QRectF, str]] | None = None

    def looks(self, ranks: np.ndarray) -> np.ndarray:
        return ranks if self.marking is None else looks.unranked(ranks)

    def holding(self, some: np.ndarray, control: Control) -> np.ndarray:
        """A mask over the grid, of the cells that hold any of these points."""
        mask, x, y = np.zeros(self.grid.size, bool), self.points.x, self.points.y
        for part in blocks(len(some)):
            control.check()
            block = some[part]
            mask[self.canvas.cells(x[block], y[block], CELL)] = True
        return mask.reshape(self.grid.shape)


def lay_out(
    canvas: ViewTransform,
    points: Points,
    marking: Marking | None,
    most_symbols: int,
    control: Control,
    earlier: Layout | None = None,
) -> Layout:
    """Bin the points. An earlier layout lends its ranks, if they still hold."""
    if marking is None:
        ranks = points.codes
    elif earlier is not None and earlier.points is points and earlier.marking == marking:
        ranks = earlier.ranks
    else:
        ranks = looks.ranks(points.codes, marking.styles(points.index), marking.colour is not None)
    grid = np.zeros(canvas.shape(CELL), ranks.dtype)
    layout = Layout(canvas, points, marking, ranks, grid)
    for part, places in canvas.cells_by_block(points.x, points.y, CELL):
        control.check()
        np.maximum.at(grid.ravel(), places, ranks[part])
    if np.count_nonzero(grid[1:-1, 1:-1]) <= most_symbols:
        layout.symbols = _few_in_view(layout, most_symbols)
    return layout


def _few_in_view(layout: Layout, limit: int) -> np.ndarray | None:
    """The points in view, in drawing order, unless there are more than `limit`."""
    points, found = layout.points, [np.zeros(0, np.intp)]
    in_view = np.zeros(layout.grid.shape, bool)
    in_view[1:-1, 1:-1] = True
    for part, places in layout.canvas.cells_by_block(points.x, points.y, CELL):
        found.append(np.flatnonzero(in_view.ravel()[places]) + part.start)
        if sum(map(len, found)) > limit:
            return None
    symbols = np.concatenate(found)
    return symbols[np.argsort(layout.ranks[symbols], kind="stable")]
