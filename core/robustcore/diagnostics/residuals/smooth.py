"""A robust smooth of a scatter plot: LOWESS (Cleveland 1979), evaluated on a grid.

Each grid point gets a straight line through its nearest rows, with tricube weights for distance
and bisquare weights for the residuals. Two things differ from the paper: the first residuals are
from running medians, so that a gross row cannot bend the start, and at least seven rows are used.
"""

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats, thin

__all__ = ["robust_smooth"]

_GRID, _MOST_ROWS, _LEAST_ROWS, _ROUNDS = 60, 1500, 7, 3


def robust_smooth(x: ArrayLike, y: ArrayLike, span: float = 0.5) -> tuple[Floats, Floats]:
    """Smooth y against x, without following outliers.

    Parameters
    ----------
    x, y : array_like, shape (n,)
        Rows in which either is not finite are left out.
    span : float, default 0.5
        The share of the rows that each local line is fitted to.

    Returns
    -------
    x, y : ndarray
        The curve, at rising x. Both are empty for fewer than seven rows or three distinct x.

    Examples
    --------
    >>> y = 2 * np.arange(20.0)
    >>> y[9] = 500
    >>> at, smooth = robust_smooth(np.arange(20.0), y)
    >>> bool(np.allclose(smooth, 2 * at))
    True
    """
    x, y = (thin(np.asarray(each, float), 20 * _MOST_ROWS) for each in (x, y))
    order = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    order = order[np.argsort(x[order], kind="stable")]
    x, y = thin(x[order], _MOST_ROWS), thin(y[order], _MOST_ROWS)
    grid = np.unique(x[np.linspace(0, len(x) - 1, _GRID).round().astype(int)]) if len(x) else x
    if len(x) < _LEAST_ROWS or len(grid) < 3:
        return np.empty(0), np.empty(0)
    offsets = x - grid[:, None]
    count = min(max(int(span * len(x)), _LEAST_ROWS), len(x))
    reach = np.partition(np.abs(offsets), count - 1, axis=1)[:, count - 1 : count]
    offsets = offsets / np.maximum(1.05 * reach, 1e-9 * np.ptp(x))
    near = (1 - np.minimum(np.abs(offsets), 1) ** 3) ** 3
    window = np.lib.stride_tricks.sliding_window_view(np.pad(y, 2, "reflect"), 5)
    left = np.abs(y - np.median(window, axis=1))
    # Running medians reproduce a steady rise exactly, so the first yardstick is from differences.
    yardstick = np.median(np.abs(np.diff(y)))
    for _ in range(_ROUNDS):
        cutoff = 6 * yardstick + 1e-12 * np.median(np.abs(y)) + 1e-300
        weights = near * (np.square(1 - np.square(np.minimum(left, cutoff) / cutoff)) + 1e-12)
        smooth = _local_lines(offsets, y, weights / weights.sum(axis=1, keepdims=True))
        left = np.abs(y - np.interp(x, grid, smooth))
        yardstick = np.median(left)
    return grid, smooth


def _local_lines(offsets: Floats, y: Floats, weights: Floats) -> Floats:
    """Each weighted line's height at an offset of zero."""
    centres, means = np.vecdot(weights, offsets), weights @ y
    centred = offsets - centres[:, None]
    spreads = np.vecdot(weights, np.square(centred))
    slopes = np.where(spreads > 1e-6, (weights * centred) @ y / spreads.clip(1e-6), 0)
    return means - slopes * centres
