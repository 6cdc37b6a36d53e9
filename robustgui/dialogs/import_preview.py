"""Shows how a table was understood, and lets each choice be overridden."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QSplitter,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from robustcore import Control, InputError, Table
from robustcore.reading import READ_OPTIONS, UnreadableTable
from robustcore.reading.options import PLACES
from robustcore.reading.table import UNSETTLED
from robustgui.dialogs.dragged_table import last_filled_line
from robustgui.dialogs.marking_pane import MarkingPane
from robustgui.dialogs.read_choices import ReadChoices
from robustgui.dialogs.read_remarks import ReadRemarks
from robustgui.files.openers import Opened
from robustgui.solving.jobs import Jobs
from robustgui.solving.runner import LatestTaskRunner
from robustgui.style.theme import themes
from robustgui.text import count, format_cell, tooltip
from robustgui.widgets.basics import column, label, row, set_help

__all__ = ["ImportPreview"]

_ROWS, _COLUMNS = 100, 200
_SIZE = QSize(1180, 660)
_TYPES = READ_OPTIONS["column_types"]
_OF_COLUMNS = ("column_types", "column_names")
# Choices that were made about one table mean nothing in another.
_OUTDATED_BY = {
    "sheet": ("table", "transpose", "unfold", *PLACES, *_OF_COLUMNS),
    "table": _OF_COLUMNS,
    "delimiter": ("column_widths", *_OF_COLUMNS),
    "column_widths": ("delimiter", *_OF_COLUMNS),
    **dict.fromkeys(("transpose", "unfold", "first_column", "last_column"), _OF_COLUMNS),
    **dict.fromkeys(("encoding", "header_row", "column_names"), ("column_types",)),
}


def _read_to_the_end(read: Callable[..., Opened], options: dict[str, Any], job: Control) -> Opened:
    """A table that is marked to the end of its file stays open there, to take in later rows."""
    opened = read(job, **options)
    table = opened.table
    if table.options.is_marked and table.raw and "last_row" in options:
        with suppress(InputError):
            if options["last_row"] >= last_filled_line(table.raw):
                other = read(job, **{k: v for k, v in options.items() if k != "last_row"})
                said = [(each.warnings, each.tables) for each in (table, other.table)]
                if other.table.frame.equals(table.frame) and said[0] == said[1]:
                    return other
    return opened


class ImportPreview(QDialog):
    """`read(control, **options)` gives an Opened. Once accepted, the outcome is in `opened`."""

    def __init__(
        self,
        parent: QWidget,
        jobs: Jobs,
        name: str,
        read: Callable[..., Opened],
        options: Mapping[str, Any],
        outcome: Opened | InputError | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(f"Import {name}")
        self.options, self._read = dict(options), read
        self.opened: Opened | None = None
        self._is_arranged = self._lists_marked_columns = False
        self._runner = LatestTaskRunner(
            jobs, f"Reading {name}", self._show, self._show, urgent=True
        )
        self.choices, self.remarks, self.marking = ReadChoices(), ReadRemarks(), MarkingPane()
        self.choices.chosen.connect(self.choose)
        self.remarks.answered.connect(self.change)
        self.marking.changed.connect(self.change)
        self.tables = set_help(QListWidget(), "The tables in the file", READ_OPTIONS["table"].help)
        self.tables.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.tables.setWordWrap(True)
        self.tables.setSpacing(2)
        self.tables.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.tables.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.tables.currentRowChanged.connect(self._choose_table)
        self.cells = set_help(QTableWidget(), "The table as understood")
        self.cells.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.cells.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.cells.setTabKeyNavigation(False)
        self.cells.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.summary = label(role="muted")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        self._lay_out(buttons)
        self.choices.display(self.options)
        if outcome is None:
            self._reread()
        else:
            self._show(outcome)

    def _lay_out(self, buttons: QWidget) -> None:
        heading, understood = label("As understood"), QWidget()
        heading.setMinimumHeight(self.marking.marks_table.sizeHint().height())
        understood.setLayout(column(heading, self.cells, spacing=3))
        self._halves = QSplitter(childrenCollapsible=False, handleWidth=10)
        self._halves.setStyleSheet("QSplitter::handle { background: transparent; }")
        self._halves.addWidget(self.marking)
        self._halves.addWidget(understood)
        middle = column(self.remarks, self._halves)
        middle.setStretch(1, 1)
        self._listing = QWidget()
        listed = column(label("Tables in the file", "heading"), self.tables)
        listed.setStretch(1, 1)
        self._listing.setLayout(listed)
        self._listing.setContentsMargins(0, 8, 8, 0)
        side = column(self.choices, self._listing, None)
        side.setStretch(1, 1000)
        body = row(side, middle)
        body.setStretch(1, 1)
        self.setLayout(column(body, row(self.summary, None, buttons), margin=11))
        self._listing.hide()
        self.marking.hide()
        self.resize(_SIZE.boundedTo(self.screen().availableSize() - QSize(20, 50)))

    def choose(self, name: str, value: Any) -> None:
        self.change({name: value})

    def change(self, changes: Mapping[str, Any]) -> None:
        """Read again with other options. None stands for automatic."""
        for name in [name for name, value in changes.items() if value != self.options.get(name)]:
            for outdated in _OUTDATED_BY.get(name, ()):
                self.options.pop(outdated, None)
            if name in ("sheet", "transpose", "unfold", "delimiter"):
                self._list_tables(())
        self.options = {k: v for k, v in {**self.options, **changes}.items() if v is not None}
        self._reread()

    def _choose_table(self, index: int) -> None:
        # The tables of some columns are numbered apart from those of the whole file.
        places = PLACES[:3] if self._lists_marked_columns else PLACES
        if index >= 0:
            self.change(dict.fromkeys(places) | {"table": index + 1})

    def _choose_type(self, name: str, box: QComboBox, *_: Any) -> None:
        types = {**self.options.get(_TYPES.name, {}), name: box.currentData()}
        self.choose(_TYPES.name, types)

    def _reread(self) -> None:
        self.open_button.setEnabled(False)
        self.summary.setText("Reading…")
        self.marking.show_options(self.options)
        self._runner.request(partial(_read_to_the_end, self._read, dict(self.options)))

    def _stop(self) -> None:
        self._runner.cancel()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        # Enter then opens the table, and does not pick an answer unseen.
        (self.tables if self.tables.count() else self.open_button).setFocus()

    def _show(self, outcome: Opened | InputError) -> None:
        self.opened = outcome if isinstance(outcome, Opened) else None
        self.open_button.setEnabled(self.opened is not None)
        table = self.opened.table if self.opened else None
        read = table or outcome
        self.marking.show_options(self.options)
        if isinstance(read, Table | UnreadableTable):
            self.choices.kind, self.choices.sheets = read.kind, read.sheets
            self._show_file(read, table)
        self.choices.display(self.options, table)
        if table:
            for _, option in table.frame.attrs.get(UNSETTLED, {}).values():
                self.choices.show_doubt(option)
            self.remarks.show_table(table)
            self._show_table(table)
        else:
            self.remarks.show_error(str(outcome))
            self.cells.setRowCount(0)
            self.cells.setColumnCount(0)
            hint = "Mark the table in the file, or change" if self.marking.view.raw else "Change"
            self.summary.setText(f"{hint} a choice on the left to read it another way.")

    def _show_file(self, read: Table | UnreadableTable, table: Table | None) -> None:
        # While a part is marked, the list stays as the way back to the tables that were found.
        has_rows, has_columns = (self.options.keys() & each for each in (PLACES[:3], PLACES[3:]))
        if read.tables or not (has_rows or has_columns):
            self._list_tables(read.tables)
            self._lists_marked_columns = bool(has_columns and not has_rows)
        chosen = (table.understood.table if table else self.options.get("table")) or 0
        with QSignalBlocker(self.tables):
            self.tables.setCurrentRow(chosen - 1 if read.tables else -1)
        self.marking.setVisible(read.raw is not None)
        if read.raw is None:
            return
        self.marking.show_file(read.raw, table.understood if table else None)
        if not self._is_arranged:
            # Side by side both show more rows, but long lines need the whole width.
            self._is_arranged = True
            is_wide = self.marking.view.wanted_width > 0.45 * self.width()
            self._halves.setOrientation(
                Qt.Orientation.Vertical if is_wide else Qt.Orientation.Horizontal
            )
            self._halves.setSizes([6000, 4000])

    def _list_tables(self, titles: tuple[str, ...]) -> None:
        texts = [f"{number}.  {title}" for number, title in enumerate(titles, 1)]
        if texts != [self.tables.item(at).text() for at in range(self.tables.count())]:
            with QSignalBlocker(self.tables):
                self.tables.clear()
                for text in texts:
                    self.tables.addItem(QListWidgetItem(text))
        self._listing.setVisible(len(texts) > 1)

    def _show_table(self, table: Table) -> None:
        frame, cells = table.frame.iloc[:_ROWS, :_COLUMNS], self.cells
        size = f"{count(len(table.frame), 'row')}, {count(table.frame.shape[1], 'column')}"
        self.summary.setText(size + " (the first are shown)" * (frame.shape != table.frame.shape))
        cells.clear()
        cells.setRowCount(len(frame) + 1)
        cells.setColumnCount(frame.shape[1])
        cells.setVerticalHeaderLabels(["Type", *map(str, range(1, len(frame) + 1))])
        for at, (name, values) in enumerate(frame.items()):
            unit = table.units.get(name)
            heading = QTableWidgetItem(name + f" [{unit}]" * bool(unit))
            heading.setToolTip(tooltip(table.labels.get(name, name)))
            cells.setHorizontalHeaderItem(at, heading)
            cells.setCellWidget(0, at, self._type_box(table, name))
            side = Qt.AlignmentFlag.AlignRight
            if values.dtype.kind != "f":
                side = Qt.AlignmentFlag.AlignLeft
            for number, value in enumerate(values, 1):
                text = format_cell(value, 12)
                item = QTableWidgetItem(text or "missing")
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                if not text or name in table.questions:
                    item.setBackground(themes.current.color("notice"))
                    item.setForeground(themes.current.color("muted"))
                cells.setItem(number, at, item)
        cells.resizeColumnsToContents()
        cells.resizeRowToContents(0)
        for at in range(frame.shape[1]):
            cells.setColumnWidth(at, min(260, cells.columnWidth(at) + 12))

    def _type_box(self, table: Table, name: str) -> QComboBox:
        box = set_help(QComboBox(), f"Type of {name}")
        box.setToolTip(tooltip(f"How to read {name}. Text makes it a category."))
        for kind, title in _TYPES.choices.items():
            box.addItem(title, kind)
        box.setCurrentIndex(box.findData((table.understood.column_types or {}).get(name, "number")))
        # The errors that were written beside a value are no column of the file.
        box.setEnabled(name not in table.sigmas.values())
        box.activated.connect(partial(self._choose_type, name, box))
        return box
