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
from robustcore.estimators.algorithms.search import recentre_categories, refine, search
from robustcore.estimators.algorithms.starts import memoize, starting_point
from robustcore.estimators.algorithms.subsets import default_count, elemental_candidates
from robustcore.estimators.m_estimate import LOSS_OPTIONS, chosen_losses, iterate
from robustcore.estimators.method import CovType, Objective, method
from robustcore.estimators.solution import Details, Solution, Status
from robustcore.estimators.two_answers import choose_answer
from robustcore.exceptions import InputError
from robustcore.losses import LOSSES, Bisquare, Loss
from robustcore.models.problem import Problem
from robustcore.options import Options
from robustcore.scales import SCALES, m_scale, mad, mean_rho, rough_bisquare_scale
from robustcore.tuning import tuned_for_breakdown

_SEARCH_OPTIONS = ("breakdown", "start", "subsets", "seed")


@dataclass(frozen=True)
class ScaleCriterion:
    """A candidate's M-scale; with several scale groups, the geometric mean of their scales."""

    loss: Loss

    def __call__(
        self, problem: Problem, thetas: Floats, residuals: Floats
    ) -> tuple[Floats, Floats]:
        if type(self.loss) is Bisquare and problem.scale_groups.count == 1:
            total = problem.df_resid[0] * mean_rho(self.loss, problem.dimension)
            floor = problem.resolution(problem.guess())[0]
            return rough_bisquare_scale(residuals, self.loss.c, total, floor, problem.dimension)
        scales = self.scales(problem, residuals)
        return _geometric_mean(problem, scales), self.weights(problem, residuals, scales)

    def scales(self, problem: Problem, residuals: Floats) -> Floats:
        """Shape (k, groups). Two steps from the MAD rank the candidates well enough."""

        def scale(part: Floats, total: Floats, floor: Floats) -> Floats:
            return m_scale(part, self.loss, total, mad(part, problem.dimension), floor, steps=2)

        totals = problem.df_resid * mean_rho(self.loss, problem.dimension)
        floors = problem.resolution(problem.guess())
        return problem.scale_groups.reduce(scale, residuals, totals, floors)

    def weights(self, problem: Problem, residuals: Floats, scales: Floats) -> Floats:
        weights = self.loss.weight(residuals / problem.per_residual(scales))
        if problem.scale_groups.count > 1:
            weights *= problem.per_residual(np.square(scales.min(axis=-1, keepdims=True) / scales))
        return weights


def _has_final_scale(problem: Problem, found: Solution) -> bool:
    """A curve's parameters may drift along a ridge long after its scale has settled."""
    recent = np.array([step.scales for step in found.history[-10:]])
    if found.status == Status.CONVERGED or problem.ordinary is not None or not len(recent):
        return found.status == Status.CONVERGED
    return bool(np.all(np.ptp(recent, axis=0) < 0.01 * recent[-1]))


def _geometric_mean(problem: Problem, scales: Floats) -> Floats:
    """The geometric mean of the scales, each counted by its group's size."""
    groups, logs = problem.scale_groups, np.log(scales)
    return np.exp(
        logs.mean(axis=-1) if groups.are_equations else logs @ groups.sizes / groups.sizes.sum()
    )


def _best_of_each_group(
    problem: Problem, criterion: ScaleCriterion, options: Options, control: Control
) -> Floats:
    """Starts that weigh each group's rows as do the candidates that suit that group best.

    A subset that is clean in every group at once is rare, but one for each group is not.
    """
    rng = np.random.default_rng(options.seed_value)
    pool = problem.sample(max(2000, 20 * problem.n_free_params), rng)
    thetas = elemental_candidates(
        pool, options.subsets or min(default_count(pool), 500), rng, control
    )
    thetas, values = refine(pool, criterion, thetas, 2, control)
    if not len(thetas := thetas[values < np.inf]):
        return thetas
    residuals, groups = pool.residuals(thetas), pool.scale_groups
    scales, starts = criterion.scales(pool, residuals), []
    for chosen in np.argsort(scales, axis=0)[:3]:
        mixed = residuals[groups.spread(chosen), np.arange(residuals.shape[1])]
        weights = criterion.weights(pool, mixed, scales[chosen, np.arange(groups.count)])
        starts.append(
            pool.least_squares(control, weights, thetas[chosen[groups.sizes.argmax()]])[0]
        )
    return np.array(starts)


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
    irls = IRLS((loss,) * problem.scale_groups.count, SCALES["m"], accelerate=True)
    if options.start is not None:
        theta = starting_point(problem, options.start, options, control).theta
    else:
        thetas = search(problem, criterion, options, control)
        if not problem.scale_groups.are_equations:
            thetas = np.vstack([thetas, _best_of_each_group(problem, criterion, options, control)])
        if not len(thetas) and problem.ordinary is None:
            thetas = problem.guess()[None]
        if not len(thetas):
            raise InputError("No subset of the rows gives a usable fit. Give better first guesses.")
        sample = problem.sample(10_000, np.random.default_rng(options.seed_value))
        rough = replace(irls, tolerance=1e-3, limit=60, verify=False)
        ends = [rough.run(sample, theta, control.quiet()) for theta in thetas]
        theta = min(
            ends, key=lambda end: float(_geometric_mean(problem, np.asarray(end.scales)))
        ).theta
        theta = recentre_categories(problem, criterion, theta, control)
    found = irls.run(problem, theta, control)
    objective = float(_geometric_mean(problem, np.asarray(found.scales)))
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
    takes_scale_groups=True,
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
    takes_scale_groups=True,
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
        first, found = choose_answer(problem, first, found, options, control)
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
