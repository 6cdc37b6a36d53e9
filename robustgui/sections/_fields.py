"""A control for any option, made from its declaration in robustcore."""

from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QCheckBox, QLineEdit, QWidget

from robustcore import ERROR_RULES, LOSSES, METHODS, OPTIONS
from robustcore.scatter_laws import SCATTER_LAWS
from robustgui.session import Session
from robustgui.state.analysis import Analysis
from robustgui.text import tooltip
from robustgui.widgets.basics import ComboBox, column, label, set_help, showing_errors_in

__all__ = ["Field", "MethodField", "make_field"]

_TITLES = {
    "mad": "MAD",
    "mad-fixed": "MAD of the start",
    "proposal2": "Huber's Proposal 2",
    "m": "M-scale",
    "iqr": "Interquartile range",
}
_TABLES: dict[str, Mapping[str, Any]] = {
    "loss": LOSSES,
    "start": METHODS,
    "errors": ERROR_RULES,
    "scatter": SCATTER_LAWS,
}
#: Choices that also take a value of the user's own: its entry in the menu, and an example.
_OWN_VALUE = {
    "scale": ("A fixed number…", "such as 0.5"),
    "start": ("Coefficients…", "such as 0, 1"),
}
#: Options whose first choice is what leaving them unset means.
_FIRST_IS_DEFAULT = (
    "loss",
    "scale",
    "solver",
    "metric",
    "deviation",
    "refine",
    "pairs",
    "errors",
    "scatter",
)
_OWN = ":own"


class Field(QWidget):
    """Edits one option. A value that is refused is explained under the control."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self.session, self.spec = session, OPTIONS[name]
        self.title = self.spec.title
        self.setToolTip(tooltip(self.spec.help))
        self.error = label(role="error", wrap=True)
        self.setLayout(column(*self.build(), self.error, spacing=3))
        self.error.hide()

    def build(self) -> list[QWidget]:
        raise NotImplementedError

    def show_value(self, analysis: Analysis, value: Any) -> None:
        raise NotImplementedError

    def set(self, value: Any, **more: Any) -> None:
        label = f"change the {self.spec.title.lower()}" if self.spec.title != "σ" else "change σ"
        self.session.document.set_options(label, **({self.spec.name: value} | more))

    def attempt(self, change: Callable[[], object]) -> None:
        with showing_errors_in(self.error):
            change()


class TextField(Field):
    def build(self) -> list[QWidget]:
        self.line = set_help(QLineEdit(), self.spec.title, self.spec.help)
        self.line.setPlaceholderText("none" if self.spec.of_model else "default")
        self.line.editingFinished.connect(lambda: self.attempt(self._apply))
        self._shown: Any = None
        return [self.line]

    def show_value(self, analysis: Analysis, value: Any) -> None:
        if value != self._shown:
            self._shown = value
            self.line.setText(_as_text(value))
            self.error.hide()

    def _apply(self) -> None:
        if self.line.isModified():
            parts = [part.strip() for part in self.line.text().split(";") if part.strip()]
            self.set(self.spec.parse(parts) if parts else None)
            self.line.setModified(False)


class FlagField(Field):
    def build(self) -> list[QWidget]:
        self.box = set_help(QCheckBox(self.title), self.title, self.spec.help)
        self.box.clicked.connect(lambda checked: self.set(checked or None))
        self.title = ""
        return [self.box]

    def show_value(self, analysis: Analysis, value: Any) -> None:
        self.box.setChecked(bool(value))


class ChoiceField(TextField):
    def build(self) -> list[QWidget]:
        self.menu = ComboBox(self.spec.title, self.spec.help, self._choose)
        super().build()
        self.line.setAccessibleName(f"{self.spec.title}, own value")
        self.line.setPlaceholderText(_OWN_VALUE.get(self.spec.name, ("", ""))[1])
        return [self.menu, self.line]

    def show_value(self, analysis: Analysis, value: Any) -> None:
        name, table = self.spec.name, _TABLES.get(self.spec.name, {})
        titles: dict[Any, str] = {} if name in _FIRST_IS_DEFAULT else {None: "Default"}
        for choice in self.spec.choices():
            if choice == value or _offered(name, choice, analysis):
                usual = _TITLES.get(choice, choice.replace("-", " ").capitalize())
                titles[choice] = table[choice].title if choice in table else usual
        if name in _OWN_VALUE:
            titles[_OWN] = _OWN_VALUE[name][0]
        self.menu.offer(titles, {key: entry.description for key, entry in table.items()})
        numeric = value is not None and not isinstance(value, str)
        super().show_value(analysis, value if numeric else None)
        own = numeric or self.line.hasFocus()
        self.menu.set_value(_OWN if own else value or self._default())
        self.line.setVisible(own)

    def _default(self) -> Any:
        """The entry that stands for the option not being set."""
        if self.spec.name == "loss":
            return METHODS[self.session.analysis.method].loss
        return next(iter(self.menu.titles))

    def _choose(self, value: Any) -> None:
        self.line.setVisible(value == _OWN)
        self.error.hide()
        if value == _OWN:
            self.line.setFocus()
        elif value != getattr(self.session.analysis.options, self.spec.name):
            self.set(None if value == self._default() else value)


class MethodField(Field):
    """The menu of methods."""

    def build(self) -> list[QWidget]:
        self.menu = _MethodMenu(self.session, self.set)
        return [self.menu]

    def show_value(self, analysis: Analysis, value: Any) -> None:
        if self.menu.value != analysis.method:
            self.menu.set_value(analysis.method)
        self.menu.setToolTip(tooltip(METHODS[analysis.method].description))


class _MethodMenu(ComboBox):
    """Methods by family. One that does not suit the model is grey, and its tooltip says why."""

    def __init__(self, session: Session, chosen: Callable[[Any], object]) -> None:
        super().__init__("Method", OPTIONS["method"].help, chosen)
        self._session = session
        titles: dict[Any, str] = {}
        for name, method in METHODS.items():
            titles |= {(method.family,): method.family, name: method.title}
        self.offer(titles)
        # Made here: PySide's wrapper of an item that Qt made would outlive it, and later crash.
        self._items = [QStandardItem(title) for title in titles.values()]
        model = QStandardItemModel(self)
        for item in self._items:
            model.appendRow(item)
        self.setModel(model)
        self.mark_obstacles()

    def mark_obstacles(self) -> None:
        result, analysis = self._session.result, self._session.analysis
        known = result is not None and result.analysis.model == analysis.model
        for key, item in zip(self.titles, self._items, strict=True):
            if key not in METHODS:
                font = item.font()
                font.setBold(True)
                item.setFont(font)
                item.setFlags(Qt.ItemFlag.NoItemFlags)
                continue
            obstacle = (
                METHODS[key].why_not_applicable(result.fit.problem) if result and known else None
            )
            item.setEnabled(not obstacle)
            item.setToolTip(tooltip(obstacle or METHODS[key].description))

    def showPopup(self) -> None:
        self.mark_obstacles()
        # Qt's own measure of the list overlooks that the headings are bold.
        fonts = (QFontMetrics(item.font().resolve(self.font())) for item in self._items)
        widths = map(QFontMetrics.horizontalAdvance, fonts, self.titles.values())
        self.view().setMinimumWidth(max(widths) + 40)
        super().showPopup()

    def focusInEvent(self, event: Any) -> None:
        self.mark_obstacles()  # For the arrow keys.
        super().focusInEvent(event)


def _offered(option: str, choice: str, analysis: Analysis) -> bool:
    if option == "loss":
        return LOSSES[choice].bounded or not METHODS[analysis.method].needs_bounded_loss
    if option == "errors":
        return ERROR_RULES[choice].suits(analysis.options)
    if option == "scatter" and SCATTER_LAWS[choice].follows_x:
        return analysis.spec is not None and len(analysis.spec.predictors) == 1
    if option == "start" and choice in METHODS:
        located = analysis.spec is not None and not analysis.spec.predictors
        return choice != analysis.method and (located or METHODS[choice].family != "Location")
    return True


def _as_text(value: Any) -> str:
    """A value as it is typed in a field, with semicolons between entries."""
    if isinstance(value, Mapping):
        ends = {k: ":".join(map(_as_text, v)) for k, v in value.items() if isinstance(v, tuple)}
        return "; ".join(f"{key}={ends.get(key) or _as_text(item)}" for key, item in value.items())
    if isinstance(value, tuple):
        return ("; " if isinstance(value[0], str) else ", ").join(map(_as_text, value))
    return "" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def make_field(session: Session, name: str) -> Field:
    """The control that suits the declared kind of an option."""
    kinds = {"choice": ChoiceField, "flag": FlagField}
    return kinds.get(OPTIONS[name].kind, TextField)(session, name)
