"""Settings that let Python's threads and Qt live together."""

import gc
import sys

from PySide6.QtCore import QObject, QTimer

__all__ = ["share_interpreter"]

_COLLECT_EVERY_MS = 500
_FULL_COLLECTION_AFTER = 10


def share_interpreter(owner: QObject) -> None:
    """Keep painting quick beside a busy thread, and collect garbage only on the GUI thread."""
    # Painting takes the lock back hundreds of times a frame, and waits this long each time.
    sys.setswitchinterval(1e-4)
    # A collection started by a worker would destroy Qt objects on the wrong thread.
    gc.disable()
    timer = QTimer(owner)
    timer.timeout.connect(_collect)
    timer.start(_COLLECT_EVERY_MS)


def _collect() -> None:
    young, _, older = gc.get_count()
    if young > gc.get_threshold()[0]:
        gc.collect(2 if older >= _FULL_COLLECTION_AFTER else 1)
