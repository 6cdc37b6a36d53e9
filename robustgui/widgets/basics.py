"""Labels, buttons and layouts, made the same way everywhere. Text is never read as HTML."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QLayout,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from robustcore import InputError
from robustgui.text import tooltip

__all__ = [
    "ComboBox",
    "button",
    "column",
    "label",
    "replace_widget",
    "row",
    "set_help",
    "set_text_or_hide",
    "showing_errors_in",
    "with_role",
]

W = TypeVar("W", bound=QWidget)
Part = QWidget | QLayout | None


def with_role(widget: W, role: str) -> W:
    """Give a widget one of the looks in resources/style.qss."""
    widget.setProperty("role", role)
    widget.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
    return widget


def set_help(widget: W, name: str, tip: str = "") -> W:
    """Give a control its accessible name, and a tooltip that teaches."""
    widget.setAccessibleName(name)
    widget.setAccessibleDescription(tip)
    widget.setToolTip(tooltip(tip))
    return widget


def label(text: str = "", role: str = "", wrap: bool = False) -> QLabel:
    """A label that shows its text literally, in one of the looks of `with_role`."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setWordWrap(wrap)
    made.setIndent(0)
    if wrap:
        made.setMinimumWidth(40)  # One long word must not widen the window.
    return with_role(made, role) if role else made


def set_text_or_hide(target: QLabel, text: str | None) -> None:
    """Set a label's text, and hide it while it has none."""
    target.setText(text or "")
    target.setVisible(bool(text))


@contextmanager
def showing_errors_in(target: QLabel) -> Iterator[None]:
    """Show in a label why a change was refused, or hide the label if it was not."""
    try:
        yield
    except InputError as error:
        set_text_or_hide(target, str(error))
    else:
        target.hide()


def button(text: str, tip: str, clicked: Callable[[], object], role: str = "link") -> QToolButton:
    """A button with a tooltip, which calls `clicked` with no arguments."""
    made = with_role(set_help(QToolButton(), text, tip), role)
    made.setText(text.replace("&", "&&"))
    made.clicked.connect(lambda: clicked())
    return made


def row(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """The parts side by side. None is a stretch."""
    return _filled(QHBoxLayout(), parts, margin, spacing)


def column(*parts: Part, margin: int = 0, spacing: int = 6) -> QBoxLayout:
    """The parts one under another. None is a stretch."""
    return _filled(QVBoxLayout(), parts, margin, spacing)


def replace_widget(layout: QLayout, old: QWidget, contents: QLayout) -> QWidget:
    """Put a new widget with these contents in the old one's place, and return it."""
    new = QWidget()
    new.setLayout(contents)
    layout.replaceWidget(old, new)
    old.hide()
    old.deleteLater()
    return new


def _filled(layout: QBoxLayout, parts: tuple[Part, ...], margin: int, spacing: int) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


class ComboBox(QComboBox):
    """A menu of values with titles. `chosen` is called only when the user picks one."""

    def __init__(self, name: str, tip: str, chosen: Callable[[Any], object]) -> None:
        super().__init__()
        set_help(self, name, tip)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(40)
        self.titles: dict[Any, str] = {}
        self.activated.connect(lambda index: chosen(list(self.titles)[index]))

    @property
    def value(self) -> Any:
        return list(self.titles)[self.currentIndex()] if self.currentIndex() >= 0 else None

    def offer(self, titles: Mapping[Any, str], tips: Mapping[Any, str] | None = None) -> None:
        if list(titles.items()) == list(self.titles.items()):
            return
        self.titles = dict(titles)
        with QSignalBlocker(self):
            self.clear()
            self.addItems(list(titles.values()))
        for index, value in enumerate(titles if tips else ()):
            tip = tooltip((tips or {}).get(value))
            self.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 500))

    def fit_contents(self) -> None:
        longest = max(map(len, self.titles.values()), default=0)
        self.setMinimumContentsLength(min(max(longest - 2, 2), 22))
        self.updateGeometry()

    def set_value(self, value: Any) -> None:
        self.setCurrentIndex(list(self.titles).index(value) if value in self.titles else -1)

    def choose(self, value: Any) -> None:
        """Act as though the user had picked this."""
        self.setCurrentIndex(list(self.titles).index(value))
        self.activated.emit(self.currentIndex())

    def wheelEvent(self, event: QWheelEvent) -> None:
        # Scrolling a dock must not change the fit.
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()
