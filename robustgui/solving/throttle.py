"""When the side views may update during a drag, so that most steps are the main plot's alone."""

import time

from PySide6.QtCore import QObject, QTimer, Signal

__all__ = ["Throttle"]

#: The pause after a round of updates, as a multiple of its duration; and its limit in seconds.
_PAUSE_RATIO, _MAX_PAUSE = 4, 0.7


class Throttle(QObject):
    """Gives the ticks at which the side views update together during a drag."""

    tick = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._emit_tick)
        self._began = self._next = 0.0

    def request_tick(self) -> None:
        """Emit `tick` when the pause is over, and never before the event loop has run."""
        self._timer.start(max(0, round(1000 * (self._next - time.monotonic()))))

    def note_update(self, at_least: float = 0.0) -> None:
        """Pause in proportion to the time since the last tick, or to `at_least` seconds."""
        now = time.monotonic()
        self._next = now + min(_PAUSE_RATIO * max(now - self._began, at_least), _MAX_PAUSE)
        if self._timer.isActive():
            self.request_tick()

    def _emit_tick(self) -> None:
        self._began = time.monotonic()
        self.tick.emit()
