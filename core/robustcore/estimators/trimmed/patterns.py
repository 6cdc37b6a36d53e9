"""Georgiev's (2008) patterns: the elemental fits in order of merit, and the bisectors of the best.

A pattern is the exact fit through p rows. His first approximation is the pattern with the lowest
trimmed criterion. His second also tries the bisector of each two of the ⌊√n⌋ + 1 best. A batch of
k patterns has shape (k, p).
"""

import math
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.subsets import (
    default_count,
    elemental_candidates,
    subset_size,
)
from robustcore.estimators.trimmed.search import NO_SUBSET
from robustcore.estimators.trimming import Trimming
from robustcore.exceptions import InputError
from robustcore.models.linear import linear_of
from robustcore.models.problem import Problem
from robustcore.options import Options

__all__ = [
    "Patterns",
    "best_patterns",
    "n_leading_patterns",
    "second_approximation",
    "without_horizontal",
]

_MOST_CELLS = 20_000_000


class Patterns(NamedTuple):
    #: The best first.
    thetas: Floats
    #: Whether every elemental subset was tried.
    exhaustive: bool


def n_leading_patterns(rows: int) -> int:
    """How many of the best patterns Georgiev uses."""
    return math.isqrt(rows) + 1


def best_patterns(
    problem: Problem, trimming: Trimming, options: Options, control: Control, keep: int
) -> Patterns:
    generator = np.random.default_rng(options.seed_value)
    pool = problem.sample(5000, generator)
    every = math.comb(problem.n_obs, subset_size(problem))
    count = options.subsets or default_count(problem)
    if options.subsets is None and problem.is_linear:
        cheap = every <= min(200_000, _MOST_CELLS // problem.n_obs) and pool is problem
        count = every if cheap else 6 * count
    thetas = elemental_candidates(pool, count, generator, control)
    values = trimming.values(pool, thetas, control)
    order = np.argsort(values, kind="stable")[: min(keep, int(np.isfinite(values).sum()))]
    if not len(order):
        raise InputError(NO_SUBSET)
    return Patterns(thetas[order], every <= count and pool is problem)


def without_horizontal(problem: Problem, thetas: Floats) -> Floats:
    """Without the horizontal lines, for which most of the deviations are undefined."""
    if (linear := linear_of(problem)) is None or not linear.is_line:
        return thetas
    slopes = np.abs(problem.coefficients(thetas)[:, int(linear.intercept == 0)])
    return thetas[slopes > 1e-12 * slopes.max()]


def _bisectors(problem: Problem, thetas: Floats) -> Floats:
    """For each two lines or planes, that which halves the smaller angle; else their average."""
    i, j = np.triu_indices(len(thetas), 1)
    if (linear := linear_of(problem)) is None:
        return problem.move(thetas[i], (thetas[j] - thetas[i]) / 2)
    slopes = problem.coefficients(thetas)[:, np.arange(problem.n_free_params) != linear.intercept]
    # A bisector's equation is the sum of the two equations, each scaled to a unit normal.
    shares = 1 / np.sqrt(1 + np.vecdot(slopes, slopes))
    first, second = shares[i], np.copysign(shares[j], 1 + np.vecdot(slopes[i], slopes[j]))
    upright = first + second == 0
    towards = second / np.where(upright, np.inf, first + second)
    return thetas[i] + towards[:, None] * (thetas[j] - thetas[i])


def second_approximation(
    problem: Problem, trimming: Trimming, ranked: Floats, control: Control
) -> Floats:
    """The best of the leading patterns and the bisectors between them."""
    best = without_horizontal(problem, ranked)[: min(n_leading_patterns(problem.n_obs), 60)]
    candidates = (
        np.concatenate([ranked[:1], _bisectors(problem, best)]) if len(best) > 1 else ranked[:1]
    )
    sample = problem.sample(20_000, np.random.default_rng(0))
    return candidates[trimming.values(sample, candidates, control).argmin()]
