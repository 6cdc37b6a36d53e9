"""The minimum covariance determinant, by Rousseeuw and Van Driessen's FAST-MCD (1999).

Of n rows in p columns, it seeks the h = ⌊(n + p + 1)/2⌋ whose covariance has the least determinant.
A concentration step replaces a candidate's mean and covariance by those of the h rows nearest it
in Mahalanobis distance, which never raises the determinant. 500 candidates from p + 1 random rows
take such steps on growing samples. The best is made consistent for Gaussian data, and then
reweighted: estimated again from the rows within the 97.5% point of χ².

In the code h is `kept`. `data` has shape (p, n); a batch of k candidates has `centres` of shape
(k, p) and `covariances` of shape (k, p, p).
"""

import math
from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats, Ints, blocks, median
from robustcore.control import Control
from robustcore.estimators.location import default_coverage, lts_window, truncated_variance

__all__ = ["RobustScatter", "distance_cutoff", "minimum_covariance_determinant"]

#: The share of Gaussian rows that the reweighting step keeps.
_KEPT = 0.975
#: A variance below this, where the bulk of each column has about 1, marks rows in a hyperplane.
_FLAT = 1e-12
#: Rows in the subsample, candidates that go on from it, and concentration steps taken on it.
_STAGES = ((300, 50, 2), (1500, 10, 2), (15_000, 1, 4))
#: Pison, Van Aelst and Willems' (2002) small-sample factors 1 − exp(a)/nᵇ, as fitted in robustbase:
#: (a, b) for one and for two columns, then (c, d) of the shortfall c/pᵈ at n = 2p² and n = 3p².
_RAW = ((0.262024, 0.604757), (0.673293, 0.691366), (1.427646, 1.262633), (1.061411, 1.289080))
_REWEIGHTED = (
    (1.110981, 1.518289),
    (3.111017, 1.914011),
    (1.028426, 1.676599),
    (0.268003, 1.359686),
)


@dataclass(frozen=True, eq=False)
class RobustScatter:
    """The reweighted estimate, with each row's distance from it."""

    centre: Floats
    covariance: Floats
    distances: Floats
    #: The rows, counted from 0, whose covariance has the least determinant.
    support: Ints


def distance_cutoff(columns: int) -> float:
    """The distance that 2.5% of Gaussian rows exceed."""
    from scipy.special import chdtri

    return math.sqrt(chdtri(columns, 1 - _KEPT))


def _small_sample(n: int, p: int, fitted: tuple[tuple[float, float], ...]) -> float:
    if p <= 2:
        shortfall = math.exp(fitted[p - 1][0]) / n ** fitted[p - 1][1]
    else:
        near, far = (c / p**d for c, d in fitted[2:])
        shortfall = near * (far / near) ** (math.log(n / (2 * p * p)) / math.log(1.5))
    return 1 / max(1 - shortfall, 0.2)


def _moments(groups: Floats) -> tuple[Floats, Floats]:
    """Means and covariances of a batch of groups, each laid out as columns × rows."""
    centres = groups.mean(-1)
    centred = groups - centres[..., None]
    return centres, centred @ centred.mT / (groups.shape[-1] - 1)


def _squared_distances(data: Floats, centres: Floats, covariances: Floats) -> Floats:
    variances, axes = np.linalg.eigh(covariances)
    whiten = axes.mT / np.sqrt(np.maximum(variances, _FLAT / 100))[..., None]
    squares = np.empty((len(centres), data.shape[1]))
    for part in blocks(data.shape[1], 1 + 32_768 // len(centres)):
        white = whiten @ (data[:, part] - centres[..., None])
        squares[:, part] = np.einsum("kpn,kpn->kn", white, white)
    return squares


def _concentrate(
    data: Floats, centres: Floats, covariances: Floats, kept: int, steps: int, control: Control
) -> tuple[Floats, Floats, Ints]:
    """Take concentration steps; return the candidates, best first, and the best one's rows."""
    scores = np.full(len(centres), np.inf)
    for _ in range(steps):
        control.check()
        rows = np.argpartition(_squared_distances(data, centres, covariances), kept - 1)[:, :kept]
        centres, covariances = _moments(np.take(data, rows, axis=1).swapaxes(0, 1))
        variances = np.linalg.eigvalsh(covariances)
        # Beside a far outlier the small variances are lost to rounding; do not take them for zero.
        floor = np.maximum(1e-14 * variances[:, -1:], _FLAT / 100)
        before, scores = scores, np.log(np.maximum(variances, floor)).sum(1)
        if np.all(before - scores <= 1e-9 * data.shape[1]):
            break
    order = np.argsort(scores)
    return centres[order], covariances[order], rows[order[0]]


def _support(data: Floats, kept: int, generator: np.random.Generator, control: Control) -> Ints:
    p, n = data.shape
    if kept == n:
        return np.arange(n)
    if p == 1:
        centre = lts_window(np.sort(data[0]), kept)[0]
        return np.argpartition(np.abs(data[0] - centre), kept - 1)[:kept]
    starts = generator.integers(n, size=(500, p + 1))
    centres, covariances = _moments(np.take(data, starts, axis=1).swapaxes(0, 1))
    # Tied rows make a start singular; a small ridge lets it find rows off its hyperplane.
    covariances += 1e-3 * np.eye(p) * (np.linalg.eigvalsh(covariances)[:, :1, None] < _FLAT)
    # One more start, from the coordinatewise medians, serves where clean subsets are rare.
    centres[0], covariances[0] = 0, np.eye(p)
    for size, survivors, steps in _STAGES:
        size = max(size, 10 * p)
        sample = data[:, generator.choice(n, size, replace=False)] if 2 * size < n else data
        share = -(-kept * sample.shape[1] // n)
        centres, covariances, _ = _concentrate(sample, centres, covariances, share, steps, control)
        centres, covariances = centres[:survivors], covariances[:survivors]
        if sample is data:
            break
    return _concentrate(data, centres, covariances, kept, 100, control)[2]


def minimum_covariance_determinant(
    values: Floats, seed: int = 0, control: Control | None = None
) -> RobustScatter | None:
    """The robust centre and covariance of rows × columns; None if all rows lie in a hyperplane.

    It covers half the rows, or as many more as it takes to get out of a hyperplane of tied values.
    """
    control, generator = control or Control(), np.random.default_rng(seed)
    n, p = values.shape
    data = np.array(values.T, order="C")
    middle = median(data)
    data -= middle[:, None]
    unit = np.array([median(np.abs(x[x != 0])) if x.any() else 1.0 for x in data])
    data /= unit[:, None]
    half = default_coverage(n, p)
    for trimmed in (1, 0.5, 0.2, 0):
        kept = n - int(trimmed * (n - half))
        support = _support(data, kept, generator, control)
        rows, share = support, kept / n
        for fitted in (_RAW, _REWEIGHTED):
            centre, covariance = _moments(np.take(data, rows, axis=1)[None])
            if len(rows) <= p or np.linalg.eigvalsh(covariance).min() < _FLAT:
                break
            covariance *= p / truncated_variance(share, p) * _small_sample(n, p, fitted) ** trimmed
            distances = np.sqrt(_squared_distances(data, centre, covariance)[0])
            rows, share = np.flatnonzero(distances <= distance_cutoff(p)), _KEPT
            # An untrimmed estimate is not reweighted, which would make it singular again.
            if fitted is _REWEIGHTED or not trimmed:
                covariance = covariance[0] * np.outer(unit, unit)
                return RobustScatter(middle + centre[0] * unit, covariance, distances, support)
    return None
