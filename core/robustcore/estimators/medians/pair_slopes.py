"""Order statistics of the slopes through all pairs of points, without forming them all.

With the points in order of x, the pairs whose slope is below t are those that y − t·x puts out of
order. Random samples narrow a bracket until the slopes inside it are few enough to list
(Matoušek 1991; Dillencourt, Mount and Netanyahu 1992).

x and y have shape (n,). The slope of any rank among the n(n − 1)/2, and Siegel's (1982) repeated
median, are exact to rounding, in O(n) memory. A bracket is held as two orders of the points, `low`
and `high`, with `below` and `through` slopes under its two ends.
"""

import math

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, median
from robustcore.control import Control
from robustcore.estimators.medians.inversions import (
    count_inversions,
    draw_inversions,
    inversions_by_value,
)

__all__ = ["PairIntercepts", "PairSlopes"]

#: Slopes that agree to this share of their size differ only by rounding.
_SAME = 1e-12


def _run_lengths(changes: Mask) -> Ints:
    return np.diff(np.flatnonzero(np.concatenate([[True], changes, [True]])))


def _pairs_within(runs: Ints) -> int:
    return int((runs * (runs - 1) // 2).sum())


class PairSlopes:
    """The slopes through every two points whose x differ."""

    def __init__(self, x: Floats, y: Floats, control: Control | None = None) -> None:
        order = self._base_order(x, y)
        self.x, self.y, self.n = x[order], y[order], len(x)
        self._control = control or Control()
        # The answer is exact, so it does not depend on this seed; only the time taken does.
        self._generator = np.random.default_rng(0)
        self._centre = median(x), median(y)
        self._dx, self._dy = self.x - self._centre[0], self.y - self._centre[1]
        new_x = np.diff(self.x) != 0
        runs = _run_lengths(new_x)
        self._partners = self.n - np.repeat(runs, runs)
        self.count = self.n * (self.n - 1) // 2 - _pairs_within(runs)
        repeats = _pairs_within(_run_lengths(new_x | (np.diff(self.y) != 0)))
        #: Pairs with the same x and different y.
        self.vertical = _pairs_within(runs) - repeats

    @staticmethod
    def _base_order(x: Floats, y: Floats) -> Ints:
        order = np.argsort(x)
        return order if np.all(np.diff(x[order])) else np.lexsort((y, x))

    def _heights(self, threshold: float) -> Floats:
        return self._dy - threshold * self._dx

    def _values(self, i: Ints, j: Ints | slice) -> Floats:
        return (self.y[j] - self.y[i]) / (self.x[j] - self.x[i])

    def _order_at(self, threshold: float) -> Ints:
        """The order of the points whose inversions are the pairs below the threshold."""
        self._control.check()
        heights = self._heights(threshold)
        order = np.argsort(heights)
        return order if np.all(np.diff(heights[order])) else np.argsort(heights, kind="stable")

    def count_below(self, threshold: float) -> int:
        return count_inversions(self._order_at(threshold))

    def _between(self, low: Ints, high: Ints, share: float) -> Floats:
        """A sorted share of the slopes of the pairs that two orders rank differently."""
        place = np.empty(self.n, dtype=np.intp)
        place[low] = np.arange(self.n)
        pairs = draw_inversions(place[high], share, self._generator)
        return np.sort(np.concatenate([self._values(low[i], low[j]) for i, j in pairs]))

    def _margin(self, value: float) -> float:
        """How far beside a value to cut, so that rounding cannot split the pairs tied at it."""
        heights = np.abs(self._dy) + np.abs(value * self._dx)
        unit = float(median(heights)) / float(np.abs(self._dx).max())
        return _SAME * max(abs(value), unit, 1e-280)

    def select(self, rank: float) -> float:
        """The slope of this rank, counted from 0; a half rank averages its two neighbours."""
        first, last = math.floor(rank), math.ceil(rank)
        low, below = np.arange(self.n), 0
        high, through = np.argsort(-self.x, kind="stable"), self.count
        sample_size = max(2 * self.n, 20_000)
        for _ in range(40):
            inside = through - below
            if inside <= 4 * sample_size:
                break
            sample = self._between(low, high, sample_size / inside)
            aim = (rank - below) / inside * len(sample)
            reach = 1.5 * math.sqrt(len(sample))
            lower, upper = sample[
                np.clip([aim - reach, aim + reach], 0, len(sample) - 1).astype(int)
            ]
            cuts: dict[tuple[float, int], int] = {}
            for pivot, side in ((lower, -1), (upper, 1), (lower, 1), (upper, -1)):
                if len(cuts) == 2 and through - below < inside / 4:
                    break  # The inner two cuts are needed only to step over many equal slopes.
                order = self._order_at(pivot + side * self._margin(pivot))
                count = cuts[pivot, side] = count_inversions(order)
                if below < count <= first:
                    low, below = order, count
                elif last < count < through:
                    high, through = order, count
                elif first < count <= last:
                    return (self.select(first) + self.select(last)) / 2
                if cuts.get((pivot, -1), math.inf) <= first and last < cuts.get((pivot, 1), -1):
                    return float(pivot)
        else:
            # Only slopes that differ by rounding alone resist every cut.
            return float(median(sample))
        slopes = self._between(low, high, 1)
        return float(slopes[np.clip([first - below, last - below], 0, len(slopes) - 1)].mean())

    def median(self) -> float:
        return self.select((self.count - 1) / 2)

    def _point_medians(self, points: Ints) -> Floats:
        """For each of these points, the median over its pairs."""
        found = []
        for batch in np.array_split(points, min(len(points), 1 + len(points) * self.n // 100_000)):
            self._control.check()
            with np.errstate(divide="ignore", invalid="ignore"):
                values = self._values(batch[:, None], slice(None))
            values[self.x[batch, None] == self.x] = np.inf
            values.sort(axis=1)
            partners = self._partners[batch, None]
            middle = np.hstack([(partners - 1) // 2, partners // 2])
            found.append(np.take_along_axis(values, middle, 1).mean(1))
        return np.concatenate(found)

    def _sides(self, threshold: float, points: Ints, known: Floats) -> Mask:
        """Whether each point's median is below the threshold."""
        balance = (2 * inversions_by_value(self._order_at(threshold)) - self._partners)[points]
        split = points[(balance == 0) & np.isnan(known[points])]
        if len(split):
            known[split] = self._point_medians(split)
        return np.where(np.isnan(known[points]), balance > 0, known[points] < threshold)

    def repeated_median(self, rank: float | None = None) -> float:
        """Siegel's median over the points of each point's median over its pairs."""
        rank = (self.n - 1) / 2 if rank is None else rank
        first, last = math.floor(rank), math.ceil(rank)
        points, below, known = np.arange(self.n), 0, np.full(self.n, np.nan)
        side = 1
        while len(points) > max(64, 500_000 // self.n):
            drawn = self._generator.choice(points, 15, replace=False)
            known[drawn] = self._point_medians(drawn)
            share = (rank - below) / len(points)
            # Aim a little past the rank, so that the cut takes away the longer side.
            pivot = np.sort(known[drawn])[int(np.clip(15 * share + (0.5 - share) * 4, 0, 14))]
            counts, size = [], len(points)
            for _ in range(2):
                side = -side
                lower = self._sides(pivot + side * self._margin(pivot), points, known)
                counts.append(below + int(lower.sum()))
                if first < counts[-1] <= last:
                    return (self.repeated_median(first) + self.repeated_median(last)) / 2
                if counts[-1] <= first:
                    points, below = points[~lower], counts[-1]
                else:
                    points = points[lower]
                if len(points) < 0.9 * size:
                    break
            if min(counts) <= first and last < max(counts):
                return float(pivot)
        return float(np.sort(self._point_medians(points))[[first - below, last - below]].mean())


class PairIntercepts(PairSlopes):
    """The intercepts of the same lines, which are the slopes among the points (1/x, y/x).

    Only the repeated median is meant to be used.
    """

    @staticmethod
    def _base_order(x: Floats, y: Floats) -> Ints:
        return np.lexsort((np.where(x < 0, -y, y), -x, x >= 0))

    def _heights(self, threshold: float) -> Floats:
        x0, y0 = self._centre
        if abs(x0) > median(np.abs(self._dx)):
            # Less a constant, so that a far origin does not swamp the differences.
            rise = self._dy - (y0 - threshold) / x0 * self._dx
        else:
            rise = self.y - threshold
        return rise / np.where(self.x == 0, 1e-100 * np.abs(self.x).max(), self.x)

    def _values(self, i: Ints, j: Ints | slice) -> Floats:
        return self.y[i] - self.x[i] * super()._values(i, j)

    def _margin(self, value: float) -> float:
        return _SAME * max(abs(value), float(median(np.abs(self.y))), 1e-280)
