"""Straight lines with errors in both variables (Brown 1975), and Tukey's three-group line.

The model is y = a + b·ξ + error and x = ξ + error. `ratio` is Brown's λ, the variance of the errors
in y over that of the errors in x. With xx, xy and yy the sums of squares and products about the
means, the maximum-likelihood slope for Gaussian errors (his equation 17) is

    b = (yy − λ·xx + √((yy − λ·xx)² + 4λ·xy²)) / (2·xy).

His w-estimator uses weighted sums in it, and his combined slope uses three-group slopes.

x, y and the weights have shape (..., n), and intercepts and slopes (...), so a whole simulation is
one call. With `intercept=False` the line passes through the origin, as in the paper. An undefined
slope is NaN or infinite.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from robustcore.arrays import Floats, Mask, median
from robustcore.losses import Bisquare

__all__ = [
    "Line",
    "combined_line",
    "lad_line",
    "lar_line",
    "least_squares_line",
    "orthogonal_line",
    "three_group_line",
    "w_line",
    "w_regression_line",
    "w_weights",
]

#: Brown's bisquare constant, in raw median absolute deviations.
W_TUNING = 5.0
_EPS = float(np.finfo(float).eps)


class Line(NamedTuple):
    intercept: Any
    slope: Any


class Moments(NamedTuple):
    """Means (zero through the origin), and sums of squares and products about them."""

    x: Any
    y: Any
    xx: Any
    xy: Any
    yy: Any

    def line(self, slope: Any) -> Line:
        return Line(self.y - slope * self.x, slope)


def moments(x: Floats, y: Floats, intercept: bool = True, weights: Floats | None = None) -> Moments:
    w = np.ones(np.broadcast_shapes(x.shape, y.shape)) if weights is None else weights
    mean_x, mean_y = (np.vecdot(w, v) / w.sum(-1) * intercept for v in (x, y))
    dx, dy = x - mean_x[..., None], y - mean_y[..., None]
    wx = w * dx
    return Moments(mean_x, mean_y, np.vecdot(wx, dx), np.vecdot(wx, dy), np.vecdot(w * dy, dy))


def principal_slope(xx: Any, xy: Any, yy: Any, ratio: float) -> Any:
    """The slope of equation 17, by whichever form of the root does not cancel."""
    gap = yy - ratio * xx
    root = np.hypot(gap, 2 * np.sqrt(ratio) * xy)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(gap > 0, (gap + root) / (2 * xy), 2 * ratio * xy / (root - gap))[()]


def least_squares_line(
    x: Floats, y: Floats, intercept: bool = True, weights: Floats | None = None
) -> Line:
    """Regression of y on x, which ignores the error in x (equation 18)."""
    sums = moments(x, y, intercept, weights)
    return sums.line(sums.xy / sums.xx)


def orthogonal_line(
    x: Floats, y: Floats, ratio: float = 1.0, intercept: bool = True, weights: Floats | None = None
) -> Line:
    """The maximum-likelihood line for Gaussian errors in both variables (equation 17)."""
    sums = moments(x, y, intercept, weights)
    return sums.line(principal_slope(sums.xx, sums.xy, sums.yy, ratio))


def w_weights(
    x: Floats, y: Floats, preliminary: Any, intercept: bool = True, tuning: float = W_TUNING
) -> Floats:
    """Bisquare weights of the residuals from a preliminary slope (equations 30 and 31)."""
    residuals = y - np.asarray(preliminary)[..., None] * x
    centred = residuals - median(residuals)[..., None]
    rounding = 8 * _EPS * median(np.abs(y) + np.abs(y - residuals))
    spread = np.maximum(median(np.abs(centred)), np.maximum(rounding, 1e-300))[..., None]
    with np.errstate(over="ignore"):
        return Bisquare((tuning,)).weight((centred if intercept else residuals) / spread)


def w_line(
    x: Floats,
    y: Floats,
    preliminary: Any,
    ratio: float = 1.0,
    intercept: bool = True,
    tuning: float = W_TUNING,
) -> Line:
    """Brown's one-step w-estimator: orthogonal regression on weighted moments (equation 29)."""
    return orthogonal_line(x, y, ratio, intercept, w_weights(x, y, preliminary, intercept, tuning))


def w_regression_line(
    x: Floats, y: Floats, preliminary: Any, intercept: bool = True, tuning: float = W_TUNING
) -> Line:
    """The one-step w-estimator that ignores the error in x (equation 19)."""
    return least_squares_line(x, y, intercept, w_weights(x, y, preliminary, intercept, tuning))


def median_line(x: Floats, y: Floats, slope: Any, intercept: bool = True) -> Line:
    """The line of this slope whose median residual is zero, or that through the origin."""
    return Line(median(y - np.asarray(slope)[..., None] * x) * intercept, slope)


def falling_root(function: Callable[[Any], Any], start: Any, step: Any) -> Any:
    """Where a falling function crosses zero, by bisection from a bracket grown about `start`."""
    low, high = start - step, start + step
    for _ in range(200):
        too_high, too_low = function(low) < 0, function(high) > 0
        if not np.any(too_high | too_low):
            break
        width = 8 * (high - low)
        low, high = low - width * too_high, high + width * too_low
    for _ in range(700):
        middle = low / 2 + high / 2
        if not np.any(high - low > _EPS * np.maximum(np.abs(middle), step)):
            break
        value = function(middle)
        low, high = np.where(value >= 0, middle, low), np.where(value <= 0, middle, high)
    return middle[()]


def _group_median(values: Floats, group: Mask) -> Any:
    if values.ndim == 1:
        return median(values[group], overwrite=True) if group.any() else np.float64(np.nan)
    ordered = np.sort(np.where(group, values, np.nan), axis=-1)
    size = group.sum(-1, keepdims=True)
    middle = np.concatenate([(size - 1) // 2, size // 2], axis=-1)
    return np.take_along_axis(ordered, middle, -1).mean(-1)


def halves(x: Floats) -> Mask:
    """The rows above the median; or, where the median is also the largest value, those at it."""
    middle = median(x)[..., None]
    above = x > middle
    return np.where(above.any(-1, keepdims=True), above, x >= middle)


def _outer_thirds(x: Floats) -> tuple[Mask, Mask]:
    """Tied values stay together; where they fill the whole middle third, split in two instead."""
    n, ordered = x.shape[-1], np.sort(x, axis=-1)
    cut = np.array([(n - 1) // 3, n // 3])
    low, high = (ordered[..., k].mean(-1, keepdims=True) for k in (cut, n - 1 - cut))
    upper = halves(x)
    return np.where(low < high, x <= low, ~upper), np.where(low < high, x >= high, upper)


def slope_unit(x: Floats, y: Floats) -> Any:
    """The rough size of a slope, to start a bracket from."""
    rise, run = (np.abs(v - median(v)[..., None]) for v in (y, x))
    rise, run = (np.where(median(v) > 0, median(v), v.max(-1)) for v in (rise, run))
    return np.where((rise > 0) & (run > 0), rise, 1.0) / np.where(run > 0, run, 1.0)


def three_group_line(x: Floats, y: Floats, intercept: bool = True, polish: bool = False) -> Line:
    """Tukey's line through the medians of the outer thirds of x.

    Polishing turns the line until both thirds have the same median residual.
    """
    x, y = np.broadcast_arrays(x, y)
    left, right = _outer_thirds(x)

    def rise(values: Floats) -> Any:
        return _group_median(values, right) - _group_median(values, left)

    slope = rise(y) / rise(x)
    if polish:
        dx, dy = x - median(x)[..., None], y - median(y)[..., None]
        slope = falling_root(lambda b: rise(dy - b[..., None] * dx), slope, slope_unit(x, y))
    return median_line(x, y, slope, intercept)


def combined_line(
    x: Floats, y: Floats, ratio: float = 1.0, intercept: bool = True, polish: bool = False
) -> Line:
    """Equation 35: the three-group slopes of y on x and x on y, joined as in equation 17."""
    direct = three_group_line(x, y, polish=polish).slope
    inverse = three_group_line(y, x, polish=polish).slope
    # Equation 17 with xx/xy = 1/direct and yy/xy = 1/inverse, cleared of fractions.
    slope = principal_slope(np.abs(inverse), direct * np.abs(inverse), np.abs(direct), ratio)
    opposed = direct * inverse < 0
    with np.errstate(divide="ignore", invalid="ignore"):
        t = (1 / inverse - ratio / direct) / 2
        slope = np.where(opposed, t + np.sign(direct) * np.sqrt(t * t + ratio), slope)
    return median_line(x, y, np.where(direct == 0, 0.0, slope)[()], intercept)


def lad_line(x: Floats, y: Floats, intercept: bool = True) -> Line:
    """The line of least absolute vertical residuals, by bisection on the criterion's gradient."""
    x, y = np.broadcast_arrays(x, y)
    dx, dy = (v - median(v)[..., None] * intercept for v in (x, y))
    half = x.shape[-1] // 2

    def descent(slope: Any) -> Any:
        residuals = dy - slope[..., None] * dx
        if not intercept:
            return np.vecdot(np.sign(residuals), dx)
        ranked = np.take_along_axis(dx, np.argpartition(residuals, half, axis=-1), -1)
        return ranked[..., -half:].sum(-1) - ranked[..., :half].sum(-1)

    unit = slope_unit(x, y)
    return median_line(x, y, falling_root(descent, 0 * unit, unit), intercept)


def lar_criterion(x: Floats, y: Floats, line: Line, ratio: float = 1.0) -> Any:
    """Σ|error in y|/√λ + Σ|error in x|, with each point moved to the line the cheapest way."""
    offset, slope = (np.asarray(part)[..., None] for part in line)
    return np.abs(y - offset - slope * x).sum(-1) / np.maximum(np.sqrt(ratio), np.abs(line.slope))


def lar_line(x: Floats, y: Floats, ratio: float = 1.0, intercept: bool = True) -> Line:
    """Least absolute residuals with errors in both variables (section 7.3).

    Mallows showed that this is the better of the two one-way fits, y on x and x on y.
    """
    direct, reverse = lad_line(x, y, intercept), lad_line(y, x, intercept)
    with np.errstate(divide="ignore", invalid="ignore"):
        turned = Line(-reverse.intercept / reverse.slope, 1 / reverse.slope)
        better = lar_criterion(x, y, turned, ratio) < lar_criterion(x, y, direct, ratio)
    return Line(*(np.where(better, a, b)[()] for a, b in zip(turned, direct, strict=True)))
