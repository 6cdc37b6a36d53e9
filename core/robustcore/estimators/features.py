"""Keeping the end, peak or kink of a curve that an S-estimate would give up.

A curve bends, so it can buy a slightly tighter majority by ignoring the very rows that settle one
of its parameters; a bounded loss charges nothing for how far it then misses them. So the MM fit
from the S-estimate (the *tight* answer) is set against a *broad* one:

1. From least squares and from the first guesses, reweight at a scale that counts each row by its
   leverage. The rows that settle the parameters then have a say in what is a large residual.
2. Compare the two by the likelihood of Cauchy errors, (n − p)·log s + Σ log(1 + (r/s)²) at the
   best s, which charges for the distance of a rejected row, though only by its logarithm.
3. The broad answer must not fit the majority much more loosely. Else a far cluster could win.

n rows, p free parameters; residuals r and leverages h have one value a row.
"""

from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats, Ints, Mask
from robustcore.control import Control
from robustcore.estimators.algorithms.irls import IRLS
from robustcore.estimators.algorithms.starts import memoize
from robustcore.estimators.solution import Solution, Status
from robustcore.losses import Bisquare
from robustcore.models.nonlinear.problem import NonlinearProblem
from robustcore.models.problem import Problem
from robustcore.scales import m_scale, mad, mean_rho

__all__ = ["Contest", "as_first_stage", "contest", "rejected", "tied_rows"]

#: The bisquares of an S-estimate with a breakdown point of one half, and of 95% efficiency.
_HALF, _EFFICIENT = Bisquare((1.54764,)), Bisquare((4.685061,))
#: Beyond this many scales, the efficient bisquare leaves a row under a tenth of its weight.
_REJECTED = 3.9
#: A run is a feature if the broad answer leaves less than this share of its residuals' length.
_UNEXPLAINED = 0.3


@dataclass(frozen=True)
class Contest:
    """The broad answer, and how it compares with the tight one."""

    theta: Floats
    scale: float
    #: The log likelihood ratio in its favour; −∞ if it fits the majority much more loosely.
    support: float
    #: Whether the tight answer's run of rejected rows has the very shape of the model.
    is_feature: bool
    #: Its scale, over that of the majority of its own residuals.
    widening: float


def rejected(residuals: Floats, scale: Floats | float) -> Mask:
    """The rows that have next to no weight."""
    return np.abs(residuals) > _REJECTED * scale


def contest(
    problem: NonlinearProblem, tight: Floats, x: Floats, run: Ints, control: Control
) -> list[Contest]:
    """The broad answers, best first. The tight one rejects the rows of `run`, which lie along x."""
    found = []
    for start in _starts(problem, control):
        theta, scale = _broaden(problem, start, control)
        if np.isfinite(scale):
            support, looseness, widening = _compare(problem, tight, theta, scale, control)
            # Two scales from few rows differ widely by chance.
            holds = looseness <= 1.5 + 10 / np.sqrt(problem.df_resid[0])
            is_feature = _is_feature(problem, tight, theta, x, run, looseness)
            found.append(Contest(theta, scale, support if holds else -np.inf, is_feature, widening))
    return sorted(found, key=lambda each: (each.is_feature, each.support), reverse=True)


def _starts(problem: NonlinearProblem, control: Control) -> list[Floats]:
    """Least squares, and the guess that misses the rows least in sum if it lies elsewhere."""
    plain = memoize(problem, "ols", lambda: problem.least_squares(control))[0]
    sums = np.abs(problem.residuals(np.vstack([plain, problem.guesses]))).sum(axis=1)
    best = int(np.argmin(np.nan_to_num(sums[1:], nan=np.inf)))
    starts = [plain] if np.isfinite(sums[0]) else []
    return starts if sums[1 + best] > 0.9 * sums[0] else [*starts, problem.guesses[best]]


def _majority_scale(problem: NonlinearProblem, residuals: Floats, floor: float) -> float:
    total = problem.df_resid[0] * mean_rho(_HALF)
    return float(m_scale(residuals, _HALF, total, mad(residuals), floor))


def _informed_scale(problem: NonlinearProblem, theta: Floats) -> float:
    """The M-scale of r/√(1 − h) with rows counted by leverage, or the majority's if larger."""
    residuals = problem.residuals(theta)
    jacobian = np.nan_to_num(problem.jacobian(theta), posinf=0, neginf=0)
    jacobian = jacobian @ problem.free_directions(theta)
    least = _majority_scale(problem, residuals, float(problem.resolution(theta)[0]))
    if (tied := tied_rows(problem)).any() and not tied.all():
        least = max(least, float(mad(residuals[~tied])))
    if not (np.isfinite(least) and jacobian.any()):
        return least
    jacobian /= np.maximum(np.abs(jacobian).max(axis=0), 1e-300)
    left, sizes, _ = np.linalg.svd(jacobian, full_matrices=False)
    leverage = np.square(left[:, sizes > 1e-10 * sizes[0]]).sum(axis=1)
    # A row of leverage 1 is fitted whatever it holds, so it tells nothing of the scatter.
    spare = np.maximum(1 - leverage, 1e-6)
    shares = np.cumsum((leverage * spare)[order := np.argsort(np.abs(residuals) / spare**0.5)])
    picks = np.searchsorted(shares, (np.arange(200) + 0.5) / 200 * shares[-1])
    typical = (residuals / spare**0.5)[order[picks]]
    return float(m_scale(typical, _HALF, 200 * mean_rho(_HALF), mad(typical), least))


def _broaden(problem: NonlinearProblem, theta: Floats, control: Control) -> tuple[Floats, float]:
    """Reweight while the scale falls, as it does when real outliers let go of the start."""
    scale = _informed_scale(problem, theta)
    for _ in range(6):
        if not np.isfinite(scale):
            break
        rough = IRLS((_EFFICIENT,), np.array([scale]), limit=8, tolerance=1e-2)
        theta = rough.run(problem, theta, control.quiet()).theta
        if (lower := _informed_scale(problem, theta)) > 0.8 * scale:
            break
        scale = lower
    return theta, scale


def _compare(
    problem: NonlinearProblem, tight: Floats, broad: Floats, scale: float, control: Control
) -> tuple[float, float, float]:
    """The broad answer's support; its majority's scale over the tight one's; and its widening."""
    # Ties, as in the empty tails of a histogram, would let a flat line win with no scale at all.
    floor = scale / (2 if tied_rows(problem).any() else 30)
    tight_cost, tight_scale = _cauchy_fit(problem, tight, floor, 0, control)
    # A model that is not quite right spreads its misfit from the feature to every other row.
    spreads = scale > 2 * tight_scale and problem.n_obs >= 5 * problem.n_free_params
    cost, broad_scale = _cauchy_fit(problem, broad, floor, 8 * spreads, control)
    widening = scale / _majority_scale(problem, problem.residuals(broad), floor / 30)
    return tight_cost - cost, broad_scale / tight_scale, widening


def _is_feature(
    problem: NonlinearProblem, tight: Floats, broad: Floats, x: Floats, run: Ints, looseness: float
) -> bool:
    """Whether the tight answer has its own peak among rows that the broad one explains.

    It then fits the feature's wings, which can outnumber its core whatever the likelihood.
    """
    if len(run) <= problem.n_free_params:
        return False
    before, after = (np.hypot.reduce(problem.residuals(each)[run]) for each in (tight, broad))
    raised = (fitted := problem.fitted(tight)) - np.median(fitted)
    top = int(np.argmax(np.abs(raised)))
    # Where the rows fall short of the tight answer's peak instead, they have been clipped.
    is_beneath = top in run and raised[top] * (problem.observed()[top] - fitted[top]) > 0
    # A curve can bend to a fault at an end, such as saturation, but the other rows pay for it.
    is_inside = x.min() < x[run].min() and x[run].max() < x.max()
    return bool(after < _UNEXPLAINED * before and is_beneath and (is_inside or looseness < 1.2))


def tied_rows(problem: Problem) -> Mask:
    """The rows at the two commonest responses, a floor and a ceiling, if they are a third."""
    _, level_of, counts = np.unique(problem.observed(), return_inverse=True, return_counts=True)
    commonest = np.argsort(counts, kind="stable")[-2:]
    tied = np.isin(level_of, commonest[counts[commonest] > 2])
    return tied & (3 * tied.sum() >= problem.n_obs)


def _cauchy_fit(
    problem: NonlinearProblem, theta: Floats, floor: float, steps: int, control: Control
) -> tuple[float, float]:
    """After so many steps from θ: minus the log likelihood, and the majority's scale."""
    df_resid = float(problem.df_resid[0])
    for step in range(steps + 1):
        control.check()
        residuals = problem.residuals(theta)
        scale = max(float(mad(residuals)), floor)
        for _ in range(15):
            shares = 1 - 1 / (1 + np.square(residuals / scale))
            scale = max(scale * 2 * float(shares.sum()) / df_resid, floor)
        squares = np.square(residuals / scale)
        if step < steps:
            theta = problem.wls_step(theta, 1 / (1 + squares))
    cost = df_resid * np.log(scale) + np.log1p(squares).sum()
    return float(cost), _majority_scale(problem, residuals, floor)


def as_first_stage(problem: NonlinearProblem, found: Contest, first: Solution) -> Solution:
    """The broad answer's start and scale, in the place of the S-estimate."""
    assert first.losses is not None
    residuals = problem.residuals(found.theta)
    return replace(
        first,
        theta=found.theta,
        scales=np.array([found.scale]),
        objective=found.scale,
        residuals=residuals,
        weights=first.losses[0].weight(residuals / found.scale),
        status=Status.CONVERGED,
        history=(),
        warnings=(),
    )
