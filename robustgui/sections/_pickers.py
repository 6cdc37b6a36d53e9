"""Controls for the options that hold a value for each response, or for each variable or pair."""

from functools import partial
from itertools import combinations
from math import tau
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from robustcore import LOSSES, METHODS, models
from robustcore.losses import Absolute
from robustgui.sections._fields import Field
from robustgui.state.analysis import Analysis
from robustgui.state.first_look import numeric_columns
from robustgui.state.relevance import errors_in_variables
from robustgui.text import typed_number
from robustgui.widgets.basics import ComboBox, column, label, replace_widget, set_help
from robustgui.widgets.form import FormLayout

__all__ = ["PICKERS"]

_MOST_ROWS = 30
_NAME_WIDTH, _INDENT = 90, 8
#: The key of the one picker that stands for every response.
_ALL = ""


class TypedMenu(ComboBox):
    """A menu in which a value of the user's own can be typed too."""

    def __init__(self, name: str, tip: str, prompt: str, chosen: Any) -> None:
        super().__init__(name, tip, chosen)
        self.setEditable(True)
        self.setInsertPolicy(self.InsertPolicy.NoInsert)
        self._chosen, self._shown = chosen, ""
        line = self.lineEdit()
        assert line is not None
        line.setPlaceholderText(prompt)
        line.editingFinished.connect(self._read)

    def show_value(self, value: Any) -> None:
        """Leaves a draft alone unless the value itself has changed."""
        own = f"{value:.12g}" if isinstance(value, float) else value or ""
        if (text := self.titles.get(value, own)) != self._shown:
            self._shown = text
            self.set_value(value)
            self.setEditText(text)

    def _read(self) -> None:
        if (text := self.currentText().strip()) != self._shown:
            listed = {title: value for value, title in self.titles.items()}
            self._chosen(listed.get(text, text) if text else None)


class LossMenu(QWidget):
    """A loss, with a field for its constants. The value is text such as "hampel 3 6 9"."""

    def __init__(self, name: str, tip: str, chosen: Any) -> None:
        super().__init__()
        self.menu, self._chosen, self._shown = ComboBox(name, tip, chosen), chosen, None
        tip = "In units of the scale. By default, those for 95% efficiency."
        self.constants = set_help(QLineEdit(), f"{name}, constants", tip)
        self.constants.setPlaceholderText("constants")
        self.constants.editingFinished.connect(self._read)
        self.setLayout(column(self.menu, self.constants, spacing=2))

    def offer(self, titles: dict[Any, str]) -> None:
        self.menu.offer(titles, {name: loss.description for name, loss in LOSSES.items()})

    def show_value(self, value: Any) -> None:
        name, *constants = (value or "").replace(",", " ").replace(":", " ").split() or [None]
        self.menu.set_value(name)
        self.constants.setVisible(name in LOSSES and bool(LOSSES[name].shape))
        if value != self._shown:
            self._shown = value
            self.constants.setText(" ".join(constants))

    def _read(self) -> None:
        if self.constants.isModified() and self.menu.value:
            self.constants.setModified(False)
            self._chosen(f"{self.menu.value} {self.constants.text()}".strip())


class _Tick(QCheckBox):
    def __init__(self, name: str, tip: str, chosen: Any) -> None:
        super().__init__()
        set_help(self, name, tip)
        self.clicked.connect(lambda checked: chosen(checked or None))

    def show_value(self, value: Any) -> None:
        self.setChecked(bool(value))


class PickerField(Field):
    """A heading, and under it a picker for each key of the option's mapping."""

    def build(self) -> list[QWidget]:
        self.pickers: dict[str, Any] = {}
        self._table, self._laid_out = QWidget(), object()
        self.title = ""
        return [label(self.spec.title), self._table]

    def keys(self, analysis: Analysis) -> list[str]:
        return [equation.name for equation in analysis.valid_spec.equations]

    def choices(self, analysis: Analysis) -> dict[Any, str]:
        return {}

    def picker(self, name: str, chosen: Any) -> Any:
        return TypedMenu(name, self.spec.help, "none", chosen)

    def entries(self, analysis: Analysis) -> dict[str, Any]:
        return dict(getattr(analysis.options, self.spec.name) or {})

    def from_entries(self, entries: dict[str, Any]) -> Any:
        return entries

    def show_value(self, analysis: Analysis, value: Any) -> None:
        if analysis.spec is None:
            return
        entries = self.entries(analysis)
        # An entry that the model no longer has stays in sight, so that it can be removed.
        keys = list(dict.fromkeys([*self.keys(analysis)[:_MOST_ROWS], *entries]))
        wanted = keys, analysis.model, analysis.method, analysis.data.columns
        if wanted != self._laid_out:
            self._laid_out = wanted
            self._lay_out(keys, self.choices(analysis))
        for key, picker in self.pickers.items():
            picker.show_value(entries.get(key))

    def _lay_out(self, keys: list[str], choices: dict[Any, str]) -> None:
        form, self.pickers = FormLayout(wide=True), {}
        form.setContentsMargins(_INDENT * any(keys), 0, 0, 3)
        for key in keys:
            name = f"{self.spec.title}: {key}" if key else self.spec.title
            picker = self.pickers[key] = self.picker(name, partial(self._choose, key))
            if choices:
                picker.offer(choices)
            short = self.fontMetrics().elidedText(key, Qt.TextElideMode.ElideRight, _NAME_WIDTH)
            form.add(short, picker)
        layout = self.layout()
        assert layout is not None
        self._table = replace_widget(layout, self._table, form)
        self.error.hide()

    def _choose(self, key: str, value: Any) -> None:
        analysis = self.session.analysis
        if analysis.spec is None or value == (entries := self.entries(analysis)).get(key):
            return
        entries = {
            name: each for name, each in (entries | {key: value}).items() if each is not None
        }
        self.attempt(lambda: self.set(self.from_entries(entries) or None))


def _other_columns(analysis: Analysis) -> dict[Any, str]:
    """The columns of numbers that the model does not use, by their spelling in an expression."""
    unused = (n for n in numeric_columns(analysis.frame) if n not in analysis.valid_spec.columns)
    return {None: ""} | {models.quote(name): name for name in unused}


class LossesField(PickerField):
    def picker(self, name: str, chosen: Any) -> Any:
        return LossMenu(name, "This response's own loss, in place of the common one.", chosen)

    def choices(self, analysis: Analysis) -> dict[Any, str]:
        any_loss = not METHODS[analysis.method].needs_bounded_loss
        return {None: "The common loss"} | {
            name: loss.title
            for name, loss in LOSSES.items()
            if (any_loss or loss.bounded) and name != Absolute.name
        }


class WeightsField(PickerField):
    def keys(self, analysis: Analysis) -> list[str]:
        names = super().keys(analysis)
        is_by_name = isinstance(analysis.options.weights, dict)
        # With errors in variables a row is weighed as a whole.
        return names if is_by_name or (names[1:] and not errors_in_variables(analysis)) else [_ALL]

    def picker(self, name: str, chosen: Any) -> Any:
        tip = "Prior weights, 1/σ²: choose a column, or type an expression such as 1/x**2."
        return TypedMenu(name, tip, "none", chosen)

    def choices(self, analysis: Analysis) -> dict[Any, str]:
        return _other_columns(analysis)

    def entries(self, analysis: Analysis) -> dict[str, Any]:
        given = analysis.options.weights or {}
        return dict.fromkeys(self.keys(analysis), given) if isinstance(given, str) else dict(given)

    def from_entries(self, entries: dict[str, Any]) -> Any:
        return entries.get(_ALL, entries)


class WrapField(PickerField):
    def keys(self, analysis: Analysis) -> list[str]:
        return [each.name for each in analysis.valid_spec.equations if not each.implicit]

    def picker(self, name: str, chosen: Any) -> Any:
        tip = "If this response is an angle or a time of day, choose or type its period."
        return TypedMenu(name, tip, "no angle", chosen)

    def choices(self, analysis: Analysis) -> dict[Any, str]:
        return {None: "", 360.0: "360°", 180.0: "180°", tau: "2π radians", 24.0: "24 hours"}


class CorrelationField(PickerField):
    def keys(self, analysis: Analysis) -> list[str]:
        given = self.entries(analysis)
        pairs = combinations(analysis.options.sigma or analysis.valid_spec.columns, 2)
        spellings = ([f"{a}:{b}", f"{b}:{a}", f"{a},{b}", f"{b},{a}"] for a, b in pairs)
        return [next((key for key in each if key in given), each[0]) for each in spellings]

    def picker(self, name: str, chosen: Any) -> Any:
        tip = "The correlation of these errors within a row: choose a column, or type a number."

        def as_number(value: Any) -> None:
            chosen(value if value is None or typed_number(value) is None else typed_number(value))

        return TypedMenu(name, tip, "none", as_number)

    def choices(self, analysis: Analysis) -> dict[Any, str]:
        return _other_columns(analysis)


class ErrorInField(PickerField):
    """A tick for each variable. With none ticked, the option is unset, which means all."""

    def keys(self, analysis: Analysis) -> list[str]:
        numeric = numeric_columns(analysis.frame)
        return [name for name in analysis.valid_spec.columns if name in numeric]

    def picker(self, name: str, chosen: Any) -> Any:
        return _Tick(name, self.spec.help, chosen)

    def entries(self, analysis: Analysis) -> dict[str, Any]:
        return dict.fromkeys(analysis.options.error_in or self.keys(analysis), True)

    def from_entries(self, entries: dict[str, Any]) -> Any:
        return None if set(entries) == set(self.keys(self.session.analysis)) else list(entries)


PICKERS: dict[str, type[Field]] = {
    "losses": LossesField,
    "weights": WeightsField,
    "wrap": WrapField,
    "correlation": CorrelationField,
    "error_in": ErrorInField,
}
