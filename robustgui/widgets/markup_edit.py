"""A field for a title, with a menu of Greek letters, symbols and scripts."""

from functools import partial

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QWidget, QWidgetAction

from robustgui.style.theme import themes
from robustgui.style.typeset import GREEK, SYMBOLS
from robustgui.widgets.basics import button, set_help

__all__ = ["MarkupEdit"]

_TIP = (
    r"Type T_{eff} for a subscript, s^{-1} for a superscript, \sigma for σ and \textit{x} for "
    "italics, or use the Ω button. One space gives no title."
)
_STYLES = {"Subscript": "_{", "Superscript": "^{", "Italic": "\\textit{"}
# The other capitals look like Latin ones.
_LETTERS = [letter for letter in GREEK.values() if letter.islower() or letter in "ΓΔΘΛΞΠΣΦΨΩ"]
_COLUMNS = 12


class MarkupEdit(QLineEdit):
    """What the menu inserts counts as typed, so that `textEdited` tells of it."""

    def __init__(self, name: str) -> None:
        super().__init__()
        set_help(self, name, _TIP)
        self.setMaxLength(500)
        symbols = self.addAction(_omega(), self.ActionPosition.TrailingPosition)
        symbols.setToolTip("Greek letters, symbols, sub- and superscripts")
        symbols.triggered.connect(self._offer)

    def _offer(self) -> None:
        menu, letters, grid = QMenu(self), QWidget(), QGridLayout()
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        grid.setSpacing(0)
        grid.setContentsMargins(4, 4, 4, 4)
        for at, letter in enumerate([*_LETTERS, *SYMBOLS.values()]):
            key = button(letter, "", partial(self._put, letter, menu), role="")
            grid.addWidget(key, *divmod(at, _COLUMNS))
        letters.setLayout(grid)
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(letters)
        menu.addAction(holder)
        menu.addSeparator()
        for title, opener in _STYLES.items():
            menu.addAction(title, partial(self._enclose, opener))
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def _put(self, letter: str, menu: QMenu) -> None:
        menu.close()
        self.setFocus()
        self.insert(letter)

    def _enclose(self, opener: str) -> None:
        chosen = self.selectedText()
        self.setFocus()
        self.insert(f"{opener}{chosen}}}")
        if not chosen:
            self.cursorBackward(False)


def _omega() -> QIcon:
    picture = QPixmap(48, 48)
    picture.fill(Qt.GlobalColor.transparent)
    font = themes.current.font()
    font.setPixelSize(40)
    with QPainter(picture) as painter:
        painter.setFont(font)
        painter.setPen(themes.current.color("accent"))
        painter.drawText(QRect(0, 0, 48, 48), Qt.AlignmentFlag.AlignCenter, "Ω")
    return QIcon(picture)
