"""Settings that let Python's threads and Qt live together."""

import ctypes
import gc
import platform
import sys
import threading

from PySide6.QtCore import QObject, QTimer

__all__ = ["not_painting", "share_interpreter"]

_COLLECT_EVERY_MS = 500
_FULL_COLLECTION_AFTER, _OVERDUE_AFTER = 10, 60
_M_ARENA_MAX = -8

#: Painting hands over Python's lock hundreds of times a frame, so workers wait for it to end.
not_painting = threading.Event()
not_painting.set()


def share_interpreter(owner: QObject) -> None:
    """Keep painting quick beside a busy thread, and collect garbage only on the GUI thread."""
    sys.setswitchinterval(1e-4)
    # A collection started by a worker would destroy Qt objects on the wrong thread.
    gc.disable()
    gc.freeze()  # The modules are no garbage, and looking through them takes a tenth of a second.
    timer = QTimer(owner)
    timer.timeout.connect(_collect)
    timer.start(_COLLECT_EVERY_MS)
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        # Otherwise each thread keeps the memory of its largest arrays for itself.
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def _collect() -> None:
    young, _, older = gc.get_count()
    if young > gc.get_threshold()[0]:
        idle = threading.active_count() == 1
        gc.collect(2 if older >= (_FULL_COLLECTION_AFTER if idle else _OVERDUE_AFTER) else 1)
