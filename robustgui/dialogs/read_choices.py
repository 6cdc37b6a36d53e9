"""A control for each reading option, derived from its declaration."""

import re
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from robustcore import Table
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
    """A spin box for a line or a column, whose lowest value stands for "automatic"."""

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
        example, self._gap, self._joint = _LISTS[option.name]
        self.setPlaceholderText(f"such as {example}")
        self.textEdited.connect(lambda: owner.chosen.emit(option.name, self._texts() or None))

    def _texts(self) -> list[str]:
        return [text.strip() for text in re.split(self._gap, self.text()) if text.strip()]

    def display(self, chosen: Any, found: Any) -> None:
        texts = list(map(str, chosen or ()))
        if texts != self._texts():
            self.setText(self._joint.join(texts))


#: An example of each list, what may part its items, and what does when it is written out.
_LISTS = {
    "missing": ("-999; n.d.", ";", "; "),
    "not_missing": ("-999", ";", "; "),
    "column_names": ("time, signal", "[,;]", ", "),
    "column_widths": ("4, 2, 8", "[,; ]", ", "),
}
_CONTROLS: dict[str, Any] = {
    **dict.fromkeys(("choice", "text"), _Choice),
    **dict.fromkeys(("texts", "integers"), _Texts),
    "integer": _Line,
}
#: From the file, through the table's place in it, to its cells. Any other option comes last.
_ORDER = (
    *("sheet", "encoding", "delimiter", "column_widths", "header_row", "first_row", "last_row"),
    *("first_column", "last_column", "column_names", "decimal", "thousands", "date_order"),
    *("time_format", "missing", "not_missing"),
)


class ReadChoices(QWidget):
    """The options but for the table, the column types and the flags, which have other places."""

    #: An option's name, and its new value or None for automatic.
    chosen = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        #: What the file has proved to be. Until then it is of no kind.
        self.kind = ""
        self.sheets: tuple[str, ...] = ()
        #: The options that only some tables call for, once one has.
        self._called_for: set[str] = set()
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 8, 0)
        self.controls: dict[str, Any] = {}
        for name in dict.fromkeys([*_ORDER, *READ_OPTIONS]):
            option = READ_OPTIONS[name]
            if option.kind in _CONTROLS and name != "table":
                control = self.controls[name] = _CONTROLS[option.kind](option, self)
                control.setToolTip(tooltip(option.help))
                control.setAccessibleName(option.title)
                self._form.addRow(option.title, control)

    def display(self, chosen: Mapping[str, Any], table: Table | None = None) -> None:
        found = table.understood.to_dict() if table else {}
        # A control that the user has touched must not vanish from under the pointer.
        self._called_for |= {*chosen, *(_called_for_by(table) if table else ())}
        if self.kind and (table is None or found.get("delimiter") in ("spaces", "none")):
            self._called_for |= {"column_widths"}
        self.controls["sheet"].titles = {sheet: sheet for sheet in self.sheets}
        for name, control in self.controls.items():
            self._form.setRowVisible(control, name in chosen or self._applies(name))
            with QSignalBlocker(control):
                control.display(chosen.get(name), found.get(name))

    def show_doubt(self, name: str) -> None:
        if isinstance(control := self.controls.get(name), _Choice):
            control.setItemText(0, "In doubt: please choose")

    def _applies(self, name: str) -> bool:
        if name == "encoding" and name in self._called_for:  # As in HTML and JSON.
            return True
        if not READ_OPTIONS[name].applies(self.kind == "sheet", self.kind == "typed"):
            return False
        if name in ("column_widths", "date_order", "time_format", "not_missing"):
            return name in self._called_for
        if name in ("decimal", "thousands") and self.kind == "typed":
            return "decimal" in self._called_for
        return bool(self.sheets if name == "sheet" else self.kind)


def _called_for_by(table: Table) -> set[str]:
    names = {name for doubt in table.doubts for answer in doubt.answers for name in answer.options}
    has_dates = "date" in (table.understood.column_types or {}).values() and table.kind != "typed"
    if any("encoding" in text for text in (*table.warnings, *table.notes)):
        names.add("encoding")
    return {*names, *table.understood.to_dict(), *["date_order"] * has_dates}
