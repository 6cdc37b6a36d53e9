"""Keeping the end, peak or kink of a curve that an S-estimate would give up.

A curve bends, so it can buy a slightly tighter majority by ignoring the very rows that settle one
of its parameters; a bounded loss charges nothing for how far it then misses them. So the MM fit
from the S-estimate (the *tight* answer) is set against a *broad* one:

1. From least squares and from the first guesses, reweight at a scale that counts each row by its
   leverage. The rows that settle the parameters then have a say in what is a large residual.
2. Compare the two by the likelihood of Cauchy errors, (n − p)·log s + Σ log(1 + (r/s)²) at the
   best s, which charges for the distance of a rejected row, though only by its logarithm.
3. The broad answer must not fit the majority much more loosely. Else a far cluster could win.

There are n rows and p free parameters; the residuals r and leverages h have shape (n,). The
majority's fit is measured by the S-scale: the M-scale of r with a breakdown point of one half.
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

__all__ = ["BroadCandidate", "as_first_stage", "broad_candidates", "rejected", "tied_rows"]

#: The bisquares of an S-estimate with a breakdown point of one half, and of 95% efficiency.
_HIGH_BREAKDOWN, _EFFICIENT = Bisquare((1.54764,)), Bisquare((4.685061,))
#: Beyond this many scales, the efficient bisquare leaves a row under a tenth of its weight.
_REJECTED = 3.9
#: A run is a feature if the broad answer leaves less than this share of its residuals' length.
_UNEXPLAINED = 0.3


@dataclass(frozen=True)
class BroadCandidate:
    """The broad answer, and how it compares with the tight one."""

    theta: Floats
    scale: float
    #: In its favour, against the tight answer; −∞ if it fits the majority much more loosely.
    log_likelihood_ratio: float
    #: Whether the tight answer's run of rejected rows has the very shape of the model.
    is_feature: bool
    #: Its scale, over the S-scale of its own residuals.
    scale_inflation: float


def rejected(residuals: Floats, scale: Floats | float) -> Mask:
    """The rows that have next to no weight."""
    return np.abs(residuals) > _REJECTED * scale


def broad_candidates(
    problem: NonlinearProblem, tight: Floats, x: Floats, run: Ints, control: Control
) -> list[BroadCandidate]:
    """The broad answers, best first. The tight one rejects the rows of `run`, which lie along x."""
    found = []
    # Neither the loss nor its tuning has a part in these.
    for theta, scale in memoize(problem, "broad", lambda: _broad_fits(problem, control)):
        if np.isfinite(scale):
            log_likelihood_ratio, scale_ratio, scale_inflation = _compare(
                problem, tight, theta, scale, control
            )
            # Two scales from few rows differ widely by chance.
            fits_majority = scale_ratio <= 1.5 + 10 / np.sqrt(problem.df_resid[0])
            is_feature = _is_feature(problem, tight, theta, x, run, scale_ratio)
            found.append(
                BroadCandidate(
                    theta,
                    scale,
                    log_likelihood_ratio if fits_majority else -np.inf,
                    is_feature,
                    scale_inflation,
                )
            )
    return sorted(
        found, key=lambda each: (each.is_feature, each.log_likelihood_ratio), reverse=True
    )


def _broad_fits(problem: NonlinearProblem, control: Control) -> list[tuple[Floats, float]]:
    return [_reweight_at_broad_scale(problem, each, control) for each in _starts(problem, control)]


def _starts(problem: NonlinearProblem, control: Control) -> list[Floats]:
    """Least squares, and the guess that misses the rows least in sum if it lies elsewhere."""
    ols = memoize(problem, "ols", lambda: problem.least_squares(control))[0]
    sums = np.abs(problem.residuals(np.vstack([ols, problem.guesses]))).sum(axis=1)
    best = int(np.argmin(np.nan_to_num(sums[1:], nan=np.inf)))
    starts = [ols] if np.isfinite(sums[0]) else []
    return starts if sums[1 + best] > 0.9 * sums[0] else [*starts, problem.guesses[best]]


def _s_scale(problem: NonlinearProblem, residuals: Floats, floor: float) -> float:
    total = problem.df_resid[0] * mean_rho(_HIGH_BREAKDOWN)
    return float(m_scale(residuals, _HIGH_BREAKDOWN, total, mad(residuals), floor))


def _leverage_weighted_scale(problem: NonlinearProblem, theta: Floats) -> float:
    """The M-scale of r/√(1 − h) with rows counted by leverage, or the S-scale if larger."""
    residuals = problem.residuals(theta)
    jacobian = np.nan_to_num(problem.jacobian(theta), posinf=0, neginf=0)
    jacobian = jacobian @ problem.free_directions(theta)
    least = _s_scale(problem, residuals, float(problem.resolution(theta)[0]))
    if (tied := tied_rows(problem)).any() and not tied.all():
        least = max(least, float(mad(residuals[~tied])))
    if not (np.isfinite(least) and jacobian.any()):
        return least
    jacobian /= np.maximum(np.abs(jacobian).max(axis=0), 1e-300)
    left, sizes, _ = np.linalg.svd(jacobian, full_matrices=False)
    leverage = np.square(left[:, sizes > 1e-10 * sizes[0]]).sum(axis=1)
    # A row of leverage 1 is fitted whatever it holds, so it tells nothing of the scatter.
    one_minus_leverage = np.maximum(1 - leverage, 1e-6)
    shares = np.cumsum(
        (leverage * one_minus_leverage)[
            order := np.argsort(np.abs(residuals) / one_minus_leverage**0.5)
        ]
    )
    picks = np.searchsorted(shares, (np.arange(200) + 0.5) / 200 * shares[-1])
    typical = (residuals / one_minus_leverage**0.5)[order[picks]]
    return float(
        m_scale(typical, _HIGH_BREAKDOWN, 200 * mean_rho(_HIGH_BREAKDOWN), mad(typical), least)
    )


def _reweight_at_broad_scale(
    problem: NonlinearProblem, theta: Floats, control: Control
) -> tuple[Floats, float]:
    """Reweight while the scale falls, as it does when the start was pulled by outliers."""
    scale = _leverage_weighted_scale(problem, theta)
    for _ in range(6):
        if not np.isfinite(scale):
            break
        rough = IRLS((_EFFICIENT,), np.array([scale]), limit=8, tolerance=1e-2, verify=False)
        theta = rough.run(problem, theta, control.quiet()).theta
        if (lower := _leverage_weighted_scale(problem, theta)) > 0.8 * scale:
            break
        scale = lower
    return theta, scale


def _compare(
    problem: NonlinearProblem, tight: Floats, broad: Floats, scale: float, control: Control
) -> tuple[float, float, float]:
    """The log likelihood ratio; the ratio of S-scales, broad to tight; and the scale inflation."""
    # Ties, as in the empty tails of a histogram, would let a flat line win with no scale at all.
    floor = scale / (2 if tied_rows(problem).any() else 30)
    tight_nll, tight_scale = _cauchy_fit(problem, tight, floor, 0, control)
    # A model that is not quite right spreads its misfit from the feature to every other row.
    misfit_spreads = scale > 2 * tight_scale and problem.n_obs >= 5 * problem.n_free_params
    nll, broad_scale = _cauchy_fit(problem, broad, floor, 8 * misfit_spreads, control)
    scale_inflation = scale / _s_scale(problem, problem.residuals(broad), floor / 30)
    return tight_nll - nll, broad_scale / tight_scale, scale_inflation


def _is_feature(
    problem: NonlinearProblem,
    tight: Floats,
    broad: Floats,
    x: Floats,
    run: Ints,
    scale_ratio: float,
) -> bool:
    """Whether the tight answer has its own peak among rows that the broad one explains.

    It then fits the feature's wings, which can outnumber its core whatever the likelihood.
    """
    if len(run) <= problem.n_free_params:
        return False
    before, after = (np.hypot.reduce(problem.residuals(each)[run]) for each in (tight, broad))
    heights = (fitted := problem.fitted(tight)) - np.median(fitted)
    top = int(np.argmax(np.abs(heights)))
    # Where the rows fall short of the tight answer's peak instead, they have been clipped.
    is_beneath = top in run and heights[top] * (problem.observed()[top] - fitted[top]) > 0
    # A curve can bend to a fault at an end, such as saturation, but the other rows pay for it.
    is_inside = x.min() < x[run].min() and x[run].max() < x.max()
    return bool(after < _UNEXPLAINED * before and is_beneath and (is_inside or scale_ratio < 1.2))


def tied_rows(problem: Problem) -> Mask:
    """The rows at the two commonest responses, a floor and a ceiling, if they are a third."""
    return memoize(problem, "tied", lambda: _tied_rows(problem))


def _tied_rows(problem: Problem) -> Mask:
    _, level_of, counts = np.unique(problem.observed(), return_inverse=True, return_counts=True)
    commonest = np.argsort(counts, kind="stable")[-2:]
    tied = np.isin(level_of, commonest[counts[commonest] > 2])
    return tied & (3 * tied.sum() >= problem.n_obs)


def _cauchy_fit(
    problem: NonlinearProblem, theta: Floats, floor: float, steps: int, control: Control
) -> tuple[float, float]:
    """After so many steps from θ: the negative log likelihood, and the S-scale."""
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
    nll = df_resid * np.log(scale) + np.log1p(squares).sum()
    return float(nll), _s_scale(problem, residuals, floor)


def as_first_stage(problem: NonlinearProblem, found: BroadCandidate, first: Solution) -> Solution:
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
