"""A list of things to tick, which can be filtered and dragged taller."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QSizePolicy, QWidget

from robustgui.style.theme import themes
from robustgui.text import tooltip
from robustgui.widgets.basics import set_help

__all__ = ["Checklist"]

_VALUE = Qt.ItemDataRole.UserRole
_FEWEST_ROWS, _MOST_ROWS = 4, 16
#: The list takes this share of the window's height beyond that of a small laptop.
_SHARE, _SMALL_WINDOW = 0.6, 768
_FILTER_FROM = 7


class Checklist(QListWidget):
    """A click anywhere on a row ticks it, as does the space bar.

    Put `filter` and `grip` in the layout too. They show themselves when the list is long.
    """

    ticked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setSelectionMode(self.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        tip = "List only the names that contain this. Enter ticks the first, and Esc clears."
        self.filter = set_help(QLineEdit(placeholderText="Filter"), "Filter", tip)
        self.filter.setClearButtonEnabled(True)
        self.filter.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.filter.textChanged.connect(self._apply_filter)
        self.filter.installEventFilter(self)
        self.grip = set_help(_Grip(self), "Height of the list", "Drag to see more of the list.")
        #: How many rows the user has dragged it to, if they have.
        self.rows_wanted: float | None = None
        self._watched: QWidget | None = None
        themes.changed.connect(self.fit_height)

    def offer(self, titles: dict[str, str], ticked: tuple[str, ...]) -> None:
        """List these values by their titles."""
        values = list(titles)
        before = [self.item(at).data(_VALUE) for at in range(self.count())]
        if values != before:
            self.clear()
            for value, title in titles.items():
                item = QListWidgetItem(title, self)
                item.setData(_VALUE, value)
                item.setFlags(Qt.ItemFlag.ItemIsEnabled)
                item.setToolTip(tooltip(title) if len(title) > 28 else "")
        for at, value in enumerate(values):
            state = Qt.CheckState.Checked if value in ticked else Qt.CheckState.Unchecked
            self.item(at).setCheckState(state)
        self.filter.setVisible(len(values) >= _FILTER_FROM)
        self.grip.setVisible(len(values) > _FEWEST_ROWS)
        self.fit_height()
        if values != before:
            if len(values) < _FILTER_FROM:
                self.filter.clear()
            self._apply_filter()
            if ticked:
                self.scrollToItem(self.item(values.index(ticked[0])))

    @property
    def row_height(self) -> int:
        return max(self.sizeHintForRow(0), 16)

    def fit_height(self) -> None:
        spare = self.window().height() - _SMALL_WINDOW * themes.current.scale
        rows = min(_FEWEST_ROWS + int(_SHARE * max(spare, 0) / self.row_height), _MOST_ROWS)
        # A half-visible row shows that the list scrolls.
        wanted = rows + 0.5 if self.rows_wanted is None else max(self.rows_wanted, 2)
        self.setFixedHeight(round(max(min(self.count(), wanted), 1) * self.row_height) + 4)

    def showEvent(self, event: QEvent) -> None:
        if self._watched is not self.window():
            self._watched = self.window()
            self._watched.installEventFilter(self)
        self.fit_height()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and watched is self._watched:
            self.fit_height()
        elif isinstance(event, QKeyEvent) and watched is self.filter:
            return self._filter_key(event)
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if self.filter.text() and self._first_listed() is None:
            with QPainter(self.viewport()) as painter:
                painter.setPen(themes.current.color("muted"))
                area = self.viewport().rect()
                painter.drawText(area, Qt.AlignmentFlag.AlignCenter, "No name contains that.")

    def mousePressEvent(self, event: QMouseEvent) -> None:
        item = self.itemAt(event.position().toPoint())
        if item is not None and event.button() == Qt.MouseButton.LeftButton:
            self.setCurrentItem(item)
            self.ticked.emit(item.data(_VALUE))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        item = self.currentItem()
        if event.key() == Qt.Key.Key_Space and item is not None and not item.isHidden():
            self.ticked.emit(item.data(_VALUE))
        else:
            super().keyPressEvent(event)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def _filter_key(self, event: QKeyEvent) -> bool:
        key, first = event.key(), self._first_listed()
        clears = key == Qt.Key.Key_Escape and bool(self.filter.text())
        if event.type() == QEvent.Type.ShortcutOverride and clears:
            event.accept()  # Or Esc would clear the selection of rows.
        elif event.type() != QEvent.Type.KeyPress:
            return False
        elif clears:
            self.filter.clear()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and first and self.filter.text():
            self.ticked.emit(first.data(_VALUE))
            self.filter.selectAll()
        elif key == Qt.Key.Key_Down and first:
            self.setFocus()
            self.setCurrentItem(first)
        else:
            return False
        return True

    def _first_listed(self) -> QListWidgetItem | None:
        """The one whose whole name was typed, or else the first."""
        listed = [item for item in map(self.item, range(self.count())) if not item.isHidden()]
        typed = self.filter.text().strip().casefold()
        return min(listed, key=lambda item: item.text().casefold() != typed, default=None)

    def _apply_filter(self) -> None:
        words = self.filter.text().casefold().split()
        for item in map(self.item, range(self.count())):
            item.setHidden(not all(word in item.text().casefold() for word in words))


class _Grip(QWidget):
    """The bar under the list. A double click gives the list its own height again."""

    def __init__(self, owner: Checklist) -> None:
        super().__init__()
        self._list = owner
        self.setCursor(Qt.CursorShape.SizeVerCursor)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)

    def sizeHint(self) -> QSize:
        return QSize(40, 5)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.width() // 2 - 14, 1, 28, 2, themes.current.color("muted", 0.6))

    def mousePressEvent(self, event: QMouseEvent) -> None:
        event.accept()

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            below_top = self._list.mapFromGlobal(event.globalPosition()).y()
            self._list.rows_wanted = (below_top - 8) / self._list.row_height
            self._list.fit_height()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._list.rows_wanted = None
        self._list.fit_height()
