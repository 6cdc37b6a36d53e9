"""The search for the minimum of a trimmed criterion, in any Problem.

The best starts of a subset search are taken to a local minimum by three kinds of step:

- for LTS, least squares on the h rows of smallest residual: the concentration step of Rousseeuw
  and Van Driessen (2006); for LMS, the minimax fit of those rows;
- the exact best intercept for the present slopes;
- for linear LTS on short data, the best exchange of a kept row for a trimmed one (Hawkins 1994).

In the code h is `kept`. Criteria are held as square roots, in the residuals' units. θ has shape
(p,) or (k, p); with e equations, residuals have shape (..., e·n) and their criteria (..., e).
"""

import math

import numpy as np

from robustcore.arrays import Floats, Ints, blocks
from robustcore.control import Control
from robustcore.estimators.algorithms.descent import backtrack, chebyshev_step, local_design
from robustcore.estimators.algorithms.linear_form import common_sigma, intercept_direction
from robustcore.estimators.algorithms.search import best_of, recentre_categories, search
from robustcore.estimators.algorithms.subsets import (
    all_subsets,
    default_count,
    elemental_candidates,
    subset_size,
)
from robustcore.estimators.location import lms_window, lts_window
from robustcore.estimators.trimming import Trimming
from robustcore.exceptions import InputError
from robustcore.linalg import invert, solve_each
from robustcore.models.linear import LinearProblem, linear_of
from robustcore.models.problem import Problem
from robustcore.options import Options

__all__ = ["minimise", "with_best_intercept"]

NO_SUBSET = "No subset of the rows gives a usable fit. Give better first guesses."
#: Up to this many rows, the search can afford many more starts and a closer finish.
_SHORT = 400
_FEW_SUBSETS = 50


def with_best_intercept(problem: Problem, trimming: Trimming, thetas: Floats) -> Floats:
    """Each θ with the best intercept for its slopes, where that is a location problem."""
    if (linear := linear_of(problem)) is None or not linear.has_intercept:
        return thetas
    if (sigma := common_sigma(linear)) is None:
        return thetas
    window, direction = lts_window if trimming.summed else lms_window, intercept_direction(linear)
    shifts = np.empty(len(thetas))
    for part in blocks(len(thetas), 1 + 40_000 // problem.n_obs):
        ordered = np.sort(LinearProblem.residuals(linear, thetas[part]))
        unit = np.abs(ordered[:, [problem.n_obs // 4, -1 - problem.n_obs // 4]]).sum(1) + 1e-300
        with np.errstate(over="ignore", invalid="ignore"):
            shifts[part] = window(ordered / unit[:, None], trimming.kept_of(problem))[0] * unit
    return thetas + np.nan_to_num(shifts * sigma)[:, None] * direction


def _concentrate(problem: Problem, trimming: Trimming, theta: Floats) -> Floats:
    residuals = problem.residuals(theta)
    if problem.n_obs > _SHORT or problem.n_equations > 1:
        weights = trimming(problem, theta, residuals)[1]
    else:
        weights = trimming.covered(problem, residuals).astype(float)
    return problem.wls_step(theta, weights, residuals) - theta


def _chebyshev_step(problem: Problem, trimming: Trimming, theta: Floats) -> Floats:
    """The step to the narrowest band about the kept rows."""
    equation_weights = problem.per_residual(1 / np.maximum(trimming.roots(problem, theta), 1e-300))
    residuals = problem.residuals(theta)
    inside = trimming.covered(problem, residuals)
    equation_weights = equation_weights / equation_weights.max()
    design, directions = local_design(problem, theta, equation_weights)
    return directions @ chebyshev_step(design[inside], (equation_weights * residuals)[inside])


def _exchange(problem: LinearProblem, trimming: Trimming, theta: Floats) -> Floats:
    """The step after the best swap of a kept row for a trimmed one (Hawkins 1994)."""
    residuals = problem.residuals(theta)
    inside = trimming.covered(problem, residuals)
    old, new = problem.basis[:, inside], problem.basis[:, ~inside]
    inverse = invert(old @ old.T)
    one_minus_leverage = 1 - np.sum(old * (inverse @ old), axis=0)[:, None]
    one_plus_leverage, cross = 1 + np.sum(new * (inverse @ new), axis=0), old.T @ inverse @ new
    scaled = residuals / np.abs(residuals[inside]).max()
    out, into, divisor = (
        scaled[inside, None],
        scaled[~inside],
        one_minus_leverage * one_plus_leverage + cross**2,
    )
    changes = (
        into**2 * one_minus_leverage - out**2 * one_plus_leverage + 2 * out * into * cross
    ) / divisor
    leave, enter = divmod(int(np.where(divisor > 1e-9, changes, np.inf).argmin()), len(into))
    inside[[np.flatnonzero(inside)[leave], np.flatnonzero(~inside)[enter]]] = False, True
    return problem.wls_step(theta, inside.astype(float), residuals) - theta


def _local_search(
    problem: Problem, trimming: Trimming, theta: Floats, control: Control
) -> tuple[Floats, float, bool]:
    """Descend to a local minimum: θ, its value, and whether that was reached."""
    moves = [
        _concentrate if trimming.summed else _chebyshev_step,
        lambda problem, trimming, theta: (
            with_best_intercept(problem, trimming, theta[None])[0] - theta
        ),
    ]
    exact_steps = problem.is_linear and problem.deviations is None
    if trimming.summed and exact_steps and trimming.kept_of(problem) < problem.n_obs <= _SHORT:
        moves.append(_exchange)
    value, floor = trimming.value(problem, theta), float(problem.resolution(theta).min())
    # On long data the last steps trade single rows, and gain far less than the sampling error.
    tolerance = 1e-12 if problem.n_obs <= 5000 else 1e-7 if trimming.summed else 1e-4
    # On long data a concentration step goes only about a seventh of the way to the minimum, so a
    # longer one is tried first.
    lengths = (6, 1) if problem.n_obs > 5000 and 4 * trimming.kept < 3 * trimming.rows else (1,)
    for _ in range(300):
        control.check()
        before = value
        for move in moves:
            with np.errstate(all="ignore"):
                step = move(problem, trimming, theta)
            if exact_steps:
                for length in lengths if move is _concentrate else (1,):
                    if (lower := trimming.value(problem, theta + length * step)) < value:
                        theta, value = theta + length * step, lower
                        break
            else:
                theta, value, _ = backtrack(
                    problem, theta, step, value, lambda trial: trimming.value(problem, trial)
                )
            if value < before * (1 - tolerance):
                break
        else:
            return theta, value, True
        if value <= floor:
            return theta, value, True
    return theta, value, False


def _chebyshev_fits(problem: LinearProblem, subsets: Ints) -> Floats:
    """The minimax fit of each set of p + 1 rows. One is the exact LMS fit (Stromberg 1993)."""
    design, target = problem.basis.T[subsets], problem.target[subsets]
    gram = design.mT @ design

    def fit(values: Floats) -> Floats:
        return solve_each(gram, np.einsum("kn,knp->kp", values, design))

    left = target - np.einsum("knp,kp->kn", design, fit(target))
    shares = left / (np.abs(left).sum(axis=1, keepdims=True) + 1e-300)
    return fit(target - np.vecdot(left, shares)[:, None] * np.sign(left))


def _has_few_subsets(options: Options) -> bool:
    """With few subsets, as in resampling, finishing many starts would be most of the cost."""
    return options.subsets is not None and options.subsets <= _FEW_SUBSETS


def _starts(problem: Problem, trimming: Trimming, options: Options, control: Control) -> Floats:
    short = problem.n_obs <= _SHORT and problem.is_linear
    count = options.subsets
    if count is None and short:
        every = math.comb(problem.n_obs, subset_size(problem))
        count = every if every <= 10_000 else 2 * default_count(problem)
    keep = 1 if _has_few_subsets(options) else 12 if short else 3
    starts = search(problem, trimming, options.replace(subsets=count), control, keep)
    if trimming.summed or (linear := linear_of(problem)) is None:
        return starts
    generator = np.random.default_rng(options.seed_value)
    pool = linear.sample(1000, generator)
    if (
        options.subsets is None
        and math.comb(pool.n_obs, pool.n_free_params + 1) * pool.n_obs <= 2_000_000
    ):
        more = _chebyshev_fits(pool, all_subsets(pool.n_obs, pool.n_free_params + 1))
    else:
        count = options.subsets or default_count(problem) * (6 if short else 2)
        more = with_best_intercept(
            pool, trimming, elemental_candidates(pool, count, generator, control)
        )
    more = best_of(more, trimming.values(pool, more, control), 2 * keep)
    return np.concatenate([starts, more])


def minimise(
    problem: Problem,
    trimming: Trimming,
    options: Options,
    control: Control,
    extra_start: Floats | None = None,
) -> tuple[Floats, bool]:
    """The best θ that the search finds, and whether it is a local minimum."""
    starts = _starts(problem, trimming, options, control)
    if _has_few_subsets(options):
        starts = best_of(starts, trimming.values(problem, starts, control), 1)
    starts = starts if extra_start is None else np.vstack([starts, extra_start])
    sample = problem.sample(10_000, np.random.default_rng(options.seed_value))
    ends = [_local_search(sample, trimming, theta, control) for theta in starts]
    if not ends or not np.isfinite(min(end[1] for end in ends)):
        raise InputError(NO_SUBSET)
    theta, _, converged = min(ends, key=lambda end: end[1])
    if sample is problem and not problem.level_rows:
        return problem.canonical(theta), converged
    if problem.deviations is None:
        theta = recentre_categories(problem, trimming, theta, control)
    theta, _, converged = _local_search(problem, trimming, theta, control)
    return problem.canonical(theta), converged
