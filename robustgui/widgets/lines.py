"""One-line fields: a number that may be left empty, and a list of texts."""

import math
from collections.abc import Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from robustcore import InputError
from robustgui.text import format_number, typed_number
from robustgui.widgets.basics import column, set_help

__all__ = ["NumberEdit", "TextListEdit", "typed_number"]

_NUDGES = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}


class NumberEdit(QLineEdit):
    """The arrow keys nudge the number in its second digit."""

    #: The user has finished a change.
    entered = Signal()

    def __init__(self, name: str, tip: str) -> None:
        super().__init__()
        set_help(self, name, tip)
        self.setMinimumWidth(30)
        self._shown: float | None = None
        self._hint: float | None = None
        self.editingFinished.connect(self._finish)

    def value(self) -> float | None:
        text = self.text().strip()
        if (value := typed_number(text)) is None and text:
            raise InputError(f"'{text}' is not a number. Write one such as 0.25 or 3e-4.")
        return value

    def show_value(self, value: float | None) -> None:
        """Show a value, leaving a draft alone unless the value itself has changed."""
        if value != self._shown:
            self._shown = value
            self.setText("" if value is None else f"{value:.12g}")
            self.setCursorPosition(0)

    def set_hint(self, value: float | None) -> None:
        self._hint = value
        self.setPlaceholderText("" if value is None else format_number(value, 3))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in _NUDGES:
            super().keyPressEvent(event)
            return
        typed = typed_number(self.text())
        value = (self._hint or 0.0) if typed is None else typed
        step = 10 ** (math.floor(math.log10(abs(value) or 1)) - 1)
        self.setText(f"{value + step * _NUDGES[Qt.Key(event.key())]:.6g}")
        self.entered.emit()

    def _finish(self) -> None:
        if self.isModified():
            self.setModified(False)
            self.entered.emit()


class TextListEdit(QWidget):
    """A field for each text, and an empty one to add another."""

    changed = Signal(tuple)

    def __init__(self, name: str, tip: str, prompt: str) -> None:
        super().__init__()
        self._name, self._lesson, self._prompt = name, tip, prompt
        self.fields: list[QLineEdit] = []
        self._texts: tuple[str, ...] | None = None
        self._column = column(spacing=2)
        self.setLayout(self._column)

    def show_lines(self, texts: Sequence[str]) -> None:
        if tuple(texts) == self._texts:
            return
        self._texts = tuple(texts)
        while len(self.fields) <= len(texts):
            field = set_help(QLineEdit(), f"{self._name} {len(self.fields) + 1}", self._lesson)
            field.setPlaceholderText(self._prompt)
            field.editingFinished.connect(self._finish)
            self.fields.append(field)
            self._column.addWidget(field)
        for at, field in enumerate(self.fields):
            field.setText(texts[at] if at < len(texts) else "")
            field.setVisible(at <= len(texts))

    def _finish(self) -> None:
        texts = tuple(filter(None, (field.text().strip() for field in self.fields)))
        if texts != self._texts and any(field.isModified() for field in self.fields):
            self.changed.emit(texts)
