"""The least trimmed squares and least median of squares lines, for any of the seven deviations.

For a given slope the best intercept is an exact location problem, so only the slope is searched.
The order of the residuals changes only at the slopes through pairs of points; on short data every
such stretch is visited, and the minimum is the global one.

The criterion is Q(A)² times the sum, or the largest, of the h smallest (y − a − A·x)², with Q as in
`deviations`. In the code h is `kept`, and a is an offset. x and y have shape (n,), a batch of
slopes (k,), and its residuals (k, n). For exact searches of this kind, see Steele and Steiger
(1986) on LMS and Hössjer (1995) on LTS.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, blocks, median
from robustcore.control import Control
from robustcore.estimators.brown import Line, Moments, moments
from robustcore.estimators.location import lms_window, lts_window
from robustcore.estimators.trimmed.deviations import Deviation

__all__ = ["EXHAUSTIVE_ROWS", "TrimmedLine"]

EXHAUSTIVE_ROWS = 200
_SCAN_ROWS = 2000


@dataclass(frozen=True)
class TrimmedLine:
    """One search. `summed` tells least trimmed squares from least median of squares."""

    x: Floats
    y: Floats
    kept: int
    summed: bool
    deviation: Deviation
    intercept: bool
    control: Control

    def solve(self, generator: np.random.Generator, pairs: int | None = None) -> Line:
        """The best line, or the best near so many random `pairs` of points.

        Its slope is infinite if a vertical line beats every other.
        """
        x0, y0 = (median(v) * self.intercept for v in (self.x, self.y))
        search = self._with_data(self.x - x0, self.y - y0)
        with np.errstate(all="ignore"):
            n = len(self.x)
            every = n <= EXHAUSTIVE_ROWS and (pairs is None or 2 * pairs >= n * (n - 1))
            slopes = search._candidate_slopes() if every else search._scan(generator, pairs)
            offsets, scores = search.profile(slopes)
            best = int(scores.argmin())
            if search._vertical_line_score() < scores[best] * (1 - 1e-9) or (
                scores[best] > 0 and search._covers_one_x(offsets[best], slopes[best])
            ):
                return Line(np.nan, np.inf)
        return Line(y0 + offsets[best] - slopes[best] * x0, slopes[best])

    def _with_data(self, x: Floats, y: Floats) -> TrimmedLine:
        kept = -(-self.kept * len(x) // len(self.x))
        return TrimmedLine(x, y, kept, self.summed, self.deviation, self.intercept, self.control)

    def _batches(self, slopes: Floats) -> list[Floats]:
        return [slopes[part] for part in blocks(len(slopes), 1 + 60_000 // len(self.x))]

    def _locate(self, residuals: Floats) -> tuple[Any, Any]:
        if self.intercept:
            return (lts_window if self.summed else lms_window)(np.sort(residuals), self.kept)
        squares = np.partition(residuals * residuals, self.kept - 1)[..., : self.kept]
        return np.zeros(squares.shape[:-1]), squares.sum(-1) if self.summed else squares[..., -1]

    def profile(self, slopes: Floats) -> tuple[Floats, Floats]:
        """For each slope, the best intercept and the criterion there."""
        parts = []
        for batch in self._batches(slopes):
            self.control.check()
            parts.append(self._locate(self.y - batch[:, None] * self.x))
        offsets, vertical = np.concatenate(parts, axis=1)
        return offsets, np.fmin(self.deviation.squared(slopes, vertical), np.inf)

    def _vertical_line_score(self) -> float:
        steep = 1e100
        limit = float(self.deviation.line_factor(np.float64(steep))) * steep
        return limit**2 * float(self._locate(self.x)[1]) if limit < 2 else np.inf

    def _covers_one_x(self, offset: float, slope: float) -> bool:
        """Whether the covered rows share one x, so that a steeper line is always better."""
        nearest = np.argpartition(np.abs(self.y - offset - slope * self.x), self.kept - 1)
        covered = self.x[nearest[: self.kept]]
        return self.deviation.name != "vertical" and self.intercept and not np.ptp(covered)

    def _crossings(self, i: Ints, j: Ints) -> Floats:
        """The slopes at which two residuals, or without an intercept their sizes, change places."""
        signs = (-1,) if self.intercept else (-1, 1)
        rises = np.concatenate([self.y[i] + sign * self.y[j] for sign in signs])
        runs = np.concatenate([self.x[i] + sign * self.x[j] for sign in signs])
        return rises[runs != 0] / runs[runs != 0]

    def _candidate_slopes(self) -> Floats:
        """Candidate slopes among which the global minimum must lie."""
        slopes = np.unique(self._crossings(*np.triu_indices(len(self.x))))
        if not self.summed:
            order = self.deviation.order
            smooth = -np.sign(slopes) * np.abs(slopes) ** (1 / order) if order else slopes[:0]
            return np.concatenate([slopes, smooth])
        reach = 1 + 2 * np.abs(slopes).max()
        inside = np.concatenate([[-reach], slopes[:-1] / 2 + slopes[1:] / 2, [reach]])
        sums = Moments(*np.concatenate([self._new_subsets(b) for b in self._batches(inside)], 1))
        fitted = self.deviation.best_slope(sums.xx, sums.xy, sums.yy)
        # Rows that share one x, or one y, leave the formula without an answer.
        fitted = np.where(sums.yy == 0, 0, np.where(np.isfinite(fitted), fitted, reach))
        vertical = np.abs(sums.yy - fitted * (2 * sums.xy - fitted * sums.xx))
        # These sums cancel when the fit is close or the rows are far apart. So the best 50 are
        # passed on to be scored exactly, as are the best 50 once a bound on rounding is added.
        ranked = (
            self.deviation.squared(fitted, vertical + share * sums.yy) for share in (0, 1e-14)
        )
        best = np.unique([np.argsort(scores)[:50] for scores in ranked])
        return np.append(fitted[best], 1e6 * reach)

    def _new_subsets(self, slopes: Floats) -> Floats:
        """The moments of each set of rows that becomes a candidate at one of these slopes."""
        self.control.check()
        residuals = self.y - slopes[:, None] * self.x
        order = np.argsort(residuals if self.intercept else np.abs(residuals))
        # The sum of random tags is a hash of the set, which shows when it changes.
        tags = np.random.default_rng(0).integers(1 << 50, size=len(self.x))
        totals = np.zeros((len(slopes), len(self.x) + 1), dtype=np.int64)
        np.cumsum(tags[order], axis=1, out=totals[:, 1:])
        starts = len(self.x) - self.kept + 1 if self.intercept else 1
        windows = totals[:, self.kept : self.kept + starts] - totals[:, :starts]
        at, start = np.nonzero(np.diff(windows, axis=0, prepend=-1))
        rows = np.lib.stride_tricks.sliding_window_view(order, self.kept, axis=1)[at, start]
        return np.array(moments(self.x[rows], self.y[rows], self.intercept))

    def _scan(self, generator: np.random.Generator, pairs: int | None) -> Floats:
        """Good slopes for long data: a scan of a subsample, refined on more and more rows."""
        n = len(self.x)
        pool = self._crossings(*generator.integers(n, size=(2, pairs or 20_000)))
        # The extreme rows give a slope even when nearly all rows share one x.
        ends = self._crossings(np.array([self.x.argmin()]), np.array([self.x.argmax()]))
        pool = np.sort(np.concatenate([pool, ends]))
        slopes = np.unique(pool[:: 1 if pairs else max(1, len(pool) // max(400, 1_000_000 // n))])
        size = _SCAN_ROWS
        while True:
            rows = generator.choice(n, size, replace=False) if 2 * size < n else slice(None)
            search = self._with_data(self.x[rows], self.y[rows])
            n_best = int(np.clip(20_000 // len(search.x), 1, 1 + min(19, (pairs or 1000) // 50)))
            slopes = search._refine_grid(slopes, n_best)
            if len(search.x) == n:
                return slopes
            size *= 10

    def _refine_grid(self, slopes: Floats, n_best: int) -> Floats:
        """Fill in the grid about its best slopes, again and again; keep those and a coarse rest."""
        scores = self.profile(slopes)[1]
        for _ in range(3 if self.summed else 8):
            best = np.argsort(scores)[:n_best]
            sides = slopes[np.clip(best + np.array([[-1], [1]]), 0, len(slopes) - 1)]
            added = (slopes[best] + np.multiply.outer([0.3, 0.6], sides - slopes[best])).ravel()
            slopes, first = np.unique(np.concatenate([slopes, added]), return_index=True)
            scores = np.concatenate([scores, self.profile(added)[1]])[first]
        ranked = slopes[np.argsort(scores)]
        settled = [self._concentrate(slope) for slope in ranked[:n_best]]
        return np.unique([*settled, ranked[0], *ranked[2 ** np.arange(8) % len(ranked)]])

    def _concentrate(self, slope: float) -> float:
        """Refit to the rows nearest the line until that gains nothing."""
        score = np.inf
        for _ in range(200 if self.summed else 1):
            (offset,), (latest,) = self.profile(np.array([slope]))
            if not latest < score * (1 - 1e-9 * min(len(self.x) / 1000, 100)):
                break
            score = latest
            rows = np.argpartition(np.abs(self.y - offset - slope * self.x), self.kept - 1)
            sums = moments(self.x[rows[: self.kept]], self.y[rows[: self.kept]], self.intercept)
            fitted = float(self.deviation.best_slope(sums.xx, sums.xy, sums.yy))
            slope = fitted if np.isfinite(fitted) else slope
        return slope
