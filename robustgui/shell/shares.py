"""Keeps docks in proportion. Left to itself, Qt gives all new room to the central widget."""

from collections.abc import Iterable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow

__all__ = ["Shares", "is_docked"]

_HALF = 0.5, 0.5


class Shares:
    """Each dock's share of its window's width and height."""

    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._shares: dict[QDockWidget, tuple[float, float]] = {}

    def of(self, docks: Iterable[QDockWidget]) -> dict[str, tuple[float, float]]:
        """By the docks' object names."""
        return {dock.objectName(): self._shares.get(dock, _HALF) for dock in docks}

    def set(
        self, dock: QDockWidget, width: float | None = None, height: float | None = None
    ) -> None:
        old = self._shares.get(dock, _HALF)
        self._shares[dock] = width or old[0], height or old[1]

    def forget(self, dock: QDockWidget) -> None:
        self._shares.pop(dock, None)

    def measured(self, dock: QDockWidget) -> tuple[float, float]:
        """What a dock has now, which a neighbour's closing may have made more than its share."""
        window = self._window
        return dock.width() / max(window.width(), 1), dock.height() / max(window.height(), 1)

    def note(self, docks: Iterable[QDockWidget]) -> None:
        """Take the sizes that the user has given them as their shares."""
        for dock in filter(is_docked, docks):
            for each in (dock, *self._window.tabifiedDockWidgets(dock)):
                self._shares[each] = self.measured(dock)

    def apply(self, docks: Iterable[QDockWidget], at_least: Mapping[QDockWidget, float]) -> None:
        """Resize the docks to their shares, but to no less of the height than `at_least`."""
        window, layout = self._window, self._window.layout()
        assert layout is not None
        layout.activate()
        if not (shown := list(filter(is_docked, docks))):
            return
        shares = [self._shares.get(dock, _HALF) for dock in shown]
        widths = [max(round(width * window.width()), 1) for width, _ in shares]
        heights = [
            max(round(max(height, at_least.get(dock, 0)) * window.height()), 1)
            for dock, (_, height) in zip(shown, shares, strict=True)
        ]
        window.resizeDocks(shown, widths, Qt.Orientation.Horizontal)
        window.resizeDocks(shown, heights, Qt.Orientation.Vertical)
        layout.activate()


def is_docked(dock: QDockWidget) -> bool:
    """And in sight. Qt keeps a dock that is behind a tab beyond the top left corner."""
    return not (dock.isHidden() or dock.isFloating()) and dock.geometry().right() >= 0
