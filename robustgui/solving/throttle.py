"""When the side views may update during a drag, so that most steps are the main plot's alone."""

import time

from PySide6.QtCore import QObject, QTimer, Signal

__all__ = ["Throttle"]

#: After a round of updates the views rest so many times as long as it took, up to a limit.
_REST, _LONGEST_REST = 4, 0.7


class Throttle(QObject):
    tick = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._emit_tick)
        self._began = self._next = 0.0

    def request_tick(self) -> None:
        """Have a beat when the rest is over; never at once, so the main plot is painted first."""
        self._timer.start(max(0, round(1000 * (self._next - time.monotonic()))))

    def note_update(self, at_least: float = 0.0) -> None:
        now = time.monotonic()
        self._next = now + min(_REST * max(now - self._began, at_least), _LONGEST_REST)
        if self._timer.isActive():
            self.request_tick()

    def _emit_tick(self) -> None:
        self._began = time.monotonic()
        self.tick.emit()
