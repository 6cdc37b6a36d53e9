"""Which rows chance does not explain, and least squares on the others.

The model is linearised at the fit. Starting from the rows that the fit keeps, each row gets the
deleted studentised residual (Belsley, Kuh and Welsch 1980)

    t = e / (σ √(1 − h))  for a kept row, with σ from the other kept rows,
    t = e / (σ √(1 + h))  for any other,

which is referred to Student's t. Benjamini and Hochberg's (1995) rule picks the significant rows,
the others are kept, and this repeats until nothing changes. A robust fit has chosen its rows to
look tight, so the rejected set must also stand out among all the sets of its size.
Where the levels of a category have their own scales, each is a family of tests, judged as if alone.

======  ===========  =====================================================================
J, r                 as in `linearisation`
e       (d, n)       the residuals of least squares on the kept rows
h       (n,)         the leverage x(XᵀX)⁻¹xᵀ, with X the kept rows of J
σ       (groups,)    the standard deviation of e for each scale group, in scales
======  ===========  =====================================================================
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.inference.linearisation import LinearModel
from robustcore.inference.uncertainty import KeptFit, Swap
from robustcore.options import DEFAULT_FALSE_DISCOVERY
from robustcore.scales import outlier_cutoff

__all__ = ["screen"]

#: Beyond this many residuals, those within two scales are kept untested, which spares memory.
_ALL_TESTED = 20_000
_MOST_ROUNDS = 60
#: With more degrees of freedom σ is so well known that the choice of rows cannot shrink it.
_SELECTION_MATTERS = 300
#: A direction with less than this share of the largest singular value is undetermined.
_RANK_TOLERANCE = 1e-7
#: A grid over which to integrate the estimate of σ², as a share of σ².
_LOG_RATIOS, _WIDTH = np.linspace(-25, 2, 1500, retstep=True)
_RATIOS = np.exp(_LOG_RATIOS)


@dataclass(frozen=True)
class _Sums:
    """For each scale group, the count of some rows and their [J r]ᵀ[J r]."""

    counts: Floats
    products: Floats

    @classmethod
    def of(cls, residuals: Floats, jacobian: Floats, groups: Ints, count: int) -> "_Sums":
        table = np.concatenate([jacobian, residuals[..., None]], axis=-1)
        parts = [table] if count == 1 else [table[:, groups == k] for k in range(count)]
        flat = [part.reshape(-1, table.shape[-1]) for part in parts]
        return cls(np.array([len(x) for x in flat], float), np.array([x.T @ x for x in flat]))

    def add(self, group: int, residuals: Floats, jacobian: Floats, wanted: Mask) -> None:
        table = np.concatenate([jacobian.mT, residuals[:, None]], axis=1)
        self.products[group] += ((table * wanted) @ table.mT).sum(axis=0)
        self.counts[group] += len(table) * np.count_nonzero(wanted)

    def __add__(self, other: "_Sums") -> "_Sums":
        return _Sums(self.counts + other.counts, self.products + other.products)


def screen(model: LinearModel, rate: float = DEFAULT_FALSE_DISCOVERY) -> KeptFit:
    """Reject rows at this false discovery rate, but none that rounding explains."""
    problem, sizes = model.at.problem, model.sizes
    total, count = len(sizes), problem.scale_groups.count
    untested = (sizes <= 2) & (total > _ALL_TESTED)
    tested = np.flatnonzero(~untested)
    residuals, jacobian = model.rows(tested)
    groups = model.groups(tested)
    base = _Sums.of(residuals[:, :0], jacobian[:, :0], groups[:0], count)
    for group, part, *block in model.blocks() if len(tested) < total else ():
        base.add(group, block[0], block[1], untested[part])
    safe = model.within_rounding[tested]
    kept = safe | (sizes[tested] <= outlier_cutoff(problem.dimension))
    families: list[tuple[slice | Mask, int]] = [(slice(None), total)]
    if not problem.scale_groups.are_equations:
        families = [(groups == k, int(size)) for k, size in enumerate(problem.scale_groups.sizes)]
    for round_ in range(_MOST_ROUNDS):
        sums = base + _Sums.of(residuals[:, kept], jacobian[:, kept], groups[kept], count)
        fit = _least_squares(sums, tested[~kept])
        statistics, df = _deletion_tests(model, fit, residuals, jacobian, groups, kept)
        statistics[safe] = 0
        out = np.empty_like(kept)
        for members, size in families:
            tests = statistics[members], df[members], problem.dimension, size, rate
            out[members] = _rejections(*tests, kept[members], may_leave=round_ < 2)
        if (out != kept).all():
            break
        kept = ~out
    swaps = _swaps(fit, residuals, jacobian, tested, kept)
    return replace(fit, sigmas=np.maximum(fit.sigmas, model.least_sigmas), undecided=swaps)


def _rejections(
    statistics: Floats,
    df: Floats,
    dimension: int,
    total: int,
    rate: float,
    kept: Mask,
    may_leave: bool,
) -> Mask:
    """One round's verdict on a family of `total` tests."""
    out = _discoveries(statistics, df, dimension, total, rate)
    # Only at first may rows leave, so that this cannot cycle.
    out &= ~kept | may_leave
    is_settled = (out != kept).all()
    if is_settled and _could_be_selection(statistics[out], df[out], dimension, total, rate):
        out[np.flatnonzero(out)[statistics[out].argmin()]] = False
    return out


def _swaps(
    fit: KeptFit, residuals: Floats, jacobian: Floats, positions: Ints, kept: Mask
) -> tuple[Swap, ...]:
    if kept.all() or len(residuals) > 1:
        return ()
    design, left = jacobian[0], residuals[0] - jacobian[0] @ fit.step
    shifts, found = design @ fit.inverse, []
    for alone in np.flatnonzero(kept & (np.vecdot(shifts, design) > 0.999)):
        reach = design @ shifts[alone]
        for rival in np.flatnonzero(~kept & (np.abs(reach) > 0.3)):
            step = shifts[alone] * left[rival] / reach[rival]
            found.append(Swap(int(positions[alone]), int(positions[rival]), step))
    return tuple(found)


def _least_squares(sums: _Sums, rejected: Ints) -> KeptFit:
    total = sums.products.sum(axis=0)
    lengths = np.sqrt(total.diagonal()[:-1].clip(1e-300))
    values, vectors = np.linalg.eigh(np.nan_to_num(total[:-1, :-1] / lengths / lengths[:, None]))
    # A row that alone reaches an undetermined direction gets so high a leverage that it returns.
    vectors = vectors / lengths.clip(_RANK_TOLERANCE)[:, None]
    inverse = vectors / values.clip(_RANK_TOLERANCE**2) @ vectors.T
    step = inverse @ total[:-1, -1]
    end = np.append(-step, 1)
    df = sums.counts - np.einsum("gij,ij->g", sums.products[:, :-1, :-1], inverse)
    squares = (sums.products @ end @ end).clip(0)
    return KeptFit(rejected, step, inverse, np.sqrt(squares / df.clip(1e-9)), df.round(6))


def _deletion_tests(
    model: LinearModel, fit: KeptFit, residuals: Floats, jacobian: Floats, groups: Ints, kept: Mask
) -> tuple[Floats, Floats]:
    """Each row's t², or F for a distance, and its degrees of freedom; 0 if it has no test."""
    from scipy.special import chdtrc

    dimension = len(residuals)
    leverage = np.vecdot(jacobian @ fit.inverse, jacobian).mean(axis=0)
    spread = np.where(kept, 1 - leverage, 1 + leverage)
    squares = np.square(residuals - jacobian @ fit.step).sum(axis=0) / spread
    sums = fit.sigmas**2 * fit.df_resid
    df = fit.df_resid[groups] - dimension * kept
    variances = (sums[groups] - np.where(kept, squares, 0)).clip(1e-20) / df
    variances = np.maximum(variances, model.least_sigmas[groups] ** 2)
    if model.known_sigmas is not None:
        # They are believed for as long as the scatter agrees with them.
        known = model.known_sigmas[groups] ** 2
        agrees = ~(chdtrc(df, variances * df / known) < 0.05)
        variances, df = np.where(agrees, known, variances), np.where(agrees, 1e7, df)
    testable = (spread > 1e-8) & (df > 0.5)
    return np.nan_to_num(np.where(testable, squares / variances / dimension, 0)), df.clip(0.5)


def _discoveries(statistics: Floats, df: Floats, dimension: int, total: int, rate: float) -> Mask:
    """Benjamini and Hochberg's step-up rule, over `total` tests of which the others are dull."""
    from scipy.special import chdtri, fdtrc

    out = np.zeros(len(statistics), bool)
    candidates = np.flatnonzero(statistics * dimension > chdtri(dimension, rate))
    # Tail areas are slow, and beyond this all are as good as zero.
    p = np.zeros(len(candidates))
    near = (statistics[candidates] < 60) | (df[candidates] < 1000)
    p[near] = fdtrc(dimension, df[candidates[near]], statistics[candidates[near]])
    ordered = np.sort(p)
    passing = ordered[ordered <= rate * np.arange(1, len(p) + 1) / total]
    out[candidates] = p <= passing.max(initial=-1)
    return out


def _could_be_selection(
    statistics: Floats, df: Floats, dimension: int, total: int, rate: float
) -> bool:
    """Whether some set of as many clean rows would often stand as far out from the rest.

    Bonferroni's bound over the sets. Given σ's estimate the rows are taken as independent, and
    that estimate is integrated out. Sets of k rows get 1/k² of the rate, as every k is tried.
    """
    from scipy.special import chdtrc, erfc, gammaln

    size = len(statistics)
    if size < 2 or (half := df.min() / 2) > _SELECTION_MATTERS / 2:
        return False
    density = half * (math.log(half) + _LOG_RATIOS - _RATIOS) - gammaln(half)
    squares = dimension * statistics.min() * _RATIOS
    # In one dimension the error function gives the same tail, twenty times as fast.
    tails = erfc(np.sqrt(squares / 2)) if dimension == 1 else chdtrc(dimension, squares)
    sets = gammaln(total + 1) - gammaln(size + 1) - gammaln(total - size + 1)
    chance = np.exp(sets + density + size * np.log(tails.clip(1e-300))).sum() * _WIDTH
    return bool(chance > rate / size**2)
