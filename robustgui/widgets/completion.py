"""Completes the names of columns and functions in a text field."""

import re
from collections.abc import Callable, Iterable

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QCompleter, QListView, QPlainTextEdit

from robustcore import models

__all__ = ["NameCompleter"]

_WORD = re.compile(r"[^\W\d][\w.]*$")
_MOST = 50


class NameCompleter(QCompleter):
    """Tab or a click takes a name. Enter takes one only once the arrow keys have chosen it."""

    def __init__(self, field: QPlainTextEdit, columns: Callable[[], Iterable[str]]) -> None:
        super().__init__(field)
        self._field, self._columns = field, columns
        self._names = QStringListModel(self)
        self._list = QListView()
        self._list.setAccessibleName("Names that complete the text")
        self.setPopup(self._list)
        self.setModel(self._names)
        self.setWidget(field)
        self.setCompletionMode(self.CompletionMode.UnfilteredPopupCompletion)
        self.activated.connect(self._insert)

    @property
    def showing(self) -> bool:
        return self._list.isVisible()

    def dismiss(self) -> None:
        self._list.hide()

    def offer(self) -> None:
        typed = self._typed()
        start = typed.strip("`").casefold()
        names = [models.quote(n) for n in self._columns() if n.casefold().startswith(start)]
        if len(start) > 1 and not typed.startswith("`"):
            names += [f"{name}(" for name in models.FUNCTIONS if name.startswith(start)]
        if not typed or not names or typed in names:
            self.dismiss()
            return
        self._names.setStringList(names[:_MOST])
        self.complete(self._field.rect())

    def take(self, key: int) -> bool:
        """Answer a key that was pressed while the list shows; False if it is not for the list."""
        popup = self._list
        chosen = popup.currentIndex().data() if popup.selectionModel().hasSelection() else None
        if key == Qt.Key.Key_Tab or (chosen and key in (Qt.Key.Key_Return, Qt.Key.Key_Enter)):
            self._insert(chosen or self._names.stringList()[0])
        elif key != Qt.Key.Key_Escape:
            return False
        self.dismiss()
        return True

    def _typed(self) -> str:
        """The part of a name that stands before the cursor."""
        cursor = self._field.textCursor()
        cursor.movePosition(QTextCursor.MoveOperation.Start, QTextCursor.MoveMode.KeepAnchor)
        before = cursor.selectedText()
        if before.count("`") % 2:
            return before[before.rindex("`") :]
        return found[0] if (found := _WORD.search(before)) else ""

    def _insert(self, name: str) -> None:
        cursor = self._field.textCursor()
        for _ in self._typed():
            cursor.deletePreviousChar()
        cursor.insertText(name)
