"""Robust first guesses: draw many plausible parameters, refine the best, rank by an M-scale."""

from collections.abc import Mapping
from itertools import islice

import numpy as np

from robustcore.arrays import Floats, blocks, median
from robustcore.control import Control
from robustcore.linalg import solve_each
from robustcore.losses import LOSSES
from robustcore.models.language.matching import match_curve
from robustcore.models.nonlinear.abscissa import abscissa
from robustcore.models.nonlinear.curve import CurveProblem
from robustcore.models.nonlinear.peak_guesses import peak_guesses
from robustcore.models.nonlinear.problem import NonlinearProblem
from robustcore.models.nonlinear.roles import draw, has_frequency, linear_parameters
from robustcore.models.nonlinear.shapes import shaped_guesses
from robustcore.scales import m_scale, mad, mean_rho

_ROWS, _ROWS_IF_IMPLICIT = 250, 80
_REFINED, _KEPT = 8, 3
#: The bisquare of an S-estimate with a breakdown point of one half.
_LOSS = LOSSES["bisquare"]((1.54764,))


def first_guesses(
    problem: NonlinearProblem, curve: CurveProblem, given: Mapping[str, float], control: Control
) -> Floats:
    """A few θs that keep the given values: the most robust first, then those that follow the shape.

    `curve` has the same equations.
    """
    names, rng = problem.names, np.random.default_rng(0)
    missing = [name for name in names if name not in given]
    if not missing:
        return problem.restrictions.project(np.array([[given[name] for name in names]]))
    if len(placed := _placed_peaks(problem, curve, given, control)):
        return placed
    implicit = problem.spec.is_implicit
    size = max(_ROWS_IF_IMPLICIT if implicit else _ROWS, 10 * len(names))
    sample = curve.sample(size, np.random.default_rng(0))
    judge = problem.sample(size, np.random.default_rng(0)) if implicit else sample
    linear = [] if implicit else linear_parameters(curve.gaps, missing)
    wanted = [name for name in missing if name not in linear]
    count = 3000 if has_frequency(curve.gaps) else min(150 * len(wanted) + 2, 1200)
    count = min(count, 300) if implicit else count
    known = {**dict.fromkeys(linear, 1.0), **given}
    values = known | draw(curve.gaps, sample.columns, sample.n_obs, known, wanted, count, rng)
    thetas = np.column_stack([np.broadcast_to(values[name], count) for name in names])
    thetas = np.clip(thetas, problem.restrictions.low, problem.restrictions.high)
    positions = [names.index(name) for name in linear]
    # Even blocks, for `_solve_linear`; and small ones for a long model, to stay cancellable.
    for part in blocks(count, 200 if len(names) <= 20 else 10) if linear else ():
        control.check()
        thetas[part] = _solve_linear(sample, thetas[part], positions)
    thetas = problem.restrictions.project(thetas)
    if implicit:
        rows = min(sample.n_obs, -(-problem.n_free_params // problem.dimension))
        subsets = rng.random((count, sample.n_obs)).argsort(axis=1)[:, :rows]
        thetas = sample.fit_subsets(subsets, thetas, np.ones(sample.n_equations), control)
    drawn, thetas = thetas, _refine(judge, thetas, control)

    def is_defined(theta: Floats) -> bool:
        return bool(np.isfinite(problem.residuals(theta)).all())

    defined = list(islice(filter(is_defined, thetas), _KEPT))
    thetas = np.array(defined) if defined else thetas[:1]
    if wanted and not any(curve.periods) and (x := abscissa(problem)):
        starts = np.vstack([thetas, _least_by_squares(sample, drawn)])
        shaped = shaped_guesses(curve, x, starts, linear, wanted, control)
        shaped = shaped[np.isfinite(problem.residuals(shaped)).all(axis=1)]
        thetas = np.vstack([thetas, shaped]) if defined or not len(shaped) else shaped
    thetas[0] = problem.canonical(thetas[0])
    return thetas


def _placed_peaks(
    problem: NonlinearProblem, curve: CurveProblem, given: Mapping[str, float], control: Control
) -> Floats:
    """Guesses for a sum of peaks, and one with the given values; none for any other model."""
    match, thetas = match_curve(problem.spec), []
    if match is not None and match.name == "peaks" and not any(curve.periods):
        thetas = peak_guesses(curve, match, given, control)
    if not thetas:
        return np.empty((0, len(problem.names)))
    if given:
        kept = [given.get(*entry) for entry in zip(problem.names, thetas[0], strict=True)]
        thetas.append(problem.restrictions.project(np.array(kept)))
    found = np.array([problem.canonical(theta) for theta in thetas])
    return found[np.isfinite(problem.residuals(found)).all(axis=1)]


def _least_by_squares(curve: CurveProblem, thetas: Floats) -> Floats:
    squares = np.square(curve.components(thetas)).sum(axis=1)
    return thetas[np.argsort(squares, kind="stable")[: 2 * _REFINED]]


def _solve_linear(curve: CurveProblem, thetas: Floats, positions: list[int]) -> Floats:
    """Fit the parameters that enter linearly, by a few steps of reweighting."""
    thetas = thetas.copy()
    thetas[:, positions] = 0
    local = curve.linearize_in(thetas, positions)
    target, basis = local.components, local.jacobian
    lengths = np.abs(basis).max(axis=1) + 1e-300
    basis = basis / lengths[:, None]
    # Half begin by distrusting remote responses, and half do not: a peak is remote too.
    groups = curve.by_equation(target)
    weights = _cautious_weights(curve, (groups - median(groups)[..., None]).reshape(target.shape))
    weights[::2] = 1
    for step in range(5):
        weighted = basis.mT * weights[:, None]
        fitted = solve_each(weighted @ basis, (weighted @ target[..., None])[..., 0])
        if step < 4:
            weights = _cautious_weights(curve, target - (basis @ fitted[..., None])[..., 0])
    thetas[:, positions] = np.nan_to_num(fitted / lengths, nan=1)
    return thetas


def _cautious_weights(problem: NonlinearProblem, residuals: Floats) -> Floats:
    """Cauchy weights, which let no row go entirely, with the equations brought to one size."""
    groups = problem.by_equation(residuals)
    sizes = np.abs(groups)
    spreads = (median(sizes) + 1e-9 * sizes.mean(axis=-1) + 1e-300)[..., None]
    balance = np.square(spreads.min(axis=-2, keepdims=True) / spreads)
    return (balance / (1 + np.square(groups / (2 * spreads)))).reshape(residuals.shape)


def _scores(problem: NonlinearProblem, thetas: Floats) -> tuple[Floats, Floats]:
    """Each candidate's M-scale, and its mean absolute residual, as logarithms."""
    groups = problem.by_equation(problem.residuals(thetas))
    means = np.log(np.abs(groups).mean(axis=-1) + 1e-300).mean(axis=-1)
    groups[~np.isfinite(means)] = 1
    totals = problem.df_resid * mean_rho(_LOSS, problem.dimension)
    scales = m_scale(groups, _LOSS, totals, mad(groups, problem.dimension), steps=3)
    broken = np.where(np.isfinite(means), 0, np.inf)
    return np.log(scales).mean(axis=-1) + broken, np.nan_to_num(means, nan=np.inf)


def _refine(problem: NonlinearProblem, thetas: Floats, control: Control) -> Floats:
    """The best by either score, improved, in order of M-scale and without repeats."""
    best = [np.argsort(score, kind="stable")[:_REFINED] for score in _scores(problem, thetas)]
    thetas = thetas[np.unique(np.concatenate(best))]
    for _ in range(10):
        control.check()
        thetas = problem.wls_step(thetas, _cautious_weights(problem, problem.residuals(thetas)))
    scales = _scores(problem, thetas)[0]
    order = np.argsort(scales, kind="stable")
    return thetas[order[np.append(True, np.diff(scales[order]) > 1e-3)]]
