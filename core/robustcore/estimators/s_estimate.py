"""S-estimates, which minimise a robust scale, and MM-estimates, which then regain efficiency.

The S-estimate (Rousseeuw and Yohai 1984) is the θ with the least s that solves Σρ(r/s) = (n − p)·b,
where ρ is bounded and b = E ρ under the Gaussian. The MM-estimate (Yohai 1987) holds that s, and
descends from that θ with a wider ρ. Candidates have shape (k, p), and their residuals (k, e·n)
for e equations.
"""

from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.algorithms.search import recentre_categories, search
from robustcore.estimators.algorithms.starts import memoize, starting_point
from robustcore.estimators.m_estimate import LOSS_OPTIONS, chosen_losses, iterate
from robustcore.estimators.method import CovType, Objective, method
from robustcore.estimators.solution import Details, Solution, Status
from robustcore.estimators.two_answers import reconsider
from robustcore.exceptions import InputError
from robustcore.losses import LOSSES, Loss
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import SCALES, m_scale, mad, mean_rho
from robustcore.tuning import tuned_for_breakdown

_SEARCH_OPTIONS = ("breakdown", "start", "subsets", "seed")


@dataclass(frozen=True)
class ScaleCriterion:
    """A candidate's M-scale; with several equations, the geometric mean of their scales."""

    loss: Loss

    def __call__(
        self, problem: Problem, thetas: Floats, residuals: Floats
    ) -> tuple[Floats, Floats]:
        groups = problem.by_equation(residuals)
        totals = problem.df_resid * mean_rho(self.loss, problem.dimension)
        floors = problem.resolution(problem.guess())
        # Two steps from the MAD rank the candidates well enough.
        scales = m_scale(groups, self.loss, totals, mad(groups, problem.dimension), floors, steps=2)
        weights = self.loss.weight(groups / scales[..., None])
        if problem.n_equations > 1:
            weights *= np.square(scales.min(axis=-1, keepdims=True) / scales)[..., None]
        return _overall(scales), weights.reshape(residuals.shape)


def _has_final_scale(problem: Problem, found: Solution) -> bool:
    """A curve's parameters may drift along a ridge long after its scale has settled."""
    recent = np.array([step.scales for step in found.history[-10:]])
    if found.status == Status.CONVERGED or problem.ordinary is not None or not len(recent):
        return found.status == Status.CONVERGED
    return bool(np.all(np.ptp(recent, axis=0) < 0.01 * recent[-1]))


def _overall(scales: Floats) -> Floats:
    return np.exp(np.log(scales).mean(axis=-1))


def _s_estimate(problem: Problem, loss_name: str, options: Options, control: Control) -> Solution:
    kind = LOSSES[loss_name]
    if not kind.bounded:
        bounded = ", ".join(name for name, each in LOSSES.items() if each.bounded)
        raise InputError(f"An S-estimate needs a loss with a ceiling: choose {bounded}.")
    loss = tuned_for_breakdown(kind(kind.shape), options.value("breakdown"), problem.dimension)
    key = ("s", loss, repr(options.start), options.subsets, options.seed_value)
    return memoize(problem, key, lambda: _minimise_scale(problem, loss, options, control))


def _minimise_scale(problem: Problem, loss: Loss, options: Options, control: Control) -> Solution:
    criterion = ScaleCriterion(loss)
    irls = IRLS((loss,) * problem.n_equations, SCALES["m"], accelerate=True)
    if options.start is not None:
        theta = starting_point(problem, options.start, options, control).theta
    else:
        thetas = search(problem, criterion, options, control)
        if not len(thetas) and problem.ordinary is None:
            thetas = problem.guess()[None]
        if not len(thetas):
            raise InputError("No subset of the rows gives a usable fit. Give better first guesses.")
        judge = problem.sample(10_000, np.random.default_rng(options.seed_value))
        rough = replace(irls, tolerance=1e-3, limit=60)
        ends = [rough.run(judge, theta, control.quiet()) for theta in thetas]
        theta = min(ends, key=lambda end: float(_overall(np.asarray(end.scales)))).theta
        theta = recentre_categories(problem, criterion, theta, control)
    found = irls.run(problem, theta, control)
    objective = float(_overall(np.asarray(found.scales)))
    return replace(found, objective=objective)


@method(
    "s",
    "S-estimate",
    "The fit whose residuals have the smallest robust scale. Very resistant, but only 29% "
    "efficient at a breakdown point of one half.",
    family="Reweighting",
    citation="Rousseeuw, P. J. and Yohai, V. J. (1984). Robust regression by means of "
    "S-estimators. Lecture Notes in Statistics 26, 256–272.",
    options=("loss", *_SEARCH_OPTIONS),
    order=2,
    needs_bounded_loss=True,
    cov_type=CovType.STACKED,
    objective=Objective.SCALE,
    abbreviation="S",
)
def s_estimate(problem: Problem, options: Options, control: Control) -> Solution:
    found = _s_estimate(problem, options.loss_name, options, control)
    return replace(found, details=Details(s_estimate=found))


@method(
    "mm",
    "MM-estimate",
    "An S-estimate finds the majority and its scale; reweighting at that scale then regains "
    "efficiency. Safe against clusters of leverage points.",
    family="Reweighting",
    citation="Yohai, V. J. (1987). High breakdown-point and high efficiency robust estimates for "
    "regression. Annals of Statistics 15, 642–656.",
    options=(*LOSS_OPTIONS, *_SEARCH_OPTIONS),
    order=0,
    cov_type=CovType.STACKED,
    objective=Objective.LOSS,
    refines_s_estimate=True,
    finds_alternative=True,
    abbreviation="MM",
)
def mm_estimate(problem: Problem, options: Options, control: Control) -> Solution:
    losses = chosen_losses(problem, options)
    first = _s_estimate(problem, "bisquare", options, control)
    found = iterate(problem, first.theta, np.asarray(first.scales), options, control)
    if all(loss.redescends for loss in losses):
        first, found = reconsider(problem, first, found, options, control)
    warnings = found.warnings
    if not all(loss.redescends for loss in losses):
        warnings += (
            "This loss never rejects a row, so the fit is not safe against bad leverage points. "
            "A redescending loss, such as bisquare, is.",
        )
    status = found.status
    if status == Status.CONVERGED and not _has_final_scale(problem, first):
        status = first.status
        warnings += ("The S-estimate behind this fit did not converge, so its scale is not final.",)
    details = replace(found.details, s_estimate=first)
    return replace(found, status=status, warnings=warnings, details=details)
