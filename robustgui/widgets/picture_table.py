"""A table with a small picture in each row."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QStyledItemDelegate

from robustgui.style.theme import Theme, themes
from robustgui.widgets.table import Formats, Index, Table, copy_rows

__all__ = ["Picture", "PictureTable"]

Picture = Callable[[QPainter, QRectF, Theme], None]
_LEAST_WIDTH = 76


class PictureTable(Table):
    """The pictures fill one column, which takes whatever width the others leave.

    The last `spare` columns are left out where there is no room for them.
    """

    def __init__(self, name: str, picture_column: int, spare: int, row_height: int = 21) -> None:
        self._column, self._spare, self._row_height = picture_column, spare, row_height
        super().__init__(name)
        self.pictures: Sequence[Picture | None] = ()
        #: Which rows are in bold.
        self.stressed: Sequence[bool] = ()
        self.setItemDelegate(_Delegate(self))
        self.setSelectionMode(self.SelectionMode.NoSelection)

    def show_pictures(
        self,
        frame: pd.DataFrame,
        title: str,
        pictures: Sequence[Picture | None],
        stressed: Sequence[bool],
        formats: Formats | None = None,
        tips: Mapping[str, str] | None = None,
    ) -> None:
        self.pictures, self.stressed, frame = pictures, stressed, frame.copy()
        frame.insert(self._column, title, "")
        self.show_frame(frame, formats, tips)
        self.viewport().update()

    def fit_columns(self) -> None:
        scale = themes.current.scale
        self.verticalHeader().setDefaultSectionSize(round(self._row_height * scale))
        if self.model() is None or not (count := self.model().columnCount()):
            return
        header, room = self.horizontalHeader(), self.viewport().width()
        for column in range(count):
            self.showColumn(column)
        self.resizeColumnsToContents()
        widths = [min(self.columnWidth(at) + 2, max(room // 4, 70)) for at in range(count)]
        widths[self._column] = max(
            header.sectionSizeHint(self._column), round(_LEAST_WIDTH * scale)
        )
        while sum(widths) > room and len(widths) > count - self._spare:
            widths.pop()
            self.hideColumn(len(widths))
        widths[self._column] += max(room - sum(widths), 0)
        for column, width in enumerate(widths):
            self.setColumnWidth(column, width)

    def copy(self) -> None:
        frame = self.frame.drop(columns=self.frame.columns[self._column])
        copy_rows([frame.columns, *frame.itertuples(index=False)])

    def paint_picture(self, painter: QPainter, area: QRectF, index: Index) -> None:
        if index.column() == self._column and (picture := self.pictures[index.row()]) is not None:
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            picture(painter, area.adjusted(6, 2, -6, -2), themes.current)
            painter.restore()


class _Delegate(QStyledItemDelegate):
    def __init__(self, table: PictureTable) -> None:
        super().__init__(table)
        self._table = table

    def initStyleOption(self, option: Any, index: Index) -> None:
        super().initStyleOption(option, index)
        font = option.font
        font.setBold(self._table.stressed[index.row()])
        option.font = font

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        super().paint(painter, option, index)
        self._table.paint_picture(painter, QRectF(option.rect), index)
