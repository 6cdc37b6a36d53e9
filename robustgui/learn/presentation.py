"""Presentation mode: large type and thick lines, with the user's layout kept for afterwards."""

from PySide6.QtCore import QByteArray, QObject, Qt

from robustgui.shell.window import Window
from robustgui.style.theme import themes

__all__ = ["SCALE", "Presentation"]

SCALE = 1.5
# With less than this left for the plot, the results dock makes way.
_NARROWEST_PLOT = 800


class Presentation(QObject):
    """Switches a window to large type, and back to the layout that it had."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._before: tuple[QByteArray, set[str]] | None = None
        window.closing.connect(self._stop)

    @classmethod
    def of(cls, window: Window) -> "Presentation":
        return window.findChild(cls) or cls(window)

    def toggle(self) -> None:
        if self._before is not None:
            self._stop()
            return
        window = self._window
        self._before = window.saveState(), set(window.hidden_docks)
        widths = {side: round(dock.usual_width * SCALE) for side, dock in window.docks.items()}
        if window.width() - sum(widths.values()) < _NARROWEST_PLOT:
            window.hidden_docks.add(list(widths)[-1])
        window.show_docks()
        themes.set(scale=SCALE)
        window.resizeDocks([*window.docks.values()], [*widths.values()], Qt.Orientation.Horizontal)

    def _stop(self) -> None:
        if self._before is not None:
            window = self._window
            (state, window.hidden_docks), self._before = self._before, None
            themes.set(scale=1.0)
            window.restoreState(state)
            window.show_docks()
