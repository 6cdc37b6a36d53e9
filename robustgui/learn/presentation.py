"""Presentation mode: large type and thick lines, with the user's layout kept for afterwards."""

from PySide6.QtCore import QByteArray, QObject

from robustgui.shell.layouts import PRESENTING_WIDTH
from robustgui.shell.window import Window
from robustgui.style.theme import themes

__all__ = ["SCALE", "Presentation"]

#: The scale in a tall window. A short one is enlarged less, so that its controls still fit.
SCALE = 1.5
_LEAST_SCALE, _HEIGHT_AT_SCALE_1 = 1.35, 600


class Presentation(QObject):
    """Switches a window to large type, and back to the layout that it had."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self._window = window
        self._before: tuple[QByteArray, set[str], dict[str, int]] | None = None
        window.closing.connect(self._stop)

    @classmethod
    def of(cls, window: Window) -> "Presentation":
        return window.findChild(cls) or cls(window)

    def toggle(self) -> None:
        if self._before is not None:
            self._stop()
            return
        window = self._window
        self._before = window.saveState(), set(window.hidden_docks), window.dock_widths()
        scale = min(max(round(window.height() / _HEIGHT_AT_SCALE_1, 2), _LEAST_SCALE), SCALE)
        themes.set(scale=scale)
        window.size_docks()
        window.make_room(PRESENTING_WIDTH, ["right"])

    def _stop(self) -> None:
        if self._before is not None:
            window = self._window
            (state, window.hidden_docks, widths), self._before = self._before, None
            themes.set(scale=1.0)
            window.restoreState(state)
            window.size_docks(widths)
