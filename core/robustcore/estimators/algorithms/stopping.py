"""When an IRLS iteration ends, with what status, and what the user is then told.

A step's change is the larger of its length in scales and the relative change in a scale (see
`Move`). The iteration has converged when that is below the tolerance, or below the rounding error
of the residuals over their scale, and θ is a minimum. It ends early if the scales fall to rounding
error (an exact fit), no row has weight, a solver diverges, or a parameter grows without bound.
"""

import numpy as np

from robustcore.arrays import Floats
from robustcore.estimators.algorithms.damping import WINDOW, ScaleDamping
from robustcore.estimators.algorithms.solvers import Iterate, Move
from robustcore.estimators.solution import Status, Step
from robustcore.models.nonlinear.reach import listed
from robustcore.models.problem import Problem

__all__ = ["WEAKLY_DETERMINED", "StoppingRule", "no_minimum"]

#: A joint change of the parameters is weakly determined if it moves the fit by less than this
#: share of what its parts would do separately.
WEAKLY_DETERMINED = 1e-4

_FROZEN_SCALE = (
    "The scale has no fixed point with this loss, because a row sits on a jump in ψ. "
    "It was held at its last value; a continuous loss avoids this."
)
_STEP_LIMIT = (
    "The fit did not converge in {:,} steps, so these are not final estimates. Raise the step "
    "limit, or try another start."
)
_DIVERGED = (
    "The {} solver diverged, so these are not estimates. Use the reweighting solver, or a better "
    "start."
)
_NO_WEIGHT = "Every row has zero weight. Use a larger scale or tuning, or a better start."


class StoppingRule:
    """The tests that end one iteration. Each returns whether to stop, and records the status."""

    def __init__(self, start: Iterate, solver: str, tolerance: float, verify: bool = True) -> None:
        self.status, self._verify = Status.NOT_CONVERGED, verify
        self._problem, self._solver, self._tolerance = start.problem, solver, tolerance
        #: Reweighting is a descent method. The other solvers are not.
        self._can_diverge = solver != "reweighting"
        self._resolution = start.problem.resolution(start.theta)
        self._has_moved = False
        self._last_change = np.inf

    def scales_vanished(self, current: Iterate) -> bool:
        """Whether every scale is down to rounding error, as in an exact fit."""
        if self._has_moved:
            self._resolution = self._problem.resolution(current.theta)
        if vanished := bool((current.scales <= self._resolution).all()):
            self.status = Status.CONVERGED
        return vanished

    def step_failed(self, move: Move | None) -> bool:
        """Whether there was no step to take, or the step overflowed."""
        if move is None:
            self.status = Status.NO_WEIGHT
        elif self._can_diverge and not move.is_newton and not move.length < 1e12:
            self.status = Status.DIVERGED
        return self.status != Status.NOT_CONVERGED

    def converged(self, current: Iterate, move: Move, change: float) -> bool:
        """Whether the steps have become negligible. That is success only at a minimum."""
        self._has_moved = move.length > 1e-3  # A shorter step leaves the rounding error as it is.
        rate, self._last_change = change / self._last_change, change
        # Newton's steps shrink so fast that the next can be predicted, and need not be taken.
        error = change * (2 * rate if move.is_newton and 0 < rate < 0.1 else 1)
        if not error <= max(self._tolerance, float((self._resolution / current.scales).max())):
            return False
        if not self._verify or self._problem.is_minimum(
            current.theta, current.over_scale(current.weights, 2)
        ):
            self.status = Status.CONVERGED
        return True

    def unbounded(self, history: list[Step], move: Move) -> bool:
        """Whether a weakly determined parameter of a curve grows steadily, to no effect."""
        problem, count = self._problem, len(history)
        is_due = count > 2 * WINDOW and count % WINDOW == 1
        if not (is_due and problem.ordinary is None and move.length < 0.01):
            return False
        sizes = np.abs([step.theta for step in history[-2 * WINDOW - 1 :: WINDOW]])
        earlier, later = np.diff(sizes, axis=0)
        growing = (earlier > 0) & (later > 0.8 * earlier) & (later > 0.02 * sizes[0])
        names = problem.undetermined(history[-1].theta, WEAKLY_DETERMINED) if growing.any() else []
        return any(growing[problem.names.index(name)] for name in names)

    def outcome(
        self, history: list[Step], limit: int, damping: ScaleDamping
    ) -> tuple[Status, tuple[str, ...]]:
        """The final status, and the warnings that explain it."""
        status, steps = self.status, len(history) - 1
        if status == Status.NOT_CONVERGED and self._can_diverge and damping.is_stalled:
            status = Status.DIVERGED
        if status == Status.CONVERGED:
            return status, (_FROZEN_SCALE,) if damping.is_frozen else ()
        if status == Status.NOT_CONVERGED and steps < limit:
            return status, (no_minimum(self._problem, history[-1].theta),)
        if status == Status.NOT_CONVERGED:
            return status, (_STEP_LIMIT.format(steps),)
        return status, (
            _DIVERGED.format(self._solver) if status == Status.DIVERGED else _NO_WEIGHT,
        )


def no_minimum(problem: Problem, theta: Floats) -> str:
    """Why a fit stopped that more steps would not have settled."""
    names = problem.undetermined(problem.canonical(theta), WEAKLY_DETERMINED)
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
