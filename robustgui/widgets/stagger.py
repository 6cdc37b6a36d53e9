"""Spreads repaints that fall due together over several turns of the event loop."""

from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer
from shiboken6 import isValid

__all__ = ["stagger"]

_GAP_MS = 4
_waiting: dict[QObject, Callable[[], object]] = {}


def stagger(owner: QObject, call: Callable[[], object]) -> None:
    """Make the call soon, in a turn of its own. It replaces any of this owner's that waits."""
    if not _waiting:
        QTimer.singleShot(0, _next)
    _waiting[owner] = call


def _next() -> None:
    owner = next(iter(_waiting))
    call = _waiting.pop(owner)
    if _waiting:
        # From a later turn, so that the gap begins after the repaint.
        QTimer.singleShot(0, lambda: QTimer.singleShot(_GAP_MS, _next))
    if isValid(owner):
        call()
