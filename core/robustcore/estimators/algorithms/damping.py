"""Under-relaxation of the scale, for an IRLS iteration that cycles.

Re-estimating the scale at every step can make the iteration oscillate for ever. The cure is

    s ← s + α·(S − s),

where s is the current scale, S its fresh estimate (both of shape (equations,)), and α the
relaxation factor. Damping from the first step can lead to another local minimum, so α starts at 1.
It is halved after each window of steps in which the scale oscillated and the changes did not
shrink. Below 1/64 the scale is taken to have no fixed point, and is frozen.
"""

import numpy as np

from robustcore.arrays import Floats

__all__ = ["WINDOW", "ScaleDamping"]

#: Progress is judged over this many steps.
WINDOW = 25


class ScaleDamping:
    """The relaxation factor α, and the recent steps that it is adapted to."""

    def __init__(self) -> None:
        self.relaxation = 1.0
        #: Whether the changes failed to shrink between the last two windows.
        self.is_stalled = False
        self._changes: list[float] = []
        self._directions: list[Floats] = []
        self._largest_before = np.inf

    @property
    def is_active(self) -> bool:
        return self.relaxation < 1

    @property
    def is_frozen(self) -> bool:
        return self.relaxation < 1 / 64

    def update(self, scales: Floats, target: Floats, change: float) -> Floats:
        """The next scales, given their fresh estimate and the size of this step's change."""
        self._changes.append(change)
        self._directions.append(np.sign(target - scales))
        # A damped iteration is slower, so it is given a longer window.
        if len(self._changes) >= WINDOW / np.sqrt(self.relaxation):
            self._end_window()
        return scales + self.relaxation * (target - scales) if self.is_active else target

    def _end_window(self) -> None:
        reversals = np.sum(np.diff(self._directions, axis=0) != 0, axis=0).max()
        self.is_stalled = max(self._changes) > 0.7 * self._largest_before
        self._largest_before = max(self._changes)
        if self.is_stalled and reversals >= 2 and not self.is_frozen:
            self.relaxation /= 2
        self._changes, self._directions = [], []
