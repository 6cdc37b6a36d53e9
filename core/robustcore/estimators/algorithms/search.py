"""The search behind every high-breakdown fit: many elemental starts, refined as one batch.

After FAST-LTS (Rousseeuw and Van Driessen 2006) and fast S (Salibián-Barrera and Yohai 2006):

1. Fit elemental subsets exactly, within a few small groups of rows.
2. From each fit take one or two weighted least-squares steps, with the weights of the `Criterion`:
   concentration steps for LTS, reweighting for S.
3. Add a few deterministic starts, and refine only the best, on ever larger samples.

k candidates have shape (k, p), their residuals and weights (k, e·n) for e equations, and their
values (k,).
"""

from collections.abc import Callable

import numpy as np

from robustcore.arrays import Floats, blocks, median
from robustcore.control import Control
from robustcore.estimators.algorithms.starts import memoize
from robustcore.estimators.algorithms.subsets import default_count, elemental_candidates
from robustcore.models.linear import ordinary_of
from robustcore.models.problem import Problem
from robustcore.options import Options

__all__ = ["Criterion", "best_of", "recentre_categories", "refine", "search"]

#: From (problem, θ batch, their residuals) to each candidate's value, lower being better, and
#: the weights of its next step. The problem may hold only a sample of the rows.
Criterion = Callable[[Problem, Floats, Floats], tuple[Floats, Floats]]

_GROUPS = 5
_BATCH_CELLS = 40_000


def search(
    problem: Problem, criterion: Criterion, options: Options, control: Control, keep: int = 3
) -> Floats:
    """The most promising distinct θs, best first, for the caller to iterate to convergence."""
    rng = np.random.default_rng(options.seed_value)
    count = options.subsets or default_count(problem)
    group_size = max(160, 12 * problem.n_free_params)
    groups = 1 if problem.n_obs < 2 * group_size else min(_GROUPS, 1 + count // 50)
    pool = problem.sample(max(2000, 20 * problem.n_free_params), rng)
    survivors = []
    for index in range(groups):
        control.report(0.7 * index / groups, "Searching subsets")
        group = pool if groups == 1 else pool.sample(group_size, rng)
        starts = elemental_candidates(group, -(-count // groups), rng, control)
        refined = refine(group, criterion, starts, 1 if groups > 1 else 2, control)
        survivors.append(best_of(*refined, keep=max(3, 15 // groups, keep * 5 // groups)))
    control.report(0.7, "Refining the best subsets")
    thetas = np.concatenate([_deterministic_starts(pool, control), *survivors])
    thetas = best_of(*refine(pool, criterion, thetas, 2 if groups > 1 else 8, control), 2 * keep)
    thetas, values = refine(pool, criterion, thetas, 3, control)
    if pool is not problem:
        control.report(0.85, "Refining the best subsets")
        larger = problem.sample(max(20_000, 100 * problem.n_free_params), rng)
        thetas, values = refine(larger, criterion, best_of(thetas, values, keep + 1), 1, control)
    return best_of(thetas, values, keep)


def refine(
    problem: Problem, criterion: Criterion, thetas: Floats, steps: int, control: Control
) -> tuple[Floats, Floats]:
    """Take weighted least-squares steps from every θ; return where they end, and their values."""
    thetas, values = thetas.copy(), np.empty(len(thetas))
    # Small batches stay in the processor's cache; large ones spread the overhead of a long step.
    cells = _BATCH_CELLS * (1 if problem.is_linear and problem.n_free_params < 12 else 4)
    ones = np.ones(problem.n_equations * problem.n_obs)
    for part in blocks(len(thetas), max(1, cells // problem.n_obs)):
        batch = thetas[part]
        for step in range(steps + 1):
            control.check()
            residuals = problem.residuals(batch)
            defined = np.isfinite(residuals @ ones)
            if not defined.all():
                residuals[~defined] = 1
            value, weights = criterion(problem, batch, residuals)
            if step < steps:
                batch = problem.wls_step(batch, weights, residuals)
        thetas[part], values[part] = batch, np.where(defined & ~np.isnan(value), value, np.inf)
    return thetas, values


def best_of(thetas: Floats, values: Floats, keep: int) -> Floats:
    """The best few, passing over those whose value repeats one already kept."""
    order = np.argsort(values, kind="stable")
    order = order[values[order] < np.inf]
    ranked = values[order]
    distinct = np.append(True, np.diff(ranked) > 1e-9 * np.abs(ranked[1:]))[: len(order)]
    return thetas[order[distinct][:keep]]


def _deterministic_starts(problem: Problem, control: Control) -> Floats:
    """The guess, least squares, and that of the central half: for when clean subsets are rare."""
    starts = [
        problem.guess(),
        memoize(problem, "ols", lambda: problem.least_squares(control))[0],
    ]
    if (linear := ordinary_of(problem)) is not None:
        table = np.vstack([linear.basis, linear.target])
        distances = np.abs(table - median(table)[:, None])
        spreads = median(distances)
        squared_distances = np.sum(
            (distances[spreads > 0] / spreads[spreads > 0, None]) ** 2, axis=0
        )
        central = (squared_distances <= median(squared_distances)).astype(float)
        theta = linear.least_squares(control, central)[0]
        starts.append(problem.parameters(linear.coefficients(theta)))
    return np.array(starts)


def recentre_categories(
    problem: Problem, criterion: Criterion, theta: Floats, control: Control
) -> Floats:
    """Move each category's own level to its median wherever that lowers the criterion.

    An elemental subset holds one row of a small category. If that row is bad, the category's
    good rows get no weight, and no step of reweighting can bring them back.
    """
    linear = ordinary_of(problem)
    if linear is None or not problem.level_rows:
        return theta
    prior = np.ones(linear.n_obs) if linear.sigma is None else 1 / linear.sigma
    inverse = np.linalg.pinv(linear.gram(theta), hermitian=True)
    best = refine(problem, criterion, theta[None], 0, control)[1][0]
    for rows in problem.level_rows:
        if not len(rows):
            continue
        own = linear.parameters(problem.coefficients(theta))
        residuals = linear.target[rows] - own @ linear.basis[:, rows]
        middle = median(residuals / prior[rows])
        if np.abs(middle) <= median(np.abs(residuals / prior[rows] - middle)):
            continue
        own = own + middle * inverse @ (linear.basis[:, rows] @ prior[rows])
        trial = problem.parameters(linear.coefficients(own))
        (trial,), (value,) = refine(problem, criterion, trial[None], 1, control)
        if value < best:
            theta, best = trial, value
    return theta
