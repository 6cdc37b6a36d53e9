"""Cooperative cancellation and progress."""

import threading
from collections.abc import Callable

from robustcore.exceptions import Cancelled

__all__ = ["Control"]

Progress = Callable[[float | None, str], None]


class Control:
    """Lets another thread cancel long work and hear how far it has come.

    Parameters
    ----------
    progress : callable, optional
        Is called on the working thread with the fraction done (None when that is unknown) and a
        few words on the stage.

    Examples
    --------
    >>> import robustcore
    >>> control = Control()
    >>> control.cancel()
    >>> try:
    ...     robustcore.fit("stars.csv", "log_light ~ log_temp", control=control)
    ... except robustcore.Cancelled:
    ...     print("stopped")
    stopped
    """

    #: An iteration may stop at a change of so many scales, if that is more than its own limit.
    tolerance = 0.0

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress
        self._cancelled = threading.Event()

    def __reduce__(self) -> tuple[type["Control"], tuple[()]]:
        """A copy is a fresh control: its listener and its cancellation belong to the original."""
        return Control, ()

    def cancel(self) -> None:
        """Ask the work to stop at its next check. Any thread may call this."""
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        """Whether `cancel` has been called."""
        return self._cancelled.is_set()

    def check(self) -> None:
        """Raise Cancelled if the work is to stop. Long loops call this often."""
        if self._cancelled.is_set():
            raise Cancelled

    def report(self, fraction: float | None, stage: str) -> None:
        """Report progress, and stop here if cancelled."""
        self.check()
        if self._progress is not None:
            self._progress(fraction, stage)

    def quiet(self) -> "Control":
        """A control for an inner fit: cancelled with this one, but reporting nothing."""
        return _Inner(self)

    def rough(self) -> "Control":
        """A quiet control for a fit that need only look right on the screen."""
        inner = _Inner(self)
        inner.tolerance = 1e-3
        return inner


class _Inner(Control):
    def __init__(self, outer: Control) -> None:
        self._progress, self._cancelled = None, outer._cancelled
        self._outer, self.tolerance = outer, outer.tolerance

    def check(self) -> None:
        self._outer.check()

    def quiet(self) -> Control:
        return self
