"""Settings that let Python's threads and Qt live together."""

import ctypes
import gc
import platform
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from PySide6.QtCore import QObject, QTimer

__all__ = ["configure_interpreter", "not_painting", "painting", "release_memory"]

_COLLECT_EVERY_MS = 500
_FULL_COLLECTION_AFTER, _OVERDUE_AFTER = 10, 60
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_MEGABYTE = 2**20

#: Clear while the GUI thread draws. Drawing releases the GIL hundreds of times a frame, and each
#: time a busy worker would take it, so workers wait for this event.
not_painting = threading.Event()
not_painting.set()


@contextmanager
def painting() -> Iterator[None]:
    """Make workers pause at their next `control.check()`, for the length of the block."""
    if not not_painting.is_set():  # Inside another such block.
        yield
        return
    not_painting.clear()
    try:
        yield
    finally:
        not_painting.set()


def configure_interpreter(owner: QObject) -> None:
    """Keep painting quick beside a busy thread, and collect garbage only on the GUI thread."""
    sys.setswitchinterval(1e-4)
    # A collection started by a worker would destroy Qt objects on the wrong thread.
    gc.disable()
    gc.freeze()  # Exempts the loaded modules, which would add 0.1 s to a full collection.
    timer = QTimer(owner)
    timer.timeout.connect(_collect)
    timer.start(_COLLECT_EVERY_MS)
    if _glibc() is not None:
        _tune_malloc()


def release_memory() -> None:
    """Return the heap's free pages to the system. Work on long data leaves many."""
    if _glibc() is not None:
        _glibc().malloc_trim(0)


@cache
def _glibc() -> Any:
    is_glibc = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"
    return ctypes.CDLL(None) if is_glibc else None


def _tune_malloc() -> None:
    """Have glibc return large freed arrays to the system, rather than keep them per thread."""
    mallopt = _glibc().mallopt
    mallopt(_M_ARENA_MAX, 1)
    mallopt(_M_MMAP_THRESHOLD, 6 * _MEGABYTE)
    mallopt(_M_TRIM_THRESHOLD, 16 * _MEGABYTE)


def _collect() -> None:
    young, _, older = gc.get_count()
    if young > gc.get_threshold()[0]:
        idle = threading.active_count() == 1
        gc.collect(2 if older >= (_FULL_COLLECTION_AFTER if idle else _OVERDUE_AFTER) else 1)
