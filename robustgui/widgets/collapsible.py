"""A heading that opens and shuts the controls under it."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QWidget

from robustgui.widgets.basics import button, column, row

__all__ = ["CollapsibleGroup"]


class CollapsibleGroup(QWidget):
    """A layout that is shown or hidden by clicking its title."""

    toggled = Signal()

    def __init__(self, title: str, tip: str, inside: QLayout, *beside: QWidget) -> None:
        super().__init__()
        self._title, self._remark = title, ""
        self.handle = button(title, tip, lambda: self.set_open(self.is_open), "disclosure")
        self.handle.setCheckable(True)
        self._inside = QWidget()
        self._inside.setLayout(inside)
        self.setLayout(column(row(self.handle, None, *beside), self._inside, spacing=2))
        self.set_open(False)

    @property
    def is_open(self) -> bool:
        return self.handle.isChecked()

    def set_open(self, is_open: bool) -> None:
        self.handle.setChecked(is_open)
        self.set_remark(self._remark)
        self.toggled.emit()  # First, so that controls which are made on demand appear together.
        self._inside.setVisible(is_open)

    def set_remark(self, remark: str) -> None:
        """A few words on what is set inside, so that a shut group hides nothing."""
        self._remark = remark
        text = f"{'▾' if self.is_open else '▸'} {self._title}{f' ({remark})' * bool(remark)}"
        self.handle.setText(text.replace("&", "&&"))
