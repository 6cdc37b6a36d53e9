"""Cancellable work on Python threads, with every callback made on the GUI thread."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from robustcore import Cancelled, Control, InputError
from robustgui.solving.interpreter import not_painting

__all__ = ["Job", "Jobs"]

# The longest wait in `check`. With no limit, a job that waits while holding a lock which the
# main fit needs would deadlock.
_YIELD_SECONDS = 0.05
# A cancelled job that has not ended is given up after the first time, and interrupted after the
# second. Closing waits for the first, then interrupts, then waits as long again.
_GIVE_UP_MS, _INTERRUPT_MS = 400, 2000
#: The longest that one job's `exclusive` block keeps the others waiting.
_LONGEST_TURN = 5.0
# OpenBLAS overflows the small stack that threads get on macOS.
_STACK_BYTES = 16 * 2**20

Callback = Callable[[Any], object]


class _Interrupted(BaseException):
    """Raised in a stuck job's thread. Like KeyboardInterrupt, no fallback should catch it."""


class _Turn:
    """A lock that can be taken from its holder."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._holder: object = None
        self._since = 0.0

    def take(self, job: object) -> bool:
        with self._changed:
            if self._holder is not None:
                self._changed.wait(_YIELD_SECONDS)
            if self._holder is None or time.monotonic() - self._since > _LONGEST_TURN:
                self._holder, self._since = job, time.monotonic()
            return self._holder is job

    def release(self, job: object) -> None:
        with self._changed:
            if self._holder is job:
                self._holder = None
                self._changed.notify()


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

    def cancel(self) -> None:
        if not self.cancelled:
            super().cancel()
            self._jobs.post(lambda: self._jobs.watch(self))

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
        while not self._jobs.turn.take(self):
            self.check()
        try:
            yield
        finally:
            self._jobs.turn.release(self)

    def lower_priority(self) -> None:
        """From here on, other jobs need not give way to this one."""
        self.urgent = False
        self._jobs.post(self._jobs.note_change)

    def _record(self, fraction: float | None, stage: str) -> None:
        self.fraction, self.stage = fraction, stage


class _Worker(threading.Thread):
    """A job's thread."""

    def __init__(self, title: str, work: Callable[[], None]) -> None:
        super().__init__(name=f"robustgui: {title}", daemon=True)
        self._work: Callable[[], None] | None = work
        self._ending = threading.Lock()

    def run(self) -> None:
        with suppress(_Interrupted):
            try:
                assert self._work is not None
                self._work()
            finally:
                with self._ending:
                    self._work = None

    def interrupt(self) -> None:
        """End Python code that never checks, so that it frees the processor and its locks.

        An import is left to finish, since a compiled module may not load a second time.
        """
        with self._ending:
            frame = sys._current_frames().get(self.ident or 0)
            if self._work is None or frame is None:
                return
            stack = traceback.walk_stack(frame)
            if not any("importlib._bootstrap" in each.f_code.co_filename for each, _ in stack):
                thread, error = ctypes.c_ulong(self.ident or 0), ctypes.py_object(_Interrupted)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)


class Jobs(QObject):
    """Runs each job on a thread of its own, and calls back on the GUI thread.

    A cancelled job that does not stop soon is treated as ended, so that nothing waits for it.
    """

    #: A job started or ended.
    changed = Signal()
    #: A job with no `on_error` raised an InputError; the message is for the user.
    refused = Signal(str)
    _posted = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._threads: dict[Job, _Worker] = {}
        self._on_end: dict[Job, Callable[[], object] | None] = {}
        #: The threads of jobs that were given up.
        self._strays: list[_Worker] = []
        self._closed = False
        self.turn = _Turn()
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
            if job not in self._threads:
                return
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
                self._end(job)

        def run() -> None:
            # No variable keeps an exception: the cycle with its traceback would keep the work's
            # arrays too, until the next full collection.
            try:
                self.post(partial(finish, work(job), None))
            except MemoryError:
                advice = "There is not enough memory. Use fewer rows or terms."
                self.post(partial(finish, None, InputError(advice)))
            except Exception as error:
                self.post(partial(finish, None, error))
            job.answered.set()

        if not self._closed:
            thread = self._threads[job] = _Worker(title, run)
            self._on_end[job] = on_end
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

    def watch(self, job: Job) -> None:
        """See that a cancelled job ends."""
        if job in self._threads:
            QTimer.singleShot(_GIVE_UP_MS, self, lambda: self._give_up(job))

    def close(self) -> None:
        """Cancel everything, and wait a moment for it. No callback is made afterwards."""
        self._closed = True
        self.no_urgent_work.set()
        for job in self._threads:
            job.cancel()
        threads = [*self._threads.values(), *self._strays]
        _join(threads)
        for thread in threads:
            thread.interrupt()
        _join(threads)
        self._threads, self._on_end, self._strays = {}, {}, []

    def _end(self, job: Job) -> None:
        if (on_end := self._on_end.pop(job, None)) is not None:
            on_end()
        self.note_change()

    def _give_up(self, job: Job) -> None:
        if (thread := self._threads.pop(job, None)) is not None:
            self._strays.append(thread)
            self.turn.release(job)
            QTimer.singleShot(_INTERRUPT_MS - _GIVE_UP_MS, self, lambda: self._interrupt(thread))
            self._end(job)

    def _interrupt(self, thread: _Worker) -> None:
        self._strays = [each for each in self._strays if each.is_alive()]
        if thread in self._strays:
            thread.interrupt()
            QTimer.singleShot(_INTERRUPT_MS, self, lambda: self._interrupt(thread))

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


def _join(threads: list[_Worker]) -> None:
    deadline = time.monotonic() + _GIVE_UP_MS / 1000
    for thread in threads:
        thread.join(max(0, deadline - time.monotonic()))


def _ignore(_: Any) -> None:
    pass
