"""A menu that opens as a sheet of thumbnails, under headings."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import QPoint, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QKeyEvent, QPainter, QPen
from PySide6.QtWidgets import QAbstractButton, QFrame, QGridLayout

from robustgui.style.theme import themes
from robustgui.widgets.basics import ComboBox, label, set_help

__all__ = ["GalleryBox", "Tile"]

#: A thumbnail's size, in lines of text.
_WIDTH, _HEIGHT = 2.9, 1.9
_COLUMNS = 5
_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}


class Tile(NamedTuple):
    title: str
    tip: str
    group: str
    #: Gives a line in the unit square. It is called when the sheet is first opened.
    sketch: Callable[[], tuple[np.ndarray, np.ndarray]] | None = None


class GalleryBox(ComboBox):
    """A `ComboBox` in all but its popup."""

    def __init__(
        self, name: str, tip: str, chosen: Callable[[Any], object], tiles: Mapping[Any, Tile]
    ) -> None:
        super().__init__(name, tip, chosen)
        self._tiles = tiles
        self.sheet: _Sheet | None = None
        self.offer({value: tile.title for value, tile in tiles.items()})

    def showPopup(self) -> None:
        sheet = self.sheet = self.sheet or _Sheet(self, self._tiles)
        for value, each in sheet.buttons.items():
            each.is_current = value == self.value
        sheet.adjustSize()
        room, at = self.screen().availableGeometry(), self.mapToGlobal(QPoint(0, self.height()))
        sheet.move(
            max(min(at.x(), room.right() - sheet.width()), room.left()),
            max(min(at.y(), room.bottom() - sheet.height()), room.top()),
        )
        sheet.show()
        sheet.buttons.get(self.value, sheet).setFocus()

    def hidePopup(self) -> None:
        if self.sheet is not None:
            self.sheet.hide()
        super().hidePopup()


class _Sheet(QFrame):
    def __init__(self, box: GalleryBox, tiles: Mapping[Any, Tile]) -> None:
        super().__init__(box, Qt.WindowType.Popup)
        # Or the click on the box that closes the sheet would open it again.
        self.setAttribute(Qt.WidgetAttribute.WA_NoMouseReplay)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.setAccessibleName(f"{box.accessibleName()} gallery")
        self._box, grid = box, QGridLayout(self)
        grid.setSpacing(3)
        self.buttons: dict[Any, _Thumbnail] = {}
        self._rows: list[list[_Thumbnail]] = []
        for group in dict.fromkeys(tile.group for tile in tiles.values()):
            grid.addWidget(label(group, "heading"), grid.rowCount(), 0, 1, _COLUMNS)
            members = [value for value, tile in tiles.items() if tile.group == group]
            for at, value in enumerate(members):
                if at % _COLUMNS == 0:
                    self._rows.append([])
                    line = grid.rowCount()
                made = self.buttons[value] = _Thumbnail(tiles[value])
                made.clicked.connect(partial(self._choose, value))
                self._rows[-1].append(made)
                grid.addWidget(made, line, at % _COLUMNS)

    def _choose(self, value: Any, *_: object) -> None:
        self._box.hidePopup()
        self._box.choose(value)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key, here = Qt.Key(event.key()), self.focusWidget()
        if not isinstance(here, _Thumbnail):
            super().keyPressEvent(event)
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            here.click()
        elif key in _STEPS:
            down, across = _STEPS[key]
            line = next(at for at, row in enumerate(self._rows) if here in row)
            row = self._rows[min(max(line + down, 0), len(self._rows) - 1)]
            row[min(max(self._rows[line].index(here) + across, 0), len(row) - 1)].setFocus()
        else:
            super().keyPressEvent(event)


class _Thumbnail(QAbstractButton):
    def __init__(self, tile: Tile) -> None:
        super().__init__()
        set_help(self, tile.title, tile.tip)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.is_current = False
        self._line = tile.sketch() if tile.sketch else None

    def sizeHint(self) -> QSize:
        line = self.fontMetrics().height()
        return QSize(round(8.2 * line), round((_HEIGHT + 3.1) * line))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if Qt.Key(event.key()) in _STEPS:
            event.ignore()  # The sheet knows the rows.
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: Any) -> None:
        theme, line = themes.current, self.fontMetrics().height()
        whole = QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5)
        picture = QRectF(0, 0.5 * line, _WIDTH * line, _HEIGHT * line)
        if self._line is not None and len(self._line[0]) and np.any(np.diff(self._line[0]) < 0):
            picture.setWidth(picture.height())  # A circle must look round.
        picture.moveLeft(whole.center().x() - picture.width() / 2)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(
                theme.color("accent" if self.underMouse() or self.hasFocus() else "rule")
            )
            painter.setBrush(theme.color("tint" if self.is_current else "paper"))
            painter.drawRoundedRect(whole, 5, 5)
            painter.setPen(theme.color("ink"))
            caption = whole.adjusted(3, picture.bottom() + 0.1 * line, -3, 0)
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            painter.drawText(caption, flags, self.accessibleName())
            painter.setPen(QPen(theme.color("robust"), 1.6))
            if self._line is None:
                painter.drawText(picture, Qt.AlignmentFlag.AlignCenter, "y = …")
                return
            x = picture.left() + self._line[0] * picture.width()
            y = picture.bottom() - self._line[1] * picture.height()
            known = np.isfinite(x + y)
            painter.drawPolyline(list(map(QPointF, x[known], y[known])))
