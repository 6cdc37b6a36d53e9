"""Latest wins: a series of requests of which only the newest matters."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QTimer

from robustgui.solving.jobs import Callback, Job, Jobs

__all__ = ["LatestTaskRunner"]

#: Seconds for which the GUI thread may block on a quick fit. Sharing the GIL with it would make
#: the fit twice as slow, and the window would be painted once before the result and once after.
_WORTH_WAITING = 0.04
#: When a drag has rested for so long, its last step waits no more for an earlier one.
_RESTED_MS = 500


class LatestTaskRunner:
    """Runs one request at a time, and keeps only the newest of those waiting.

    Early results (`control.publish`) go to `on_done` too. `on_stopped` is called when the newest
    request ends with no answer, because the user cancelled it or it hit a fault.
    """

    def __init__(
        self,
        jobs: Jobs,
        title: str,
        on_done: Callback,
        on_error: Callback | None = None,
        on_stopped: Callable[[], object] | None = None,
        urgent: bool = False,
    ) -> None:
        self._jobs, self._title, self._urgent = jobs, title, urgent
        self._on_done, self._on_error, self._on_stopped = on_done, on_error, on_stopped
        self._running: Job | None = None
        self._waiting: Callable[[Job], Any] | None = None
        self._published = self._settled = self._let_finish = False
        self._was_quick = True
        self._requests = 0

    @property
    def busy(self) -> bool:
        return self._running is not None

    def request(self, work: Callable[[Job], Any], let_finish: bool = False) -> None:
        """Ask for `work(control)`, cancelling older requests.

        With `let_finish`, the running request may first deliver something, so that results keep
        arriving during a drag however long each takes. If urgent work has been quick, the GUI
        thread then waits a moment for it.
        """
        self._waiting, self._let_finish = work, let_finish
        self._requests += 1
        if self._running is None:
            self._start()
        elif self._published or not let_finish:
            self._running.cancel()
        else:
            QTimer.singleShot(_RESTED_MS, self._jobs, partial(self._overtake, self._requests))

    def cancel(self) -> None:
        self._waiting, self._settled = None, True
        if self._running is not None:
            self._running.cancel()

    def _overtake(self, request: int) -> None:
        if request == self._requests and self._waiting is not None and self._running is not None:
            self._running.cancel()

    def _start(self) -> None:
        work, self._waiting = self._waiting, None
        assert work is not None
        self._published = self._settled = False
        self._running = self._jobs.submit(
            self._title,
            work,
            self._done,
            self._failed if self._on_error else None,
            on_partial=self._partial,
            on_end=self._ended,
            urgent=self._urgent,
        )
        if self._urgent and self._let_finish and self._was_quick:
            self._running.answered.wait(_WORTH_WAITING)

    def _note_answer(self) -> None:
        if self._running is not None and not self._published:
            self._was_quick = time.monotonic() - self._running.started < 2 * _WORTH_WAITING

    def _partial(self, value: Any) -> None:
        self._note_answer()
        self._published = True
        if self._waiting is not None and self._running is not None:
            self._running.cancel()
        self._on_done(value)

    def _done(self, value: Any) -> None:
        self._note_answer()
        self._settled = True
        self._on_done(value)

    def _failed(self, error: Exception) -> None:
        self._settled = True
        if self._on_error is not None:
            self._on_error(error)

    def _ended(self) -> None:
        self._running = None
        if self._waiting is not None:
            self._start()
        elif not self._settled and self._on_stopped is not None:
            self._on_stopped()
