"""Standard errors from refitting: the jackknife and the bootstrap, for every kind of model.

The model is fitted again to B samples of the rows, and the spread of the (B, p) coefficients gives
the covariance (Efron and Tibshirani 1993). A refit that fails is a row of NaN, and is counted.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from robustcore.arrays import Floats, Ints, blocks, median
from robustcore.control import Control
from robustcore.estimators.method import METHODS
from robustcore.estimators.scale_floor import with_scale_floor
from robustcore.estimators.solution import Status
from robustcore.exceptions import InputError
from robustcore.inference.formulas import scale_terms
from robustcore.inference.uncertainty import Jackknife, Solved, Uncertainty
from robustcore.linalg import invert, solve_each, solve_semidefinite
from robustcore.losses import Absolute
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.parallel import as_finished
from robustcore.scales import mad

MOST_JACKKNIFE_REFITS = 1000
_GROUPS = 200
_RESAMPLES = 500
_QUICK_RESAMPLES = 100
#: The quick bootstrap draws whole-size samples up to twice this many rows, then this many.
_QUICK_ROWS = 120
_QUICK_SUBSETS = 40


def refit_each(
    solved: Solved, samples: Iterable[Ints], count: int, stage: str, options: Options
) -> Floats:
    """The coefficients for each sample of row positions; NaN where the refit failed."""
    theta = solved.solution.theta
    problem = solved.problem.starting_at(theta)
    refit = partial(_refit, problem, theta, problem.free_directions(theta), options)
    found = np.full((count, len(problem.names)), np.nan)
    for index, each in as_finished(refit, samples, count, solved.control, f"{stage}: refit"):
        if each is not None:
            found[index] = each
    return found


def _refit(
    problem: Problem,
    theta: Floats,
    directions: Floats,
    options: Options,
    positions: Ints,
    control: Control,
) -> Floats | None:
    subset = problem.take(positions)
    # A sample can lose a whole category, and then has no estimate for it.
    gram = subset.gram(theta)
    doubtful = solve_semidefinite(gram, theta) is None
    if doubtful and np.isnan(invert(gram, directions, limit=1e13)).any():
        return None
    try:
        refit = METHODS[options.method_name].estimate(subset, options, control)
        if refit.losses:  # Other fits do not depend on their scale.
            refit = with_scale_floor(subset, refit, options, control)
    except (InputError, np.linalg.LinAlgError):
        return None
    if refit.status != Status.CONVERGED:
        return None
    return problem.coefficients(problem.canonical(refit.theta))


def _summarise(
    solved: Solved, estimates: Floats, deviations: Floats | None, label: str, **more: Any
) -> Uncertainty:
    """`deviations` are rows, in the user's coefficients, whose products sum to the covariance."""
    failed = int(np.sum(~np.isfinite(estimates).all(axis=1)))
    warnings: tuple[str, ...] = ()
    if failed:
        outcome = "left out of the standard errors" if deviations is not None else "too many"
        warnings = (f"{failed:,} of {len(estimates):,} refits failed, and are {outcome}.",)
    size = len(solved.problem.names)
    covariance = np.full((size, size), np.nan)
    if deviations is not None:
        mapping = solved.problem.coefficient_map(solved.solution.theta)
        steps = np.linalg.solve(mapping, deviations.T)
        covariance = steps @ steps.T
    return Uncertainty(covariance, label, solved.df_resid, warnings, failed_refits=failed, **more)


def leave_out(solved: Solved, trim: float = 0.0) -> Jackknife:
    problem = solved.problem
    every = np.arange(problem.n_obs)
    if problem.n_obs <= MOST_JACKKNIFE_REFITS:
        groups = list(every[:, None])
    else:
        shuffled = np.random.default_rng(solved.options.seed_value).permutation(every)
        groups = [np.sort(group) for group in np.array_split(shuffled, _GROUPS)]
    samples = (np.delete(every, group) for group in groups)
    estimates = refit_each(solved, samples, len(groups), "Jackknife", solved.options)
    omitted = tuple(problem.rows[group] for group in groups)
    full = problem.coefficients(solved.solution.theta)
    return Jackknife(problem.names, full, omitted, estimates, trim)


def jackknife(solved: Solved, trim: float = 0.0) -> Uncertainty:
    found = leave_out(solved, trim)
    label = f"jackknife, trimmed {trim:.0%} at each end" if trim else "jackknife"
    if len(found.omitted) < solved.problem.n_obs:
        label += f", over {len(found.omitted)} random groups of rows"
    if np.isfinite(found.estimates).all(axis=1).sum() < 3:
        return _summarise(solved, found.estimates, None, label)
    summary = _summarise(solved, found.estimates, found.deviations, label, jackknife=found)
    if (
        solved.solution.losses in (None, (Absolute(),))
        and len(found.omitted) == solved.problem.n_obs
    ):
        remark = (
            "The jackknife is unreliable for fits that move in jumps, as medians and trimmed fits "
            "do. The bootstrap is safer."
        )
        return replace(summary, warnings=(*summary.warnings, remark))
    return summary


def trimmed_jackknife(solved: Solved) -> Uncertainty:
    return jackknife(solved, 0.05 if solved.options.trim is None else solved.options.trim)


def _spread(estimates: Floats, winsorise: bool = False) -> Floats | None:
    usable = estimates[np.isfinite(estimates).all(axis=1)]
    if len(usable) < 10:
        return None
    if winsorise:
        centre = median(usable.T)
        reach = 4 * mad((usable - centre).T)
        reach = np.where(reach > 0, reach, np.inf)
        usable = np.clip(usable, centre - reach, centre + reach)
    return (usable - usable.mean(axis=0)) / np.sqrt(len(usable) - 1)


def _draws(solved: Solved, count: int, size: int) -> Iterable[Ints]:
    rng = np.random.default_rng(solved.options.seed_value)
    problem = solved.problem
    # A short sample from long data would lose the rare categories every time.
    rare = problem.rare_rows if size < problem.n_obs else np.empty(0, np.intp)
    return (np.append(rng.integers(problem.n_obs, size=size), rare) for _ in range(count))


def bootstrap(solved: Solved) -> Uncertainty:
    count = solved.options.resamples or _RESAMPLES
    problem = solved.problem
    if (
        solved.solution.details.s_estimate
        and solved.solution.losses
        and problem.scale_groups.count == 1
    ):
        estimates, label = _fast_and_robust(solved, count), "fast and robust bootstrap"
    else:
        samples = _draws(solved, count, problem.n_obs)
        estimates = refit_each(solved, samples, count, "Bootstrap", solved.options)
        label = "bootstrap"
    label += f", {count:,} resamples"
    return _summarise(solved, estimates, _spread(estimates), label, replicates=estimates)


def quick_bootstrap(solved: Solved) -> Uncertainty:
    """For methods with no formula: cheap enough to come with every fit.

    Long data are resampled m rows out of n, and the spread rescaled by the method's rate. The
    replicates are winsorised, because a resample can hold more bad rows than any method bears.
    """
    problem, options = solved.problem, solved.options
    count = options.resamples or _QUICK_RESAMPLES
    size = max(_QUICK_ROWS, 15 * problem.n_free_params)
    size = problem.n_obs if problem.n_obs <= 2 * size else size
    if "subsets" in solved.method.options:
        options = options.replace(subsets=_QUICK_SUBSETS)
    if options.coverage and options.coverage > 1:
        options = options.replace(coverage=options.coverage / problem.n_obs)
    estimates = refit_each(solved, _draws(solved, count, size), count, "Standard errors", options)
    deviations = _spread(estimates, winsorise=True)
    label = f"winsorised bootstrap, {count:,} resamples"
    if size < problem.n_obs and deviations is not None:
        deviations *= (size / problem.n_obs) ** solved.method.rate
        label += f" of {size:,} rows, rescaled"
    return _summarise(solved, estimates, deviations, label)


def _fast_and_robust(solved: Solved, count: int) -> Floats:
    """Salibián-Barrera and Zamar (2002): one weighted step a resample, then a linear correction.

    The weights stay those of the full fit, so outliers stay discounted however often drawn.
    """
    problem, at = solved.problem, solved.at
    directions = problem.free_directions(at.theta)
    local = problem.linearize(at.theta)
    weights = problem.per_component(at.weights)
    jacobian = np.where(weights[:, None] > 0, local.jacobian, 0) @ directions
    rho, drift = scale_terms(solved)
    inverse = solved.inverse(at.gram(at.psi_prime))
    correction = inverse @ at.gram(at.weights) @ directions
    per_rho = -at.scales[0] * (inverse @ drift)[:, 0]
    rng = np.random.default_rng(solved.options.seed_value)
    steps = np.empty((count, len(at.theta)))
    for part in blocks(count, max(1, 1_000_000 // jacobian.size)):
        solved.control.report(part.start / count, "Fast and robust bootstrap")
        draws = rng.integers(problem.n_obs, size=(part.stop - part.start, problem.n_obs))
        counts = np.array([np.bincount(draw, minlength=problem.n_obs) for draw in draws], float)
        weighted = problem.per_component(counts) * weights
        grams = (jacobian.T * weighted[:, None]) @ jacobian
        step = solve_each(grams, (weighted * local.components) @ jacobian)
        steps[part] = step @ correction.T + np.outer((counts - 1) @ rho, per_rho)
        singular = [np.isnan(invert(gram, limit=1e13)).any() for gram in grams]
        steps[part][singular] = np.nan
    return problem.coefficients(at.theta + steps)
