"""A control for each reading option, derived from its declaration."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from robustcore.reading import LIMITS, READ_OPTIONS, ReadOption
from robustgui.text import tooltip

__all__ = ["ReadChoices"]


def _automatic(found: object) -> str:
    return "Automatic" if found is None else f"Automatic: {found}"


class _Choice(QComboBox):
    def __init__(self, option: ReadOption, owner: "ReadChoices") -> None:
        super().__init__()
        self.titles = option.choices
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(22)
        self.activated.connect(lambda: owner.chosen.emit(option.name, self.currentData()))

    def display(self, chosen: Any, found: Any) -> None:
        self.clear()
        self.addItem(_automatic(None if chosen else self.titles.get(found, found)), None)
        for value in dict.fromkeys([*self.titles, *([chosen] if chosen else [])]):
            self.addItem(self.titles.get(value, value), value)
        self.setCurrentIndex(self.findData(chosen) if chosen else 0)


class _Line(QSpinBox):
    """A spin box for a line number, whose lowest value stands for "automatic"."""

    def __init__(self, option: ReadOption, owner: "ReadChoices") -> None:
        super().__init__()
        self._found: int | None = None
        self.setRange(-1 if option.name == "header_row" else 0, 2 * LIMITS["rows"])
        self.setKeyboardTracking(False)
        self.valueChanged.connect(
            lambda line: owner.chosen.emit(option.name, line if line > self.minimum() else None)
        )

    def display(self, chosen: int | None, found: int | None) -> None:
        self._found = found
        self.setSpecialValueText(_automatic("none" if found == 0 else found))
        if chosen is not None:
            self.setSpecialValueText(_automatic(None))
        if self.value() != (value := self.minimum() if chosen is None else chosen):
            self.setValue(value)

    def textFromValue(self, value: int) -> str:
        return str(value) if value else "0 (none)"

    def stepEnabled(self) -> QSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        if self.value() == self.minimum() and self._found is not None:
            self.setValue(self._found + steps)
        else:
            super().stepBy(steps)


class _Texts(QLineEdit):
    def __init__(self, option: ReadOption, owner: "ReadChoices") -> None:
        super().__init__()
        self.setPlaceholderText("such as -999; n.d.")
        self.textEdited.connect(lambda: owner.chosen.emit(option.name, self._texts() or None))

    def _texts(self) -> list[str]:
        return [text.strip() for text in self.text().split(";") if text.strip()]

    def display(self, chosen: Any, found: Any) -> None:
        if list(chosen or ()) != self._texts():
            self.setText("; ".join(chosen or ()))


_CONTROLS: dict[str, Any] = {"choice": _Choice, "text": _Choice, "integer": _Line, "texts": _Texts}


class ReadChoices(QWidget):
    """Every option but the column types, which stand above their columns."""

    #: An option's name, and its new value or None for automatic.
    chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 8, 0)
        self.controls: dict[str, Any] = {}
        for name, option in READ_OPTIONS.items():
            if option.kind in _CONTROLS:
                control = self.controls[name] = _CONTROLS[option.kind](option, self)
                control.setToolTip(tooltip(option.help))
                control.setAccessibleName(option.title)
                self._form.addRow(option.title, control)

    def display(
        self, chosen: Mapping[str, Any], found: Mapping[str, Any], sheets: tuple[str, ...]
    ) -> None:
        self.controls["sheet"].titles = {sheet: sheet for sheet in sheets}
        for name, control in self.controls.items():
            applies = READ_OPTIONS[name].applies(is_workbook=bool(sheets))
            self._form.setRowVisible(control, applies or name in chosen)
            with QSignalBlocker(control):
                control.display(chosen.get(name), found.get(name))
