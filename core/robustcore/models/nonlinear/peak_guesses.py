"""First guesses for a sum of Gaussian peaks on a sloping baseline, by greedy forward selection.

Random draws seldom hit every peak of many. Instead each new peak is the one, from a dictionary of
centres and widths, that lowers the sum of squares most once the others may shift to make room
(orthogonal least squares); then all are refitted together. Peaks with a given centre come first.

x is scaled to run from 0 to 1, and y to a range of 1. `peaks` is (count, 3), each row a centre, a
height and a width; `line` is the baseline's level and slope.
"""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Mask, median
from robustcore.control import Control
from robustcore.deferred import pd
from robustcore.models.language.expressions import compute
from robustcore.models.language.matching import CurveMatch
from robustcore.models.nonlinear.curve import CurveProblem
from robustcore.models.nonlinear.ordering import term_positions
from robustcore.models.nonlinear.shapes import lone_spikes

__all__ = ["peak_guesses"]

#: Longer data are cut to this many points, each the median of a stretch of rows.
_POINTS = 1000
#: Peaks and dips together can mimic almost any shape, so they must do this much better.
_MIXED_HANDICAP = 1.5


class _Spectrum(NamedTuple):
    line: Floats
    peaks: Floats
    cost: float


def peak_guesses(
    curve: CurveProblem, match: CurveMatch, given: Mapping[str, float], control: Control
) -> list[Floats]:
    """θs that start from the given centres, the likeliest first; none if the rows are too few."""
    x, t = (compute(match.inputs[name], curve.columns) for name in "xt")
    if not np.isfinite(x).all():
        return []
    across, up = _condensed(x, curve.observed())
    if len(across) <= len(curve.names) or not np.ptp(up) > 0:
        return []
    left, span = across[0], np.ptp(across)
    level, size = median(up), np.ptp(up)
    terms = term_positions(match, curve.names)
    values = np.array([given.get(name, np.nan) for name in curve.names])
    # The peaks with a centre are placed first, and so fill the first rows.
    terms = terms[np.argsort(np.isnan(values[terms[:, 0]]), kind="stable")]
    line = [curve.names.index(match.parameters[role]) for role in ("baseline", "slope")]
    thetas: list[Floats] = []
    centres = (values[terms[:, 0]] - left) / span
    for found in _spectra((across - left) / span, (up - level) / size, centres, control):
        theta = np.empty(len(curve.names))
        theta[terms] = found.peaks * [span, size, span] + [left, 0, 0]
        slope = size * found.line[1] / span
        theta[line] = level + size * found.line[0] + slope * (np.mean(x - t) - left), slope
        thetas.insert(0, curve.restrictions.project(theta))
    return thetas


def _spectra(x: Floats, y: Floats, centres: Floats, control: Control) -> Iterator[_Spectrum]:
    """The best peaks; then others in place of any so narrow that they may be a few bad rows."""
    for _ in range(3):
        search = _Search(x, y, control)
        found = [search.run(centres, sign) for sign in (1, -1, 0)]
        costs = np.array([each.cost for each in found]) * [1, 1, _MIXED_HANDICAP]
        yield (best := found[int(np.argmin(costs))])
        suspects = best.peaks[np.isnan(centres) & (best.peaks[:, 2] < 1.1 * search.narrowest), 0]
        kept = (np.abs(x - suspects[:, None]) > 2 * search.narrowest).all(axis=0)
        if kept.all() or kept.sum() <= 2 + best.peaks.size:
            return
        x, y = x[kept], y[kept]


def _condensed(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Up to `_POINTS` medians in order of x, without rows that are plainly no part of a peak."""
    low, high = np.quantile(x, [0.1, 0.9])
    near = np.abs(x - (low + high) / 2) <= 5 * (high - low)
    medians = pd.Series(y[near]).groupby(x[near]).median()
    x, y = medians.index.to_numpy(), medians.to_numpy()
    if len(x) < 5:
        return x, y
    order = np.flatnonzero(~lone_spikes(y))
    order = order[~_displaced_runs(y[order])]
    stretch = -(-len(order) // _POINTS)
    rows = order[: len(order) // stretch * stretch].reshape(-1, stretch)
    return np.median(x[rows], axis=1), np.median(y[rows], axis=1)


def _displaced_runs(y: Floats) -> Mask:
    """Short runs cut off by jumps, as a code for a missing value makes. A peak has flanks."""
    steps, found = np.abs(np.diff(y)), np.zeros(len(y), bool)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    jumps = np.flatnonzero(steps > 10 * np.maximum(beside, np.quantile(steps, 0.75))) + 1
    for start, end in pairwise([0, *jumps, len(y)]):
        found[start:end] = end - start <= len(y) / 10
    return found if found.mean() < 0.5 else np.zeros_like(found)


def _bells(x: Floats, centres: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Each peak's distance from the points in widths, and its shape, as (peaks, points)."""
    z = (x - centres[:, None]) / widths[:, None]
    return z, np.exp(-np.minimum(z**2 / 2, 200))


class _Search:
    def __init__(self, x: Floats, y: Floats, control: Control) -> None:
        self.x, self.y, self.control = x, y, control
        steps = np.diff(np.unique(x))
        # A peak narrower than this holds one row, and cannot be told from a bad one.
        self.narrowest = 0.7 * float(np.quantile(steps, 0.25)) if len(steps) else 0.1
        self.narrowest = float(np.clip(self.narrowest, 0.2 / _POINTS, 0.1))
        self.widths = np.geomspace(1.3 * self.narrowest, 0.3, int(2 - 2 * np.log(self.narrowest)))
        grids = [x[np.unique(x // (width / 1.5), return_index=True)[1]] for width in self.widths]
        self.places = np.concatenate(grids), np.repeat(self.widths, list(map(len, grids)))
        self.shapes = _bells(x, *self.places)[1]
        # Residuals beyond this count less, since a bad row on a steep flank passes for no spike.
        self.tolerance = max(4 * float(median(np.abs(np.diff(y, 2)))) / 1.65, 0.02)

    def run(self, centres: Floats, sign: int) -> _Spectrum:
        """Place a peak for each centre, anywhere if it is NaN. `sign` is that of every height."""
        found = self._refit(np.zeros(2), np.empty((0, 3)), sign)
        seeds = centres[np.isfinite(centres)]
        for centre in seeds:
            found = self._with_peak_at(found, centre, sign)
        found = self._refit(found.line, found.peaks, sign)
        for _ in centres[len(seeds) :]:
            found = self._with_another(found, sign)
        # An early, broad peak may stand for what later ones fit better.
        for _ in centres[len(seeds) :]:
            more = self._with_another(found, sign)
            spare = len(seeds) + int(np.argmin(self._worth(more)[len(seeds) :]))
            other = self._refit(more.line, np.delete(more.peaks, spare, axis=0), sign)
            if not other.cost < 0.98 * found.cost:
                break
            found = other
        return found

    def _residuals(self, values: Floats) -> Floats:
        centres, heights, widths = values[2:].reshape(-1, 3).T
        peaks = heights @ _bells(self.x, centres, widths)[1]
        return values[0] + values[1] * self.x + peaks - self.y

    def _jacobian(self, values: Floats) -> Floats:
        centres, heights, widths = values[2:].reshape(-1, 3).T
        z, shapes = _bells(self.x, centres, widths)
        shift = (heights / widths)[:, None] * z * shapes
        columns = np.stack([shift, shapes, shift * z], axis=1).reshape(-1, len(self.x))
        return np.vstack([np.ones_like(self.x), self.x, columns]).T

    def _refit(self, line: Floats, peaks: Floats, sign: int) -> _Spectrum:
        from scipy.optimize import least_squares

        self.control.check()
        limits = np.array([[-0.1, -10 * (sign <= 0), self.narrowest], [1.1, 10 * (sign >= 0), 0.5]])
        low, high = np.hstack([[[-np.inf] * 2, [np.inf] * 2], np.tile(limits, len(peaks))])
        start = np.clip(np.append(line, peaks), low, high)
        found = least_squares(
            self._residuals, start, self._jacobian, (low, high),
            loss="soft_l1", f_scale=self.tolerance, x_scale="jac", ftol=1e-3, max_nfev=20,
        )  # fmt: skip
        return _Spectrum(found.x[:2], found.x[2:].reshape(-1, 3), found.cost)

    def _gains(self, found: _Spectrum, shapes: Floats, sign: int) -> tuple[Floats, Floats]:
        """How much each shape would take off the length of the residuals, and its height."""
        values = np.append(found.line, found.peaks)
        basis = np.linalg.qr(self._jacobian(values))[0]
        left = -self._residuals(values)
        # Bad rows are capped, but never below the bulk of what is still to be fitted.
        cap = max(3 * self.tolerance, float(np.sort(np.abs(left))[-3]))
        left = np.clip(left, -cap, cap)
        overlap = shapes @ (left - basis @ (left @ basis))
        own = np.einsum("ij,ij->i", shapes, shapes)
        novel = np.maximum(own - np.square(shapes @ basis).sum(axis=1), 0.02 * own + 1e-3)
        gains = overlap / np.sqrt(novel)
        return sign * gains if sign else np.abs(gains), overlap / novel

    def _with_another(self, found: _Spectrum, sign: int) -> _Spectrum:
        gains, heights = self._gains(found, self.shapes, sign)
        at = int(np.argmax(gains))
        new = self.places[0][at], heights[at] / 2, self.places[1][at]
        return self._refit(found.line, np.vstack([found.peaks, new]), sign)

    def _with_peak_at(self, found: _Spectrum, centre: float, sign: int) -> _Spectrum:
        """The width is the narrowest that does well locally, lest it span the neighbours."""
        shapes = _bells(self.x, np.full(len(self.widths), centre), self.widths)[1]
        gains, heights = self._gains(found, shapes, sign)
        at = int(np.argmax(np.append(np.diff(gains) <= 0, True) & (gains >= 0.3 * gains.max())))
        new = centre, heights[at], self.widths[at]
        return found._replace(peaks=np.vstack([found.peaks, new]))

    def _worth(self, found: _Spectrum) -> Floats:
        """For each peak, the rise in the sum of squares if the others' heights made up for it."""
        shapes = _bells(self.x, found.peaks[:, 0], found.peaks[:, 2])[1]
        basis = np.vstack([np.ones_like(self.x), self.x, shapes])
        variances = np.linalg.inv(basis @ basis.T + 1e-9 * np.eye(len(basis))).diagonal()[2:]
        return np.square(found.peaks[:, 1]) / variances
