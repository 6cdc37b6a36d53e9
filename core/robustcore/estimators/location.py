"""Estimates of the centre of one sample, each with its own spread (Georgiev 2008, section 4).

LMS, LTS and the shorth cover h of the n values; in the code h is `kept`. The best h are always
neighbours in sorted order, so trying the n − h + 1 windows gives the exact minimum (Rousseeuw and
Leroy 1987). The Hodges–Lehmann estimate is the median of the Walsh averages (xᵢ + xⱼ)/2, i ≤ j.

`values` has shape (..., n), and `ordered` is the same, sorted along the last axis. Centres and
spreads have shape (...). A spread estimates σ when the sample is Gaussian.
"""

import math
from statistics import NormalDist
from typing import Any, NamedTuple

import numpy as np

from robustcore.arrays import Floats, median
from robustcore.scales import mad

__all__ = [
    "Location",
    "default_coverage",
    "hodges_lehmann",
    "lms_location",
    "lms_scale",
    "lts_location",
    "lts_scale",
    "mean_location",
    "median_location",
    "shorth",
    "shorth_twice",
    "trimmed_mean",
]

#: The share of rows that the trimmed mean drops at each end.
TRIM = 0.1
_GAUSS = NormalDist()


class Location(NamedTuple):
    centre: Any
    spread: Any


def default_coverage(rows: int, parameters: int = 1) -> int:
    """The number of rows to keep for the highest breakdown point."""
    return min(rows, (rows + parameters + 1) // 2)


def _edge(share: float, dimension: int) -> float:
    """The distance from the centre that holds this share of a standard Gaussian."""
    if dimension == 1:
        return _GAUSS.inv_cdf((1 + share) / 2)
    from scipy.special import chdtri

    return math.sqrt(chdtri(dimension, 1 - share))


def truncated_variance(share: float, dimension: int = 1) -> float:
    """The mean squared distance within the central `share` of a standard Gaussian."""
    if share >= 1:
        return dimension
    half, z = dimension / 2, _edge(share, dimension) ** 2 / 2
    return dimension - 2 * math.exp(half * math.log(z) - z - math.lgamma(half)) / share


def _small_sample_factor(kept: int, rows: int, parameters: int) -> float:
    """Rousseeuw and Leroy's 1 + 5/(n − p), fading to 1 as the coverage grows to every row."""
    most_trimmed = max(rows - default_coverage(rows, parameters), 1)
    return 1 + 5 / max(rows - parameters, 1) * min((rows - kept) / most_trimmed, 1)


def lts_scale(objective: Any, kept: int, rows: int, parameters: int = 1, dimension: int = 1) -> Any:
    """σ from the sum of the `kept` smallest squares."""
    variance = objective / max(kept - parameters, 1) / truncated_variance(kept / rows, dimension)
    return np.sqrt(variance) * _small_sample_factor(kept, rows, parameters)


def lms_scale(objective: Any, kept: int, rows: int, parameters: int = 1, dimension: int = 1) -> Any:
    """σ from the largest of the `kept` smallest squares."""
    # About p of the kept residuals are small only because the fit was chosen to make them so.
    share = max(kept - parameters, 0.5) / (max(rows - parameters, 1) + 0.5)
    edge = _edge(share, dimension)
    return np.sqrt(objective) / edge * _small_sample_factor(kept, rows, parameters)


def _with_mad(values: Floats, centre: Any) -> Location:
    return Location(centre, mad(values - centre[..., None]))


def mean_location(values: Floats) -> Location:
    return Location(values.mean(-1), values.std(-1, ddof=1))


def median_location(values: Floats) -> Location:
    return _with_mad(values, median(values))


def trimmed_mean(values: Floats, trim: float = TRIM) -> Location:
    """The mean without ⌊trim·n⌋ values at each end; the spread is the winsorised deviation."""
    n, ordered = values.shape[-1], np.sort(values, axis=-1)
    cut = min(math.floor(trim * n + 1e-9), (n - 1) // 2)
    inner = ordered[..., cut : n - cut]
    winsorised = np.clip(ordered, inner[..., :1], inner[..., -1:])
    tails = 2 * cut / n
    gaussian = (1 - tails) * truncated_variance(1 - tails)
    gaussian += tails * _GAUSS.inv_cdf(tails / 2) ** 2 if cut else 0
    return Location(inner.mean(-1), winsorised.std(-1, ddof=1) / math.sqrt(gaussian))


def _walsh_sum(ordered: Floats, rank: int) -> float:
    """The sum x[i] + x[j], i ≤ j, of the given rank, in linear memory (Monahan 1984)."""
    n, generator = len(ordered), np.random.default_rng(0)
    first = np.arange(n)
    # Row i still has the candidates j in low[i] ≤ j < high[i].
    low, high = first.copy(), np.full(n, n)
    while True:
        widths = high - low
        ends = np.cumsum(widths)
        left, wanted = int(ends[-1]), rank - int((low - first).sum())
        listed = left <= 4 * n
        picks = np.arange(left) if listed else np.sort(generator.integers(left, size=n))
        i = np.searchsorted(ends, picks, side="right")
        sums = np.sort(ordered[i] + ordered[high[i] - (ends[i] - picks)])
        if listed:
            return float(sums[wanted])
        aim = wanted / left * n + np.array([-2, 2]) * math.sqrt(n)
        for pivot in sums[np.clip(aim, 0, n - 1).astype(int)]:
            below = _first_sum_from(ordered, pivot, low, high)
            through = _first_sum_from(ordered, np.nextafter(pivot, np.inf), below, high)
            if rank < (below - first).sum():
                high = below
                break
            if rank < (through - first).sum():
                return float(pivot)
            low = through


def _first_sum_from(ordered: Floats, limit: float, low: Any, high: Any) -> Any:
    """For each i, the first j from low[i] to high[i] with x[i] + x[j] ≥ limit, as rounded."""
    guess = np.clip(np.searchsorted(ordered, limit - ordered), low, high)
    padded = np.append(ordered, np.inf)
    late = (guess > low) & (ordered + padded[guess - 1] >= limit)
    early = (guess < high) & (ordered + padded[guess] < limit)
    # limit − x[i] and x[i] + x[j] round differently: bisect on the sums where they disagree.
    rows = np.flatnonzero(late | early)
    start, stop = low[rows], high[rows]
    while np.any(start < stop):
        middle = (start + stop) // 2
        short = (ordered[rows] + padded[middle] < limit) & (start < stop)
        start, stop = np.where(short, middle + 1, start), np.where(short, stop, middle)
    guess[rows] = start
    return guess


def hodges_lehmann(values: Floats) -> Location:
    """The median of the averages of all pairs, each value paired with itself too."""
    n = values.shape[-1]
    pairs = n * (n + 1) // 2
    samples = np.sort(values, axis=-1).reshape(-1, n)
    if n <= 300:
        i, j = np.triu_indices(n)
        batches = np.array_split(samples, 1 + len(samples) * pairs // 1_000_000)
        sums = np.concatenate([median(b[:, i] + b[:, j], overwrite=True) for b in batches])
    else:
        ranks = {(pairs - 1) // 2, pairs // 2}
        sums = np.array([np.mean([_walsh_sum(row, rank) for rank in ranks]) for row in samples])
    return _with_mad(values, (sums / 2).reshape(values.shape[:-1])[()])


def _at(values: Floats, index: Any) -> Any:
    return np.take_along_axis(values, index[..., None], -1)[..., 0][()]


def _middle_minimum(scores: Floats) -> Any:
    """The position of the least score; among ties the middle one, so that no side is favoured."""
    tied = np.cumsum(scores == scores.min(-1, keepdims=True), axis=-1)
    return np.argmax(2 * tied >= tied[..., -1:], axis=-1)


def _shortest(ordered: Floats, kept: int) -> Floats:
    """The `kept` neighbouring values with the least range."""
    start = _middle_minimum(ordered[..., kept - 1 :] - ordered[..., : ordered.shape[-1] - kept + 1])
    return np.take_along_axis(ordered, start[..., None] + np.arange(kept), -1)


def lms_window(ordered: Floats, kept: int) -> tuple[Any, Any]:
    """The centre, and the `kept`-th smallest square about it, that make the latter least."""
    lows = ordered[..., : ordered.shape[-1] - kept + 1]
    halves = (ordered[..., kept - 1 :] - lows) / 2
    start = halves.argmin(-1)
    return _at(lows, start) + _at(halves, start), _at(halves, start) ** 2


def lts_window(ordered: Floats, kept: int) -> tuple[Any, Any]:
    """The centre, and the sum of the `kept` smallest squares about it, at their least."""
    spare = ordered.shape[-1] - kept
    if spare > kept:
        pieces = [ordered[..., first : first + 2 * kept] for first in range(0, spare, kept)]
        centres, scores = np.stack([lts_window(piece, kept) for piece in pieces], axis=-1)
        return _at(centres, scores.argmin(-1)), scores.min(-1)
    pivot = ordered[..., min(spare, kept - 1)]
    centred = ordered - pivot[..., None]

    def window_sums(terms: Floats) -> Floats:
        # Summed outwards from the middle: a running sum would lose its digits to a far outlier.
        sums = np.zeros((*terms.shape[:-1], spare + 1))
        np.cumsum(terms[..., kept:], axis=-1, out=sums[..., 1:])
        sums[..., :spare] += np.cumsum(terms[..., :spare][..., ::-1], axis=-1)[..., ::-1]
        return sums + terms[..., spare:kept].sum(-1, keepdims=True)

    with np.errstate(over="ignore", invalid="ignore"):
        totals = window_sums(centred)
        squares = np.fmin(window_sums(centred * centred) - totals * totals / kept, np.inf)
    start = squares.argmin(-1)
    return pivot + _at(totals, start) / kept, np.maximum(_at(squares, start), 0)


def lms_location(values: Floats, kept: int | None = None) -> Location:
    """The midpoint of the shortest interval that holds `kept` values, by default just over half."""
    n = values.shape[-1]
    kept = kept or default_coverage(n)
    centre, objective = lms_window(np.sort(values, axis=-1), kept)
    return Location(centre, lms_scale(objective, kept, n))


def lts_location(values: Floats, kept: int | None = None) -> Location:
    """The mean of the `kept` neighbouring values with the least variance."""
    n = values.shape[-1]
    kept = kept or default_coverage(n)
    centre, objective = lts_window(np.sort(values, axis=-1), kept)
    return Location(centre, lts_scale(objective, kept, n))


def _shorth(values: Floats, passes: int) -> Location:
    n, inner = values.shape[-1], np.sort(values, axis=-1)
    spread = lms_scale(lms_window(inner, default_coverage(n))[1], default_coverage(n), n)
    for _ in range(passes):
        inner = _shortest(inner, default_coverage(inner.shape[-1]))
    return Location(inner.mean(-1), spread)


def shorth(values: Floats) -> Location:
    """The mean of the shortest half; the spread comes from that half's length."""
    return _shorth(values, 1)


def shorth_twice(values: Floats) -> Location:
    """The mean of the shortest half of the shortest half: nearer the mode of a skewed sample."""
    return _shorth(values, 2)
