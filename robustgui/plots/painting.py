"""Guards for the paint methods of graphics items, against exceptions and long stalls."""

import math
import sys
import time
from collections.abc import Callable
from functools import wraps
from typing import Any

from PySide6.QtCore import QTimer

__all__ = ["budget", "reporting"]

_BUDGET_SECONDS = 0.015
_GIVE_WAY_MS = 10


def reporting(paint: Callable[..., None]) -> Callable[..., None]:
    """Report an exception instead of raising it: PySide crashes on one that leaves an export."""

    @wraps(paint)
    def guarded(*arguments: Any) -> None:
        try:
            paint(*arguments)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    return guarded


class _PaintBudget:
    """Limits the time that slow plots take in one repaint; the rest wait for the next."""

    def __init__(self) -> None:
        self._began: float | None = None

    def allows(self) -> bool:
        if self._began is None:
            self._began = time.perf_counter()
            QTimer.singleShot(0, self._renew)
        return time.perf_counter() - self._began < _BUDGET_SECONDS

    def give_way(self) -> None:
        """Keep the slow plots out of the next repaint, which belongs to the one under the mouse."""
        self._began = -math.inf
        QTimer.singleShot(_GIVE_WAY_MS, self._renew)

    def _renew(self) -> None:
        self._began = None


budget = _PaintBudget()
