"""The button that offers a remedy."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPushButton, QSizePolicy

from robustcore.diagnostics import Remedy
from robustgui.widgets.basics import set_help, with_role

__all__ = ["RemedyButton"]


class RemedyButton(QPushButton):
    """Hidden while there is no remedy. A long label is shortened, and does not widen the dock."""

    def __init__(self, chosen: Callable[[Remedy], object]) -> None:
        super().__init__()
        self.remedy: Remedy | None = None
        self._label = ""
        with_role(self, "remedy").setSizePolicy(
            QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed
        )
        self.clicked.connect(lambda: self.remedy and chosen(self.remedy))
        self.hide()

    def show_remedy(self, remedy: Remedy | None, is_searching: bool = False) -> None:
        self.remedy, self._label = remedy, remedy.label if remedy else "Trying remedies…"
        tip = (
            f"{remedy}: {remedy.model}. It was tried, and this fault went. Undo takes it back."
            if remedy
            else ""
        )
        set_help(self, self._label, tip)
        self.setEnabled(remedy is not None)
        self.setVisible(remedy is not None or is_searching)
        self._elide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._elide()

    def _elide(self) -> None:
        text = self.fontMetrics().elidedText(
            self._label, Qt.TextElideMode.ElideMiddle, self.width() - 16
        )
        self.setText(text.replace("&", "&&"))
