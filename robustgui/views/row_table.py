"""A table of the data's rows that shares the selection, however many rows there are."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QPointF, Qt
from PySide6.QtGui import QFont, QKeyEvent, QMouseEvent, QPainter, QPixmap
from PySide6.QtWidgets import QApplication, QMenu

from robustcore import InputError
from robustgui.session import Session
from robustgui.state.analysis import Analysis
from robustgui.style import markers
from robustgui.style.theme import themes
from robustgui.text import format_cell, tooltip
from robustgui.widgets.table import LEFT, RIGHT, CopyableView, Index, Role, copy_rows

__all__ = ["Column", "Listing", "RowTable"]

_MOST_COPIED = 200_000
_KEYS = Qt.KeyboardModifier


@dataclass(frozen=True)
class Column:
    """One column of a RowTable."""

    title: str
    #: One for each row of the frame.
    values: Any
    format: Callable[[Any], str] = format_cell
    tip: str = ""
    #: Whether it is the user's own column of this name, whose cells can be changed.
    editable: bool = False


@dataclass(frozen=True, eq=False)
class Listing:
    """What a RowTable shows: its columns, and which rows in what order."""

    analysis: Analysis
    columns: tuple[Column, ...]
    #: The positions in the frame to list, in order.
    order: np.ndarray
    weights: np.ndarray | None


class RowTable(CopyableView):
    """Lists rows. It paints the selection mask itself, as Qt's ranges are slow on long data."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(name)
        self._session, self._document = session, session.document
        self._model = _RowModel(self, session)
        self._anchor, self._before, self._adding = 0, np.zeros(0, bool), True
        self._selecting = False
        self.setModel(self._model)
        self.setSelectionMode(self.SelectionMode.NoSelection)
        triggers = self.EditTrigger
        self.setEditTriggers(triggers.DoubleClicked | triggers.EditKeyPressed)
        self._document.selection_changed.connect(self._show_selection)

    @property
    def listing(self) -> Listing | None:
        return self._model.listing

    def show_listing(self, listing: Listing) -> None:
        if self._model.set_listing(listing):
            self.fit_columns()

    def text_at(self, row: int, column: int) -> str:
        # The first column also holds the row's marker.
        return self._model.text(row, column) + "MM" * (column == 0)

    def copy(self) -> None:
        """The selected rows, or all if none is."""
        if (listing := self.listing) is None:
            return
        order, mask = listing.order, self._document.selection
        order = order[order < len(mask)]
        order = order[mask[order]] if mask[order].any() else order
        if len(order) > _MOST_COPIED:
            self._session.refused.emit(
                f"At most {_MOST_COPIED:,} rows can be copied. Select fewer, or export the table."
            )
            return
        cells = (column.values[order] for column in listing.columns)
        copy_rows([[column.title for column in listing.columns], *zip(*cells, strict=True)])

    def fill_menu(self, menu: QMenu) -> None:
        super().fill_menu(menu)
        menu.addSeparator()
        self._session.menu_opening.emit(menu)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        row = self.rowAt(int(event.position().y()))
        if event.button() == Qt.MouseButton.LeftButton and row >= 0:
            self._selecting = True
            self._document.begin_drag()
            self._begin(row, event.modifiers())

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        row = self.rowAt(int(event.position().y()))
        if self._selecting and self._document.dragging and row >= 0:
            self._select_to(row)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self._selecting:
            self._selecting = False
            self._document.end_drag()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        before = self.currentIndex().row()
        super().keyPressEvent(event)
        row, keys = self.currentIndex().row(), event.modifiers()
        if row >= 0 and event.key() == Qt.Key.Key_Space:
            self._begin(row, _KEYS.ControlModifier)
        elif row != before and not keys & _KEYS.ControlModifier:
            self._begin(row, keys)

    def _begin(self, row: int, keys: Any) -> None:
        assert self.listing is not None
        mask, position = self._document.selection, self.listing.order[row]
        keeps = keys & (_KEYS.ShiftModifier | _KEYS.ControlModifier | _KEYS.AltModifier)
        toggled_off = keys & _KEYS.ControlModifier and position < len(mask) and mask[position]
        self._before = mask if keeps else np.zeros_like(mask)
        self._adding = not (toggled_off or keys & _KEYS.AltModifier)
        if not keys & _KEYS.ShiftModifier:
            self._anchor = row
        self._select_to(row)

    def _select_to(self, row: int) -> None:
        assert self.listing is not None
        first, last = sorted((self._anchor, row))
        mask, positions = self._before.copy(), self.listing.order[first : last + 1]
        mask[positions[positions < len(mask)]] = self._adding
        self._document.select(mask)

    def _show_selection(self) -> None:
        self.viewport().update()
        listing, mask = self.listing, self._document.selection
        if not self.isVisible() or self.hasFocus() or self._selecting or listing is None:
            return
        if len(mask) == len(listing.analysis.data) and len(listing.order):
            selected, top = mask[listing.order], max(self.rowAt(0), 0)
            in_view = selected[top : top + self.viewport().height() // self.rowHeight(0)]
            if selected.any() and not in_view.any():
                self.verticalScrollBar().setValue(int(selected.argmax()))


class _RowModel(QAbstractTableModel):
    def __init__(self, parent: RowTable, session: Session) -> None:
        super().__init__(parent)
        self._session, self._table = session, parent
        self.listing: Listing | None = None
        self._shape: Any = None
        self._markers: dict[Any, QPixmap] = {}

    def set_listing(self, listing: Listing) -> bool:
        """Returns whether the rows or columns are different ones."""
        titles = [column.title for column in listing.columns]
        shape = len(listing.order), titles, id(listing.analysis.data.source)
        if shape == self._shape:
            self.listing = listing
            self._table.viewport().update()
            return False
        self.beginResetModel()
        self.listing, self._shape = listing, shape
        self.endResetModel()
        return True

    def rowCount(self, parent: Index | None = None) -> int:
        return self._shape[0] if self._shape else 0

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._shape[1]) if self._shape else 0

    def text(self, row: int, column: int) -> str:
        assert self.listing is not None
        shown = self.listing.columns[column]
        return shown.format(shown.values[self.listing.order[row]])

    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = self.listing is not None and self.listing.columns[index.column()].editable
        return _EDITABLE if editable else Qt.ItemFlag.ItemIsEnabled

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        reader, listing = _READERS.get(role), self.listing
        if reader is None or listing is None:
            return None
        at = index.column()
        return reader(self, listing, int(listing.order[index.row()]), listing.columns[at], at)

    def setData(self, index: Index, text: Any, role: int = Role.EditRole) -> bool:
        if self.listing is None or text == self.data(index, Role.EditRole):
            return False
        row, analysis = int(self.listing.order[index.row()]) + 1, self._session.analysis
        try:
            data = analysis.data.with_typed(row, self.listing.columns[index.column()].title, text)
        except InputError as error:
            self._session.refused.emit(str(error))
            return False
        self._session.document.change(f"edit row {row}", analysis.replace(data=data))
        return True

    def headerData(self, at: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or not 0 <= at < self.columnCount():
            return None
        assert self.listing is not None
        column = self.listing.columns[at]
        if role == Role.TextAlignmentRole:
            return self._alignment(self.listing, 0, column, at)
        if role == Role.ToolTipRole:
            return tooltip(column.tip)
        return column.title if role == Role.DisplayRole else None

    def _alignment(self, listing: Listing, position: int, column: Column, at: int) -> Any:
        return RIGHT if at and column.values.dtype.kind in "fiu" else LEFT

    def _background(self, listing: Listing, position: int, column: Column, at: int) -> Any:
        mask = self._session.document.selection
        if position < len(mask) and mask[position]:
            return themes.current.color("selection", 0.18)
        return themes.current.color("notice") if _edited(listing, position, column) else None

    def _foreground(self, listing: Listing, position: int, column: Column, at: int) -> Any:
        return themes.current.color("muted") if listing.analysis.excluded_mask[position] else None

    def _font(self, listing: Listing, position: int, column: Column, at: int) -> Any:
        if not listing.analysis.excluded_mask[position]:
            return None
        font = QFont(QApplication.font())
        font.setItalic(True)
        return font

    def _lesson(self, listing: Listing, position: int, column: Column, at: int) -> Any:
        source = listing.analysis.data.source
        if _edited(listing, position, column) and position < len(source):
            was = format_cell(source[column.title].iloc[position]) or "empty"
            return tooltip(f"Changed here; in the file it is {was}.")
        return tooltip("Excluded from the fit.") if listing.analysis.excluded_mask[position] else ""

    def _marker(self, listing: Listing, position: int, column: Column, at: int) -> Any:
        if at:
            return None
        code = markers.UNWEIGHTED
        if listing.analysis.excluded_mask[position]:
            code = markers.EXCLUDED
        elif listing.weights is not None:
            code = int(markers.weight_codes(listing.weights[position : position + 1])[0])
        theme, ratio = themes.current, self._table.devicePixelRatioF()
        if (key := (code, id(theme), ratio)) not in self._markers:
            side = round(14 * theme.scale)
            pixmap = self._markers[key] = QPixmap(round(side * ratio), round(side * ratio))
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                markers.draw_marker(
                    painter, QPointF(side, side) / 2, code, theme, 3.8 * theme.scale
                )
        return self._markers[key]


def _edited(listing: Listing, position: int, column: Column) -> bool:
    return column.editable and (position + 1, column.title) in listing.analysis.data.cells


_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsEditable
_READERS: dict[int, Callable[[_RowModel, Listing, int, Column, int], Any]] = {
    Role.DisplayRole: lambda _, __, position, column, ___: column.format(column.values[position]),
    Role.EditRole: lambda _, __, position, column, ___: format_cell(column.values[position], 15),
    Role.TextAlignmentRole: _RowModel._alignment,
    Role.BackgroundRole: _RowModel._background,
    Role.ForegroundRole: _RowModel._foreground,
    Role.FontRole: _RowModel._font,
    Role.ToolTipRole: _RowModel._lesson,
    Role.DecorationRole: _RowModel._marker,
}
