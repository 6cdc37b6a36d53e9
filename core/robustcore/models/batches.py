"""Weighted and exact fits of one design, for thousands of candidates at once.

LAPACK spends longer on entering and leaving a small system than on solving it. So a large batch is
laid out with the candidates along the last axis, and each step of Cholesky's factorisation (Golub
and Van Loan 2013, section 4.2) is taken for all of them together.

No two indicators of one category share a row, so their block of the normal equations is diagonal.
They are eliminated first, which leaves a system only as large as the other columns.

=========  =========  ===========================================================
basis      (p, n)     the design: d indicators and m other columns, in any order
weights    (k, n)     for k candidates; and so are the residuals
subsets    (k, p)     row positions
=========  =========  ===========================================================
"""

from functools import cached_property
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, Mask, blocks
from robustcore.linalg import RIDGE, solve_each

__all__ = ["Batches"]

#: Limits on the size of working arrays, for a large batch and a small one.
_MOST_PRODUCTS, _FEW_PRODUCTS = 4_000_000, 300_000
#: With fewer candidates than this, or fewer indicators, NumPy's own overhead outweighs the gain.
_MANY_CANDIDATES = 60
_MANY_INDICATORS = 20
#: Equations, of entries up to 1, that magnify a right side less than this are far from singular.
_MODEST = 1e5


class Batches:
    """A design and its target. `indicators` are the positions of columns that share no row."""

    def __init__(self, basis: Floats, target: Floats, indicators: Ints) -> None:
        self._basis, self._target, self._indicators = basis, target, indicators
        is_other = np.ones(len(basis), bool)
        is_other[indicators] = False
        self._others = np.flatnonzero(is_other)
        self._order = np.concatenate([indicators, self._others])

    def __reduce__(self) -> tuple[Any, ...]:
        # The products are many times the size of the design, and quick to make again.
        return Batches, (self._basis, self._target, self._indicators)

    @property
    def n_indicators(self) -> int:
        return len(self._indicators)

    @cached_property
    def levels(self) -> Ints:
        """For each row, which of the d indicators it has; d if it has none."""
        rest = np.ones((1, len(self._target)), bool)
        return np.vstack([self._basis[self._indicators] != 0, rest]).argmax(axis=0)

    def steps(self, weights: Floats, residuals: Floats) -> Floats:
        """Each candidate's step to its weighted least-squares fit, shape (k, p)."""
        basis, (size, rows) = self._basis, self._basis.shape
        scores = (weights * residuals) @ basis.T
        most = _MOST_PRODUCTS
        if len(weights) < _MANY_CANDIDATES:
            most = _FEW_PRODUCTS if self.n_indicators >= _MANY_INDICATORS else 0
        if rows * size * (len(self._others) + 1) <= most:
            with np.errstate(all="ignore"):
                return self._by_cholesky(weights, scores)
        return solve_each(self.grams(weights), scores)

    def grams(self, weights: Floats) -> Floats:
        """BWBᵀ for each candidate, shape (k, p, p)."""
        basis = self._basis
        if len(weights) * basis.size <= _FEW_PRODUCTS:
            return (basis * weights[:, None]) @ basis.T
        if len(weights) > len(basis) and len(basis) * basis.size <= _MOST_PRODUCTS:
            return (weights @ self._all_products.T).reshape(len(weights), len(basis), len(basis))
        grams = np.zeros((len(weights), len(basis), len(basis)))
        for part in blocks(basis.shape[1], 4096):
            block = basis[:, part]
            for gram, each in zip(grams, weights[:, part], strict=True):
                gram += (block * each) @ block.T
        return grams

    @cached_property
    def _all_products(self) -> Floats:
        return (self._basis[:, None] * self._basis).reshape(-1, len(self._target))

    @cached_property
    def _products(self) -> tuple[Floats, Ints, Ints]:
        """The products that the factor needs: the p squares, then those above the diagonal.

        Also where the latter lie in the factor, whose rows are the indicators and then the other
        columns, and whose columns are the others alone.
        """
        ordered = self._basis[self._order]
        first = self.n_indicators
        rows, columns = np.nonzero(
            np.arange(len(ordered))[:, None] < np.arange(first, len(ordered))
        )
        products = np.concatenate([ordered * ordered, ordered[rows] * ordered[first + columns]])
        return products, rows, columns

    def _by_cholesky(self, weights: Floats, scores: Floats) -> Floats:
        (products, rows, columns), order = self._products, self._order
        size, first, dense = len(order), self.n_indicators, len(self._others)
        sums = products @ weights.T
        ridges = RIDGE * np.where(sums[:size] > 0, sums[:size], 1)
        pivots = sums[:size] + ridges
        # The scores are one more column, so that factoring also substitutes forwards.
        factor = np.empty((size, dense + 1, len(weights)))
        factor[rows, columns], factor[:, dense] = sums[size:], scores.T[order]
        factor[np.arange(first, size), np.arange(dense)] = pivots[first:]
        np.sqrt(pivots[:first], out=pivots[:first])
        factor[:first] /= pivots[:first, None]
        for column, at in enumerate(range(first, size)):
            row = factor[at, column:]
            row -= np.einsum("ik,ijk->jk", factor[:at, column], factor[:at, column:])
            row /= np.sqrt(np.maximum(row[0], ridges[at]), out=pivots[at])
        solution = factor[:, dense].copy()
        for at in reversed(range(first, size)):
            solution[at] /= pivots[at]
            solution[:at] -= factor[:at, at - first] * solution[at]
        solution[:first] /= pivots[:first]
        steps = np.empty_like(scores)
        steps[:, order] = solution.T
        return steps

    def exact_fits(self, subsets: Ints) -> Floats:
        """The θ through each subset's rows; NaN where they do not determine one."""
        basis, target = self._basis, self._target
        if subsets.size < len(target):  # Spares a pass over long data.
            used, positions = np.unique(subsets, return_inverse=True)
            few = Batches(basis[:, used], target[used], self._indicators)
            return few.exact_fits(positions.reshape(subsets.shape))
        lengths = np.maximum(np.abs(basis).max(axis=0), 1e-300)
        table = np.ascontiguousarray((np.vstack([basis[self._others], target]) / lengths).T)
        least = np.log(1e-13) - len(basis)
        if not self.n_indicators:
            return _solve_nonsingular(table.take(subsets, axis=0), least)

        # Each indicator takes its coefficient from one row. What is left of the other rows, once
        # that row is subtracted from those of its level, settles the other coefficients.
        count, levels = self.n_indicators, self.levels
        fits = np.full(subsets.shape, np.nan)
        whole, leaders, followers = self._split(subsets)
        entries = basis[self._indicators].sum(axis=0) / lengths
        unit = table / np.where(levels < count, entries, 1)[:, None]
        own = np.take_along_axis(leaders, np.minimum(levels[followers], count - 1), axis=1)
        reduced = table[followers] - entries[followers][..., None] * unit[own]
        others = _solve_nonsingular(reduced, least - np.log(np.abs(entries[leaders])).sum(axis=1))
        led = unit[leaders]
        fits[whole[:, None], self._others] = others
        fits[whole[:, None], self._indicators] = (
            led[..., -1] - (led[..., :-1] @ others[..., None])[..., 0]
        )
        return fits

    def _split(self, subsets: Ints) -> tuple[Ints, Ints, Ints]:
        """Which subsets have a row for each indicator; for those, such rows, and the rest."""
        count, rows = self.n_indicators, len(self._target)
        levels, ordered = np.divmod(np.sort(self.levels[subsets] * rows + subsets, axis=1), rows)
        leads: Mask = levels < count
        leads[:, 1:] &= levels[:, 1:] != levels[:, :-1]
        whole = np.flatnonzero(leads.sum(axis=1) == count)
        ordered, leads = ordered[whole], leads[whole]
        leaders = ordered[leads].reshape(len(whole), count)
        return whole, leaders, ordered[~leads].reshape(len(whole), len(self._others))


def _solve_nonsingular(systems: Floats, least: Floats | float) -> Floats:
    """Solve augmented systems (k, m, m + 1); NaN unless the log determinant exceeds `least`.

    A determinant costs as much as a solution, so it is found only where a second, arbitrary right
    side shows that the matrix may be singular.
    """
    matrices, size = systems[..., :-1], systems.shape[1]
    sides = np.empty((len(systems), size, 2))
    sides[..., 0], sides[..., 1] = systems[..., -1], np.cos(np.arange(1.0, size + 1) ** 2)
    try:
        solved = np.linalg.solve(matrices, sides)
    except np.linalg.LinAlgError:
        fits = np.full((len(systems), size), np.nan)
        sound = np.linalg.slogdet(matrices)[1] > least
        fits[sound] = np.linalg.solve(matrices[sound], sides[sound, :, :1])[..., 0]
        return fits
    fits = solved[..., 0].astype(np.float64)
    doubtful = np.flatnonzero(~(np.abs(solved[..., 1]) @ np.ones(size) < _MODEST))
    if len(doubtful):
        limits = np.broadcast_to(least, len(systems))[doubtful]
        fits[doubtful[~(np.linalg.slogdet(matrices[doubtful])[1] > limits)]] = np.nan
    return fits
