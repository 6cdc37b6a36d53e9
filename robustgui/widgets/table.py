"""A table of results that copies into a spreadsheet."""

import csv
import io
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QMenu, QTableView

from robustgui.style.theme import themes
from robustgui.text import format_cell, format_number, spreadsheet_cell, tooltip

__all__ = ["LEFT", "RIGHT", "CopyableView", "Index", "Role", "Table", "copy_rows"]

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
Formats = Mapping[str, Callable[[Any], str]]
_MEASURED_ROWS = 40
_SPARE_PADDING = 4


def copy_rows(rows: Iterable[Iterable[Any]]) -> None:
    """Put rows on the clipboard, separated by tabs."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerows(map(spreadsheet_cell, cells) for cells in rows)
    QApplication.clipboard().setText(text.getvalue())


class CopyableView(QTableView):
    """The look that all tables share. Ctrl+C and the context menu call `copy`."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(8)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setHighlightSections(False)
        themes.changed.connect(self.restyle)
        self.verticalHeader().setDefaultSectionSize(round(21 * themes.current.scale))

    def restyle(self) -> None:
        self.verticalHeader().setDefaultSectionSize(round(21 * themes.current.scale))
        self.fit_columns()

    def copy(self) -> None:
        raise NotImplementedError

    def fill_menu(self, menu: QMenu) -> None:
        menu.addAction("Copy", self.copy)

    def fit_columns(self) -> None:
        """Give each column room for its first rows, and share out what is left."""
        model, metrics = self.model(), self.fontMetrics()
        if model is None or not model.columnCount():
            return
        widths, rows = [], range(min(model.rowCount(), _MEASURED_ROWS))
        for column in range(model.columnCount()):
            texts = str(model.headerData(column, Qt.Orientation.Horizontal)).split("\n")
            texts += [self.text_at(row, column) for row in rows]
            widths.append(min(max(map(metrics.horizontalAdvance, texts)) + 12, 260))
        spare = self.viewport().width() - sum(widths)
        # Close the gaps, then shorten the names, if that spares scrolling.
        if 0 < -spare <= _SPARE_PADDING * len(widths) + max(widths[0] - 60, 0):
            squeeze = min(-(spare // len(widths)), _SPARE_PADDING)
            widths, spare = [width - squeeze for width in widths], spare + squeeze * len(widths)
            widths[0] += min(spare, 0)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width + min(max(spare, 0) // len(widths), 90))

    def text_at(self, row: int, column: int) -> str:
        return str(self.model().index(row, column).data() or "")

    def resizeEvent(self, event: Any) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self.fit_columns()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    def event(self, event: Any) -> bool:
        if event.type() == event.Type.ShortcutOverride and event.matches(
            QKeySequence.StandardKey.Copy
        ):
            event.accept()
            return True
        return super().event(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.fill_menu(menu)
        menu.popup(event.globalPos())


class Table(CopyableView):
    """Shows a DataFrame's columns, not its index. Copies in full precision, with the header."""

    #: The position of the row that the user chose, by mouse or keyboard.
    row_chosen = Signal(int)
    #: The position of the row under the pointer, or None.
    row_hovered = Signal(object)

    def __init__(self, name: str, most_rows: int | None = None) -> None:
        """With `most_rows`, the table is as tall as its rows, up to that many."""
        super().__init__(name)
        self._model, self._most_rows = _FrameModel(self), most_rows
        self.setModel(self._model)
        self.setSelectionBehavior(self.SelectionBehavior.SelectRows)
        self.setMouseTracking(True)
        self.clicked.connect(lambda index: self.row_chosen.emit(index.row()))
        self.activated.connect(lambda index: self.row_chosen.emit(index.row()))
        self.entered.connect(lambda index: self.row_hovered.emit(index.row()))
        self.viewportEntered.connect(lambda: self.row_hovered.emit(None))

    @property
    def frame(self) -> pd.DataFrame:
        return self._model.frame

    def show_frame(
        self,
        frame: pd.DataFrame,
        formats: Formats | None = None,
        tips: Mapping[str, str] | None = None,
    ) -> None:
        """`formats` and `tips` (header tooltips) are by column name."""
        self._model.set_frame(frame, formats or {}, tips or {})
        self.fit_columns()

    def text_at(self, row: int, column: int) -> str:
        return self._model.text(row, column)

    def fit_columns(self) -> None:
        super().fit_columns()
        if self._most_rows is not None:
            rows = min(len(self.frame), self._most_rows)
            height = rows * self.verticalHeader().defaultSectionSize() + 4
            if self.horizontalHeader().length() > self.viewport().width():
                height += self.horizontalScrollBar().sizeHint().height()
            self.setFixedHeight(height + self.horizontalHeader().sizeHint().height())

    def copy(self) -> None:
        """The selected rows if there are several, or else all."""
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        frame = self.frame.iloc[rows] if len(rows) > 1 else self.frame
        header = [str(name).replace("\n", " ") for name in frame.columns]
        copy_rows([header, *frame.itertuples(index=False)])

    def leaveEvent(self, event: Any) -> None:
        super().leaveEvent(event)
        self.row_hovered.emit(None)


class _FrameModel(QAbstractTableModel):
    def __init__(self, parent: Table) -> None:
        super().__init__(parent)
        self.frame = pd.DataFrame()
        self._names: list[str] = []
        self._columns: list[Any] = []
        self._formats: Formats = {}
        self._lessons: Mapping[str, str] = {}

    def set_frame(self, frame: pd.DataFrame, formats: Formats, tips: Mapping[str, str]) -> None:
        names = [str(name) for name in frame.columns]
        reshaped = names != self._names or len(frame) != len(self.frame)
        if reshaped:
            self.beginResetModel()
        self.frame, self._names, self._formats, self._lessons = frame, names, formats, tips
        self._columns = [series.to_numpy() for _, series in frame.items()]
        if reshaped:
            self.endResetModel()
        elif frame.size:
            self.dataChanged.emit(self.index(0, 0), self.index(len(frame) - 1, len(names) - 1))

    def rowCount(self, parent: Index | None = None) -> int:
        return len(self._columns[0]) if self._columns else 0

    def columnCount(self, parent: Index | None = None) -> int:
        return len(self._columns)

    def text(self, row: int, column: int) -> str:
        value = self._columns[column][row]
        usual = format_number if isinstance(value, float | np.floating) else format_cell
        return self._formats.get(self._names[column], usual)(value)

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if role == Role.DisplayRole:
            return self.text(index.row(), index.column())
        if role == Role.TextAlignmentRole:
            return self._alignment(index.column())
        if role == Role.ToolTipRole:
            return tooltip(format_cell(self._columns[index.column()][index.row()], 10))
        return None

    def headerData(self, at: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation != Qt.Orientation.Horizontal or at >= len(self._names):
            return None
        if role == Role.TextAlignmentRole:
            return self._alignment(at)
        if role == Role.ToolTipRole:
            return tooltip(self._lessons.get(self._names[at]))
        return self._names[at] if role == Role.DisplayRole else None

    def _alignment(self, column: int) -> Any:
        return RIGHT if self._columns[column].dtype.kind in "fiu" else LEFT
