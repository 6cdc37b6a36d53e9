"""The worker processes: one loky executor, started when it has become worth its cost.

Loky starts fresh interpreters and does not import the main module, so neither threads nor a script
with no main guard trouble it. It cannot stop a call that is running, and its workers outlive a
parent that is killed. A shared table of the live jobs, and a pipe that only closes, see to those.
"""

import itertools
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from robustcore.control import Control
from robustcore.exceptions import Cancelled, InputError

__all__ = ["CORES_VARIABLE", "POOLS", "Pool", "WorkerControl", "core_count"]

#: The environment variable that says how many cores to use.
CORES_VARIABLE = "ROBUSTGUI_CORES"
#: Each worker holds its own NumPy, SciPy and pandas, so more are started only on request.
_MOST_CORES = 16
#: Workers take about a second to start, which less work than this would not repay.
_START_SECONDS = 2.0
_IDLE_SECONDS = 300
_MOST_STARTS = 3
_SLOTS = 256
_BLAS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")

#: In a worker, the table in which a job's slot holds its number for as long as it is wanted.
_live: Any = None


def core_count() -> int:
    """How many processes may fit at once, this one included."""
    import multiprocessing

    text = os.environ.get(CORES_VARIABLE, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"{CORES_VARIABLE} is '{text}'. Set it to a number of cores, such as 1.")
    # In a worker of any pool the cores are taken, and a frozen program has no Python to start.
    if multiprocessing.parent_process() is not None or getattr(sys, "frozen", False):
        return 1
    if text:
        return int(text)
    import loky

    return min(int(loky.cpu_count()), _MOST_CORES)


class Pool:
    """Worker processes that end with this one, however it ends."""

    def __init__(self, size: int) -> None:
        import multiprocessing

        import loky

        self.size, self.is_broken = size, False
        self._numbers = itertools.count(1)
        self._live = multiprocessing.RawArray("q", _SLOTS)
        self._lifeline = multiprocessing.Pipe(duplex=False)
        self._executor = loky.ProcessPoolExecutor(
            size,
            timeout=_IDLE_SECONDS,
            initializer=_start_worker,
            initargs=(_Inherited(self._live), self._lifeline[0]),
            # A safe path, lest a file beside the user's data be imported in place of a library.
            env=dict.fromkeys((*_BLAS, "PYTHONSAFEPATH"), "1"),
        )

    def open_job(self) -> int:
        number = next(self._numbers)
        self._live[number % _SLOTS] = number
        return number

    def close_job(self, number: int) -> None:
        """Stop the job's calls at their next check."""
        if self._live[number % _SLOTS] == number:
            self._live[number % _SLOTS] = 0

    def submit(self, function: Callable[..., bytes], *arguments: object) -> Future[bytes]:
        try:
            future: Future[bytes] = self._executor.submit(function, *arguments)
        except Exception:
            self.is_broken = True
            raise
        return future

    def close(self) -> None:
        self._live[:] = [0] * _SLOTS
        self._executor.shutdown(wait=False)


class Pools:
    """Keeps the one pool, which every thread shares."""

    def __init__(self) -> None:
        self._forget()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget)

    def _forget(self) -> None:
        self._lock = threading.Lock()
        self._pool: Pool | None = None
        self._failures, self._spent = 0, 0.0

    @property
    def is_started(self) -> bool:
        return self._pool is not None

    def note(self, seconds: float) -> None:
        """Count work that was done alone, so that many middling jobs start the workers too."""
        self._spent += seconds

    def get(self, seconds: float) -> Pool | None:
        """The pool, if there are cores for one and it is running, or this much work repays it."""
        if not self.is_started and self._spent + seconds < _START_SECONDS:
            return None
        size = core_count() - 1
        with self._lock:
            if self._pool is not None and (self._pool.is_broken or self._pool.size != size):
                self._failures += self._pool.is_broken
                self._pool.close()
                self._pool = None
            if self._pool is None and size and self._failures < _MOST_STARTS:
                try:
                    self._pool = Pool(size)
                except (OSError, ImportError, NotImplementedError):  # As with no shared memory.
                    self._failures = _MOST_STARTS
            return self._pool

    def close(self) -> None:
        """End the workers. They start again when there is work enough."""
        with self._lock:
            if self._pool is not None:
                self._pool.close()
            self._pool, self._failures, self._spent = None, 0, 0.0


POOLS = Pools()


class WorkerControl(Control):
    """In a worker, a control that is cancelled once its job is closed."""

    def __init__(self, job: int) -> None:
        super().__init__()
        self._job = job

    def check(self) -> None:
        if _live[self._job % _SLOTS] != self._job:
            raise Cancelled


class _Inherited:
    """Shared memory, which only the pickler of multiprocessing can hand to a new process."""

    def __init__(self, value: object) -> None:
        self._value = value

    def __reduce__(self) -> tuple[Any, ...]:
        import pickle
        from multiprocessing.reduction import ForkingPickler

        return pickle.loads, (bytes(ForkingPickler.dumps(self._value)),)


def _start_worker(live: Any, lifeline: Any) -> None:
    global _live
    _live = live
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the parent's to answer.
    threading.Thread(target=_end_with_parent, args=(lifeline,), daemon=True).start()


def _end_with_parent(lifeline: Any) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv_bytes()
    os._exit(0)
