"""A box that finds a command by a few of its letters, and runs it."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QObject, QPoint, QSize, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QLineEdit,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from robustgui.style.theme import themes
from robustgui.widgets.basics import column, label, set_help, with_role

__all__ = ["Entry", "SearchBox", "matches"]

_SIZE = QSize(600, 400)
_Key, _SHIFT = Qt.Key, Qt.KeyboardModifier.ShiftModifier
_MOVES = (_Key.Key_Up, _Key.Key_Down, _Key.Key_PageUp, _Key.Key_PageDown)
# So that what is typed on any keyboard, in either spelling, finds the words on the screen.
_SPELLINGS = {"ψ": "psi", "ρ": "rho", "σ": "sigma", "colour": "color", "centre": "center"}
_SPELLINGS |= {"ise": "ize"}


@dataclass(frozen=True)
class Entry:
    """Something that can be found."""

    title: str
    #: Where it is without the search, such as "View ▸ Layout".
    place: str
    #: None while it cannot be run.
    run: Callable[[], object] | None
    about: str = ""
    keys: str = ""
    #: What Shift+Enter does instead.
    beside: Callable[[], object] | None = None


def matches(entries: Iterable[Entry], text: str) -> list[Entry]:
    """The entries in which every word typed begins a word: those with it in the title first."""
    if not (typed := _words(text)):
        return [entry for entry in entries if entry.run is not None]
    ranked = []
    for entry in entries:
        parts = [_words(part) for part in (entry.title, entry.place, entry.about)]
        found = [
            next((at for at, part in enumerate(parts) if any(_begins(w, each) for each in part)), 9)
            for w in typed
        ]
        if max(found) < len(parts):
            rank = entry.run is None, sum(found), parts[0] != typed
            ranked.append(((*rank, not _begins(typed[0], "".join(parts[0]))), entry))
    return [entry for _, entry in sorted(ranked, key=lambda pair: pair[0])]


def _words(text: str) -> list[str]:
    """A word with hyphens counts both in parts and whole, so that "qq" finds "Q-Q"."""
    text = text.casefold()
    parted = re.findall(r"\w+", text)
    return [*parted, *(re.sub(r"\W", "", each) for each in re.findall(r"\w+(?:-\w+)+", text))]


def _begins(typed: str, word: str) -> bool:
    respelt = word
    for one, other in _SPELLINGS.items():
        respelt = respelt.replace(one, other)
    return word.startswith(typed) or respelt.startswith(typed)


class SearchBox(QWidget):
    """Pops up over a window. A click elsewhere, or Esc, closes it."""

    def __init__(self, window: QWidget, entries: list[Entry]) -> None:
        super().__init__(window, Qt.WindowType.Popup)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._entries = entries
        self.found: list[Entry] = []
        self.field = set_help(QLineEdit(placeholderText="Find a panel or a command"), "Search")
        self.list = with_role(set_help(QTreeWidget(), "Found"), "flush")
        self.list.setColumnCount(3)
        self.list.setHeaderHidden(True)
        self.list.setRootIsDecorated(False)
        self.list.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        header = self.list.header()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.about = label(role="muted", wrap=True)
        self.about.setMinimumHeight(3 * self.about.fontMetrics().lineSpacing())
        self.about.setAlignment(Qt.AlignmentFlag.AlignTop)
        with_role(self, "popup").setLayout(column(self.field, self.list, self.about, margin=8))
        self.field.textChanged.connect(self._find)
        self.field.installEventFilter(self)
        self.list.currentItemChanged.connect(self._describe)
        self.list.itemClicked.connect(lambda: self._run(QApplication.keyboardModifiers()))
        self._find("")
        self.resize((_SIZE * themes.current.scale).boundedTo(window.size() - QSize(40, 80)))
        self.move(window.mapToGlobal(QPoint((window.width() - self.width()) // 2, 60)))
        self.field.setFocus()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent) or event.type() != QEvent.Type.KeyPress:
            return False
        if event.key() in _MOVES:
            QApplication.sendEvent(self.list, event)
        elif event.key() in (_Key.Key_Return, _Key.Key_Enter):
            self._run(event.modifiers())
        else:
            return False
        return True

    def _current(self) -> Entry | None:
        at = self.list.currentIndex().row()
        return self.found[at] if 0 <= at < len(self.found) else None

    def _find(self, text: str) -> None:
        self.list.clear()
        self.found, muted = matches(self._entries, text), themes.current.color("muted")
        for entry in self.found:
            item = QTreeWidgetItem(self.list, [entry.title, entry.place, entry.keys])
            for part in range(entry.run is not None, 3):
                item.setForeground(part, muted)
        self.list.setCurrentIndex(self.list.model().index(0, 0))
        self._describe()

    def _describe(self) -> None:
        if (entry := self._current()) is None:
            self.about.setText("Nothing matches. A panel is listed only if it applies to the fit.")
            return
        more = "Shift+Enter opens it beside the others." if entry.beside else ""
        self.about.setText(f"{entry.about} {more if entry.run else 'Not available now.'}".strip())

    def _run(self, held: Qt.KeyboardModifier) -> None:
        if (entry := self._current()) is not None and entry.run is not None:
            self.close()
            (entry.beside if entry.beside and held & _SHIFT else entry.run)()
