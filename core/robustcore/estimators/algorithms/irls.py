"""Iteratively reweighted least squares (IRLS), the loop shared by the M, S and MM estimates.

An M-estimate solves Σᵢ ψ(rᵢ/s)·Jᵢ = 0. With the weights w(u) = ψ(u)/u these are the normal
equations of weighted least squares, which suggests repeating, from a start θ:

    1.  wᵢ = w(rᵢ(θ)/s)              weigh each residual
    2.  θ ← argmin Σᵢ wᵢ·rᵢ(θ)²      for a curve, one step towards that minimum
    3.  s ← S(r(θ))                  update the scale, unless it is fixed

If s is fixed and w does not rise with |u|, no step raises Σᵢ ρ(rᵢ/s). Convergence is linear.

    θ      `theta`       (p,)            the parameters
    r      `residuals`   (e·n,)          n rows of each of e equations, stacked
    J      `jacobian`    (e·n, p)        −∂r/∂θ
    s      `scales`      (g,)            one for each scale group: by default, each equation
    ρ, ψ   `losses`      g of them       ψ = ρ′
    S      `IRLS.scale`                  a scale estimator, such as the MAD

Four modules hold the rest. `solvers` has step 2 and its alternatives; `newton` replaces the last
steps by quadratically convergent ones; `damping` under-relaxes step 3 if it cycles; and `stopping`
decides when to end, and with what status. On long data the loop runs twice: roughly on a sample,
then on all the rows.

References
----------
Holland, P. W. and Welsch, R. E. (1977). Robust regression using iteratively reweighted
least-squares. Communications in Statistics A 6, 813–827.

Huber, P. J. (1981). Robust Statistics, section 7.8. Wiley.
"""

from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.estimators.algorithms.damping import ScaleDamping
from robustcore.estimators.algorithms.newton import NewtonAcceleration
from robustcore.estimators.algorithms.solvers import LARGE, SOLVERS, Iterate, Move
from robustcore.estimators.algorithms.stopping import StoppingRule
from robustcore.estimators.solution import Solution, Step
from robustcore.losses import Loss
from robustcore.models.problem import Problem
from robustcore.scales import ScaleInput, ScaleRule, frozen_mad

__all__ = ["IRLS"]

#: On long data, the early steps are taken on a sample of this many rows.
_SAMPLE = 10_000
#: About how far, in scales, the fit to that sample lies from the fit to all the rows.
_SAMPLING_ERROR = 0.05


@dataclass(frozen=True)
class IRLS:
    """The settings of one iteration."""

    losses: tuple[Loss, ...]
    #: A rule applied afresh at each step, or the fixed scales.
    scale: ScaleRule | Floats
    solver: str = "reweighting"
    limit: int = 1000
    #: Of the change in the fit, in scales, so that neither units nor offsets matter.
    tolerance: float = 1e-10
    #: Finish with Newton's steps. Left off where the user may replay the reweighting.
    accelerate: bool = False
    #: Check that the end is a minimum. Left off only where the status is never read.
    verify: bool = True

    def run(self, problem: Problem, theta: Floats, control: Control) -> Solution:
        """Solve the estimating equations, starting from θ."""
        if problem.n_obs > LARGE and self.solver == "reweighting":
            return self._from_a_sample(problem, theta, control)
        return self._iterate(self._start(problem, theta, self.scales(problem, theta)), control)

    def _iterate(self, start: Iterate, control: Control, distance: float = np.inf) -> Solution:
        """The loop itself. `distance` is how far from the solution it starts, if that is known."""
        problem, current, previous = start.problem, start, start
        history = [Step(start.theta, start.scales)]
        newton = NewtonAcceleration(self.accelerate, self.tolerance, distance)
        damping = ScaleDamping()
        tolerance = max(self.tolerance, control.tolerance)
        stopping = StoppingRule(start, self.solver, tolerance, self.verify)

        for count in range(1, self.limit + 1):
            control.report(None, f"Reweighting, step {count}")
            if stopping.scales_vanished(current):
                break

            # Steps 1 and 2.
            move = newton.propose(current) or self._reweight(current, previous)
            if stopping.step_failed(move):
                break
            assert move is not None
            if not newton.accepts(move):
                continue

            # Step 3.
            target = current.scales
            if not damping.is_frozen:
                target = self.scales(problem, move.theta, move.residuals, current.scales)
            change = move.change(current.scales, target)
            scales = damping.update(current.scales, target, change)
            newton.enabled &= not damping.is_active

            previous = current
            current = Iterate(problem, move.theta, move.residuals, scales, self.losses)
            history.append(Step(move.theta, scales))
            if stopping.converged(current, move, change) or stopping.unbounded(history, move):
                break

        status, warnings = stopping.outcome(history, self.limit, damping)
        return Solution(
            current.theta,
            current.scales,
            objective=current.objective,
            weights=current.weights,
            residuals=current.residuals,
            losses=self.losses,
            status=status,
            history=tuple(history),
            warnings=warnings,
        )

    def _reweight(self, current: Iterate, previous: Iterate) -> Move | None:
        """The solver's step; None if no row has any weight to take it with."""
        if not current.weights.any():
            return None
        return current.move_to(SOLVERS[self.solver](current, previous))

    def scales(
        self,
        problem: Problem,
        theta: Floats,
        residuals: Floats | None = None,
        previous: Floats | None = None,
    ) -> Floats:
        """Step 3: each group's scale, never below the rounding error of its residuals."""
        if not callable(self.scale):
            return self.scale
        residuals = problem.residuals(theta) if residuals is None else residuals
        groups = problem.scale_groups.split(residuals)
        floors, df_resid = problem.resolution(theta), problem.df_resid
        found = np.empty(len(groups))
        for i, loss in enumerate(self.losses):
            last = None if previous is None else previous[i]
            given = ScaleInput(groups[i], loss, df_resid[i], problem.dimension, floors[i], last)
            found[i] = max(self.scale(given), floors[i])
        return found

    def _start(self, problem: Problem, theta: Floats, scales: Floats) -> Iterate:
        return Iterate(problem, theta, problem.residuals(theta), scales, self.losses)

    def _from_a_sample(self, problem: Problem, theta: Floats, control: Control) -> Solution:
        sample = problem.sample(max(_SAMPLE, 100 * problem.n_free_params), np.random.default_rng(0))
        # A scale frozen at the start must come from all the rows.
        scales = self.scales(problem if self.scale is frozen_mad else sample, theta)
        rough = replace(self, tolerance=1e-3)._iterate(self._start(sample, theta, scales), control)

        residuals = problem.residuals(rough.theta)
        scales = self.scales(problem, rough.theta, residuals, rough.scales)
        finish = replace(self, accelerate=True, tolerance=max(self.tolerance, 1e-8))
        exact = finish._iterate(
            Iterate(problem, rough.theta, residuals, scales, self.losses), control, _SAMPLING_ERROR
        )
        return replace(exact, history=rough.history[:-1] + exact.history)
