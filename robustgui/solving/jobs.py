"""Cancellable work on Python threads, with every callback made on the GUI thread."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from robustcore import Cancelled, Control, InputError
from robustgui.solving.interpreter import not_painting

__all__ = ["Job", "Jobs"]

# The longest wait in `check`. With no limit, a job that waits while holding a lock which the
# main fit needs would deadlock.
_YIELD_SECONDS = 0.05
_CLOSE_TIMEOUT = 10.0
# OpenBLAS overflows the small stack that threads get on macOS.
_STACK_BYTES = 16 * 2**20

Callback = Callable[[Any], object]


class Job(Control):
    """One piece of work, and the Control that it is handed."""

    def __init__(self, jobs: "Jobs", title: str, urgent: bool, on_partial: Callback | None) -> None:
        super().__init__(self._record)
        self.title, self.urgent = title, urgent
        self.fraction: float | None = None
        self.stage = ""
        self.started = time.monotonic()
        #: Set once it has posted a result, early or final.
        self.answered = threading.Event()
        self._jobs, self._on_partial = jobs, on_partial

    def check(self) -> None:
        events = (not_painting,) if self.urgent else (self._jobs.no_urgent_work, not_painting)
        for event in events:
            if not event.is_set() and threading.current_thread() is not threading.main_thread():
                event.wait(_YIELD_SECONDS)
        super().check()

    def publish(self, value: Any) -> None:
        """Hand an early result to `on_partial`."""
        self.check()
        if (deliver := self._on_partial) is not None:
            self._jobs.post(lambda: None if self.cancelled else deliver(value))
            self.answered.set()

    def pause(self, seconds: float) -> None:
        """Wait, unless cancelled first. Other jobs may run meanwhile."""
        urgent = self.urgent
        self.lower_priority()
        self._cancelled.wait(seconds)
        self.urgent = urgent
        self._jobs.post(self._jobs.note_change)
        self.check()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Run the block in one job at a time. On long data this limits the memory in use."""
        while not self._jobs.turn.acquire(timeout=_YIELD_SECONDS):
            self.check()
        try:
            yield
        finally:
            self._jobs.turn.release()

    def lower_priority(self) -> None:
        """From here on, other jobs need not give way to this one."""
        self.urgent = False
        self._jobs.post(self._jobs.note_change)

    def _record(self, fraction: float | None, stage: str) -> None:
        self.fraction, self.stage = fraction, stage


class Jobs(QObject):
    """Runs each job on a thread of its own, and calls back on the GUI thread."""

    #: A job started or ended.
    changed = Signal()
    #: A job with no `on_error` raised an InputError; the message is for the user.
    refused = Signal(str)
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._threads: dict[Job, threading.Thread] = {}
        self._closed = False
        self.turn = threading.Lock()
        self.no_urgent_work = threading.Event()
        self.no_urgent_work.set()
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        threading.stack_size(_STACK_BYTES)

    @property
    def running(self) -> list[Job]:
        return list(self._threads)

    def submit(
        self,
        title: str,
        work: Callable[[Job], Any],
        on_done: Callback | None = None,
        on_error: Callback | None = None,
        *,
        on_partial: Callback | None = None,
        on_end: Callable[[], object] | None = None,
        urgent: bool = False,
    ) -> Job:
        """Run `work(control)` in the background. A job with a title shows in the status bar.

        `on_error` gets an InputError; any other exception is reported as a fault. A cancelled
        job calls only `on_end`, which always comes last. Other jobs give way to an urgent one.
        """
        job = Job(self, title, urgent, on_partial)

        def finish(value: Any, error: Exception | None) -> None:
            self._threads.pop(job).join()
            try:
                if job.cancelled or isinstance(error, Cancelled):
                    return
                if error is None:
                    (on_done or _ignore)(value)
                elif isinstance(error, InputError):
                    (on_error or self._refuse)(error)
                else:
                    raise error
            finally:
                if on_end is not None:
                    on_end()
                self.note_change()

        def run() -> None:
            outcome: tuple[Any, Exception | None]
            try:
                outcome = work(job), None
            except MemoryError:
                outcome = None, InputError("There is not enough memory. Use fewer rows or terms.")
            except Exception as error:
                outcome = None, error
            self.post(lambda: finish(*outcome))
            job.answered.set()

        if not self._closed:
            thread = self._threads[job] = threading.Thread(
                target=run, name=f"robustgui: {title}", daemon=True
            )
            self.note_change()
            thread.start()
        return job

    def post(self, call: Callable[[], object]) -> None:
        """From any thread, have `call` made on the GUI thread."""
        if not self._closed:
            self._posted.emit(call)

    def cancel_all(self) -> None:
        """Stop the work that the user can see: that with a title."""
        for job in self._threads:
            if job.title:
                job.cancel()

    def close(self) -> None:
        """Cancel everything and wait for it. No callback is made afterwards."""
        self._closed = True
        self.no_urgent_work.set()
        for job in self._threads:
            job.cancel()
        deadline = time.monotonic() + _CLOSE_TIMEOUT
        for thread in self._threads.values():
            thread.join(max(0, deadline - time.monotonic()))
        self._threads.clear()

    def _call(self, call: Callable[[], object]) -> None:
        if not self._closed:
            call()

    def _refuse(self, error: InputError) -> None:
        self.refused.emit(str(error))

    def note_change(self) -> None:
        if any(job.urgent for job in self._threads):
            self.no_urgent_work.clear()
        elif not self.no_urgent_work.is_set():
            self.no_urgent_work.set()
        self.changed.emit()


def _ignore(_: Any) -> None:
    pass
