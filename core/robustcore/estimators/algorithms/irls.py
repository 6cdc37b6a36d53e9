"""The loop shared by M, S and MM: take a step, update the scale, and know when to stop."""

import math
from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats, thin
from robustcore.control import Control
from robustcore.estimators.algorithms.newton import LARGE, Newton
from robustcore.estimators.algorithms.solvers import SOLVERS, Iterate
from robustcore.estimators.method import CONVERGED, NOT_CONVERGED, Solution, Step
from robustcore.losses import Loss
from robustcore.models.nonlinear.reach import listed
from robustcore.models.problem import Problem
from robustcore.scales import ScaleInput, ScaleRule, frozen_mad

__all__ = ["IRLS", "LOOSE", "no_minimum"]

#: On long data, the early steps are taken on a sample of this many rows.
_SAMPLE = 10_000
_WINDOW = 25
#: A change of the parameters with this small a share of their separate effects is barely felt.
LOOSE = 1e-4


@dataclass(frozen=True)
class IRLS:
    losses: tuple[Loss, ...]
    #: A rule applied afresh at each step, or the fixed scales.
    scale: ScaleRule | Floats
    solver: str = "reweighting"
    limit: int = 1000
    #: Of the change in the fit, in scales, so that neither units nor offsets matter.
    tolerance: float = 1e-10
    #: Finish with Newton's steps. Left off where the user may replay the reweighting.
    accelerate: bool = False

    def run(self, problem: Problem, theta: Floats, control: Control) -> Solution:
        if problem.n_obs <= LARGE or self.solver != "reweighting":
            return self._run(problem, theta, self.scales(problem, theta), control)
        sample = problem.sample(max(_SAMPLE, 100 * problem.n_free_params), np.random.default_rng(0))
        # A scale frozen at the start must come from all the rows.
        first = (
            self.scales(problem, theta) if self.scale is frozen_mad else self.scales(sample, theta)
        )
        rough = replace(self, tolerance=1e-3)._run(sample, theta, first, control)
        assert rough.scales is not None
        finish = replace(self, accelerate=True, tolerance=max(self.tolerance, 1e-8))
        exact = finish._run(problem, rough.theta, rough.scales, control, refresh=True)
        return replace(exact, history=rough.history[:-1] + exact.history)

    def scales(
        self,
        problem: Problem,
        theta: Floats,
        residuals: Floats | None = None,
        previous: Floats | None = None,
    ) -> Floats:
        if not callable(self.scale):
            return self.scale
        groups = problem.by_equation(problem.residuals(theta) if residuals is None else residuals)
        floors, df_resid = problem.resolution(theta), problem.df_resid
        found = np.empty(len(groups))
        for i, loss in enumerate(self.losses):
            last = None if previous is None else previous[i]
            given = ScaleInput(groups[i], loss, df_resid[i], problem.dimension, floors[i], last)
            found[i] = max(self.scale(given), floors[i])
        return found

    def _run(
        self,
        problem: Problem,
        theta: Floats,
        scales: Floats,
        control: Control,
        refresh: bool = False,
    ) -> Solution:
        residuals = problem.residuals(theta)
        if refresh:
            scales = self.scales(problem, theta, residuals, scales)
        now = before = Iterate(problem, theta, residuals, scales, self.losses)
        history, damper, newton = [Step(theta, scales)], _Damper(), Newton()
        progress, floors = np.inf, problem.resolution(theta)
        status, change, use_newton = NOT_CONVERGED, 0.05 if refresh else np.inf, self.accelerate
        for step in range(self.limit):
            control.report(None, f"Reweighting, step {step + 1}")
            if change > 1e-3:  # After a smaller step it is as it was.
                floors = problem.resolution(now.theta)
            if (now.scales <= floors).all():
                status = CONVERGED
                break
            newton_theta = newton.step(now, change) if use_newton and change < 0.1 else None
            if newton_theta is None and not now.weights.any():
                status = "every row has zero weight"
                break
            theta = SOLVERS[self.solver](now, before) if newton_theta is None else newton_theta
            residuals = problem.residuals(theta)
            last_change, change = change, _movement(now, residuals)
            longest = max(newton.allowance(problem) * last_change, self.tolerance)
            if newton_theta is not None and not change < longest:
                use_newton, change = False, last_change
                continue
            if not change < 1e12 and self.solver != "reweighting":
                status = "diverged"
                break
            wanted = (
                now.scales if damper.frozen else self.scales(problem, theta, residuals, now.scales)
            )
            drift = 0.0 if wanted is now.scales else float(np.abs(wanted / now.scales - 1).max())
            scales = damper.next_scales(now.scales, wanted, max(change, drift))
            use_newton = use_newton and damper.share == 1
            before, now = now, Iterate(problem, theta, residuals, scales, self.losses)
            history.append(Step(theta, scales))
            # Newton's steps shrink so fast that one more, only to confirm, can be spared.
            rate, progress = max(change, drift) / progress, max(change, drift)
            left = progress * (2 * rate if newton_theta is not None and 0 < rate < 0.1 else 1)
            if left <= max(self.tolerance, control.tolerance, float((floors / scales).max())):
                settled = problem.is_minimum(theta, now.over_scale(now.weights, 2))
                status = CONVERGED if settled else NOT_CONVERGED
                break
            if problem.ordinary is None and change < 0.01 and _running_off(problem, history):
                break
        if status == NOT_CONVERGED and self.solver != "reweighting" and damper.stalled:
            status = "diverged"
        return Solution(
            now.theta,
            now.scales,
            objective=now.objective,
            weights=now.weights,
            residuals=now.residuals,
            losses=self.losses,
            status=status,
            history=tuple(history),
            warnings=self._remarks(problem, status, damper, history),
        )

    def _remarks(
        self, problem: Problem, status: str, damper: "_Damper", history: list[Step]
    ) -> tuple[str, ...]:
        steps = len(history) - 1
        if status == CONVERGED:
            held = (
                "The scale has no fixed point with this loss, because a row sits on a jump in ψ. "
                "It was held at its last value; a continuous loss avoids this."
            )
            return (held,) if damper.frozen else ()
        if status == NOT_CONVERGED and steps < self.limit:
            return (no_minimum(problem, history[-1].theta),)
        remedies = {
            NOT_CONVERGED: f"The fit did not converge in {steps:,} steps, so these are not final "
            "estimates. Raise the step limit, or try another start.",
            "diverged": f"The {self.solver} solver diverged, so these are not estimates. Use the "
            "reweighting solver, or a better start.",
        }
        nothing = "Every row has zero weight. Use a larger scale or tuning, or a better start."
        return (remedies.get(status, nothing),)


def no_minimum(problem: Problem, theta: Floats) -> str:
    """Why a fit stopped that more steps would not have settled."""
    names = problem.undetermined(problem.canonical(theta), LOOSE)
    if not names:
        return (
            "The fit stopped short of a minimum, where no step improves it, so these are not "
            "final estimates. Try another start, or give bounds."
        )
    return (
        f"The data set no limit on {listed(names)}: the fit has no minimum, and stopped at values "
        f"that are not estimates. Fix or bound {'one of them' if names[1:] else 'it'}, or "
        "simplify the model."
    )


def _running_off(problem: Problem, history: list[Step]) -> bool:
    """Whether a loose parameter keeps growing without slowing down; asked once in a window."""
    if len(history) <= 2 * _WINDOW or len(history) % _WINDOW != 1:
        return False
    sizes = np.abs([step.theta for step in history[-2 * _WINDOW - 1 :: _WINDOW]])
    earlier, later = np.diff(sizes, axis=0)
    growing = (earlier > 0) & (later > 0.8 * earlier) & (later > 0.02 * sizes[0])
    loose = problem.undetermined(history[-1].theta, LOOSE) if growing.any() else []
    return any(growing[problem.names.index(name)] for name in loose)


def _movement(now: Iterate, residuals: Floats) -> float:
    """How far the fit moved among the rows that count, in scales."""
    problem = now.problem
    # On long data a few thousand rows show the movement as well as all of them would.
    pick = thin if problem.n_obs > LARGE and not len(problem.rare_rows) else np.asarray
    new, old = (pick(problem.by_equation(values)) for values in (residuals, now.residuals))
    if pick is thin:
        shares = zip(now.losses, old, now.scales, strict=True)
        weights = np.array([loss.weight(values / scale) for loss, values, scale in shares])
    else:
        weights = problem.by_equation(now.weights)
    moves = (weights * (new - old) / now.scales[:, None]).ravel()
    return math.sqrt(moves @ moves / len(moves))


class _Damper:
    """Cures the cycles that a fresh scale at every step can cause.

    Damping from the first step can land in another basin, so it begins only when the scale
    swings to and fro and progress has stopped.
    """

    def __init__(self) -> None:
        self.share = 1.0
        self.stalled = False
        self._changes: list[float] = []
        self._rises: list[Floats] = []
        self._earlier = np.inf

    @property
    def frozen(self) -> bool:
        return self.share < 1 / 64

    def next_scales(self, scales: Floats, wanted: Floats, change: float) -> Floats:
        self._changes.append(change)
        self._rises.append(np.sign(wanted - scales))
        if len(self._changes) >= _WINDOW / np.sqrt(self.share):
            turns = np.sum(np.diff(self._rises, axis=0) != 0, axis=0).max()
            self.stalled = max(self._changes) > 0.7 * self._earlier
            self._earlier = max(self._changes)
            if self.stalled and turns >= 2 and not self.frozen:
                self.share /= 2
            self._changes, self._rises = [], []
        return wanted if self.share == 1 else scales + self.share * (wanted - scales)
