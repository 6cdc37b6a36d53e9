"""Elemental subsets: just enough rows to determine the parameters, drawn nonsingular.

If a share ε of the rows is bad, a subset of p rows is clean with probability (1 − ε)ᵖ, and all of k
subsets are spoilt with probability about exp(−k·(1 − ε)ᵖ) (Rousseeuw and Leroy 1987, chapter 5).
With categories most subsets are singular; those are drawn again by the nonsingular subsampling of
Koller and Stahel (2017).

k subsets of p row positions have shape (k, p), as do the exact fits through them.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from robustcore.arrays import Floats, Ints
from robustcore.control import Control
from robustcore.models.linear import LinearProblem, ordinary_of
from robustcore.models.problem import Problem

__all__ = ["all_subsets", "default_count", "elemental_candidates", "subset_size"]

_TRIED_FIRST = 32


def subset_size(problem: Problem) -> int:
    """Enough rows that each equation can settle the parameters that fall to it."""
    df_resid = problem.df_resid.reshape(problem.n_equations, -1).sum(axis=1)
    share = problem.n_obs - float(df_resid.min())
    return min(problem.n_obs, max(1, math.ceil(share - 1e-9)))


def default_count(problem: Problem) -> int:
    """Enough subsets that one is clean, 999 times in 1000, when 40% of the rows are bad."""
    size = subset_size(problem)
    if problem.ordinary is None:
        return 200
    needed = 7 / 0.6 ** min(size, 20)
    # Solving costs p³, and with many parameters no affordable count would be enough.
    return int(min(max(needed, 500), 3000, max(20, 2e7 / size**3)))


def all_subsets(rows: int, size: int) -> Ints:
    every = itertools.chain.from_iterable(itertools.combinations(range(rows), size))
    return np.fromiter(every, np.intp).reshape(-1, size)


def elemental_candidates(
    problem: Problem, count: int, rng: np.random.Generator, control: Control
) -> Floats:
    """Up to `count` fits through elemental subsets: all there are, if that is no more."""
    size = subset_size(problem)
    exhaustive = math.comb(problem.n_obs, size) <= count
    subsets = all_subsets(problem.n_obs, size) if exhaustive else _draw(problem, size, count, rng)
    fits = problem.elemental_fits(subsets, control)
    failed = ~np.isfinite(fits).all(axis=1)
    linear = None if exhaustive else ordinary_of(problem)
    if linear and failed.mean() > 0.1:
        priority = rng.random((int(failed.sum()), linear.n_obs))
        if linear.n_free_params == size:
            fits[failed] = _nonsingular_fits(problem, linear, priority, control)
        failed = ~np.isfinite(fits).all(axis=1)
    return fits[~failed]


def _nonsingular_fits(
    problem: Problem, linear: LinearProblem, priority: Floats, control: Control
) -> Floats:
    """Take rows by their priority, (k, n), skipping any that adds no new direction.

    With one category among continuous predictors, that gives the first row of each level and the
    first few of the others. Only where those prove singular must the rows be tried one by one.
    """
    fits = np.full((len(priority), len(problem.names)), np.nan)
    if linear.batches.n_indicators:
        # If the first few fail, as with interactions or a second category, so will most.
        for part in (slice(_TRIED_FIRST), slice(_TRIED_FIRST, None)):
            if len(priority[part]):
                fits[part] = problem.elemental_fits(_by_level(linear, priority[part]), control)
            if np.isnan(fits[:_TRIED_FIRST]).mean() > 0.8:
                break
    if (failed := ~np.isfinite(fits).all(axis=1)).any():
        subsets = _draw_nonsingular(linear.basis, priority[failed], control)
        fits[failed] = problem.elemental_fits(subsets, control)
    return fits


def _by_level(linear: LinearProblem, priority: Floats) -> Ints:
    """The first row of each level, then the first of the rest."""
    batches = linear.batches
    # Sorted, each level is a slice. Rows with no indicator are one too, if there is an intercept.
    order, count = np.argsort(batches.levels), batches.n_indicators + linear.has_intercept
    ends = np.unique(np.searchsorted(batches.levels[order], np.arange(count + 1)))
    subsets = np.empty((len(priority), linear.n_free_params), np.intp)
    left, each = priority.take(order, axis=1), np.arange(len(priority))
    for at in range(linear.n_free_params):
        start, stop = ends[at : at + 2] if at + 1 < len(ends) else (0, None)
        subsets[:, at] = chosen = start + left[:, start:stop].argmax(axis=1)
        left[each, chosen] = -1
    return order[subsets]


def _draw(problem: Problem, size: int, count: int, rng: np.random.Generator) -> Ints:
    """Floyd's algorithm, for all the subsets at once."""
    subsets = np.empty((size, count), np.intp)
    for position, top in enumerate(range(problem.n_obs - size, problem.n_obs)):
        drawn = rng.integers(top + 1, size=count)
        subsets[position] = np.where((subsets[:position] == drawn).any(axis=0), top, drawn)
    return subsets.T.copy()


def _draw_nonsingular(basis: Floats, priority: Floats, control: Control) -> Ints:
    """The rule itself, by Gram and Schmidt's process."""
    size, count = len(basis), len(priority)
    unit = basis / np.maximum(np.abs(basis).max(axis=0), 1e-300)
    unit /= np.maximum(np.linalg.norm(unit, axis=0), 1e-300)
    unexplained = np.tile(np.sum(unit**2, axis=0), (count, 1))
    directions = np.zeros((count, size, size))
    subsets = np.empty((count, size), np.intp)
    for position in range(size):
        control.check()
        subsets[:, position] = np.argmax(priority * (unexplained > 1e-9), axis=1)
        fresh, earlier = unit.T[subsets[:, position], :, None], directions[:, :position]
        for _ in range(2):
            fresh = fresh - earlier.mT @ (earlier @ fresh)
        length = np.maximum(np.linalg.norm(fresh, axis=1), 1e-300)
        directions[:, position] = fresh[..., 0] / length
        unexplained -= np.square(directions[:, position] @ unit)
    return subsets
