"""Shows how a table was understood, and lets each choice be overridden."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QGridLayout,
    QLabel,
    QPlainTextEdit,
    QTableWidget,
    QTableWidgetItem,
    QTabWidget,
    QTextBrowser,
    QWidget,
)

from robustcore import InputError, Table
from robustcore.reading import READ_OPTIONS, UnreadableTable
from robustcore.reading.table import UNSETTLED
from robustgui.dialogs.read_choices import ReadChoices
from robustgui.files.openers import Opened
from robustgui.solving.jobs import Jobs
from robustgui.solving.runner import LatestTaskRunner
from robustgui.style.theme import themes
from robustgui.text import count, escape, format_cell, tooltip
from robustgui.widgets.basics import set_help

__all__ = ["ImportPreview"]

_ROWS, _COLUMNS = 100, 200
_FLAGS = re.compile(r" \(--[a-z-]+ \w+ or --[a-z-]+ \w+\)")
_TYPES = READ_OPTIONS["column_types"]
# Choices that were made about one table mean nothing in another.
_OUTDATED_BY = {
    "sheet": ("header_row", "first_row", "last_row", "column_types"),
    **dict.fromkeys(("delimiter", "encoding", "header_row"), ("column_types",)),
}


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
        self._sheets: tuple[str, ...] = ()
        self._runner = LatestTaskRunner(
            jobs, f"Reading {name}", self._show, self._show, urgent=True
        )
        self.choices = ReadChoices()
        self.choices.chosen.connect(self.choose)
        self.remarks = set_help(QTextBrowser(openLinks=False), "What the reader found")
        self.remarks.document().documentLayout().documentSizeChanged.connect(self._fit_remarks)
        self.cells = set_help(QTableWidget(), "The table as understood")
        self.cells.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.cells.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.cells.setTabKeyNavigation(False)
        self.cells.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.source = set_help(QPlainTextEdit(readOnly=True), "The first lines of the file")
        self.source.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.source.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.tabs = QTabWidget()
        self.tabs.addTab(self.cells, "As understood")
        self.tabs.addTab(self.source, "As in the file")
        self.summary = QLabel()
        self.summary.setProperty("role", "muted")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.open_button = buttons.addButton("Open", QDialogButtonBox.ButtonRole.AcceptRole)
        self.open_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)
        layout = QGridLayout(self)
        layout.addWidget(self.remarks, 0, 0, 1, 3)
        layout.addWidget(self.choices, 1, 0, Qt.AlignmentFlag.AlignTop)
        layout.addWidget(self.tabs, 1, 1, 1, 2)
        layout.addWidget(self.summary, 2, 0, 1, 2)
        layout.addWidget(buttons, 2, 2)
        layout.setColumnStretch(1, 1)
        self.resize(980, 580)
        self.choices.display(self.options, {}, ())
        if outcome is None:
            self._reread()
        else:
            self._show(outcome)

    def choose(self, name: str, value: Any) -> None:
        for outdated in (name, *_OUTDATED_BY.get(name, ())):
            self.options.pop(outdated, None)
        if value is not None:
            self.options[name] = value
        self._reread()

    def _choose_type(self, column: str, box: QComboBox, *_: Any) -> None:
        types = {**self.options.get(_TYPES.name, {}), column: box.currentData()}
        self.choose(_TYPES.name, types)

    def _reread(self) -> None:
        self.open_button.setEnabled(False)
        self.summary.setText("Reading…")
        self._runner.request(partial(self._read, **self.options))

    def _stop(self) -> None:
        self._runner.cancel()

    def _fit_remarks(self) -> None:
        # It only grows, so that the controls under it stay where the pointer is.
        line, wanted = self.fontMetrics().lineSpacing(), self.remarks.document().size().height()
        if self.isVisible():
            self.remarks.setFixedHeight(
                round(min(max(wanted + 6, self.remarks.height()), 12 * line))
            )
        else:
            self.remarks.setFixedHeight(4 * line)

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._fit_remarks()
        asked = self._questioned()
        (asked[0] if asked else self.open_button).setFocus()

    def _questioned(self) -> list[QComboBox]:
        unsettled = self.opened.table.frame.attrs.get(UNSETTLED, {}) if self.opened else {}
        return [self.choices.controls[option] for _, option in unsettled.values()]

    def _show(self, outcome: Opened | InputError) -> None:
        self.opened = outcome if isinstance(outcome, Opened) else None
        self.open_button.setEnabled(self.opened is not None)
        read: Any = self.opened.table if self.opened else outcome
        if isinstance(read, Table | UnreadableTable):
            self._sheets = read.sheets
            lines = (f"{number:>4}  {text}" for number, text in read.source_rows)
            self.source.setPlainText("\n".join(lines))
        found = read.understood.to_dict() if self.opened else {}
        self.choices.display(self.options, found, self._sheets)
        for control in self._questioned():
            control.setItemText(0, "In doubt: please choose")
        if self.opened:
            self._show_table(read)
        else:
            self._remark(error=[str(outcome)])
            self.summary.setText("Change a choice on the left to read it another way.")
        was_readable = self.tabs.isTabEnabled(0)
        self.tabs.setTabEnabled(0, self.opened is not None)
        if self.opened and not was_readable:
            self.tabs.setCurrentIndex(0)

    def _remark(self, **by_colour: Any) -> None:
        self.remarks.setHtml(
            "".join(
                f'<p style="margin: 3px; color: {getattr(themes.current, role)}">{escape(text)}</p>'
                for role, texts in by_colour.items()
                for text in texts
            )
        )

    def _show_table(self, table: Table) -> None:
        questions = [_FLAGS.sub("", question) for question in table.questions.values()]
        calm = [] if table.needs_review else ["Nothing was lost, and nothing is in doubt."]
        self._remark(error=questions, ink=[*table.warnings, *calm], muted=table.notes)
        frame, cells = table.frame.iloc[:_ROWS, :_COLUMNS], self.cells
        size = f"{count(len(table.frame), 'row')}, {count(table.frame.shape[1], 'column')}"
        self.summary.setText(size + " (the first are shown)" * (frame.shape != table.frame.shape))
        cells.clear()
        cells.setRowCount(len(frame) + 1)
        cells.setColumnCount(frame.shape[1])
        cells.setVerticalHeaderLabels(["Type", *map(str, range(1, len(frame) + 1))])
        for column, (name, values) in enumerate(frame.items()):
            unit = table.units.get(name)
            cells.setHorizontalHeaderItem(
                column, QTableWidgetItem(name + f" [{unit}]" * bool(unit))
            )
            cells.setCellWidget(0, column, self._type_box(table, name))
            side = Qt.AlignmentFlag.AlignRight
            if values.dtype.kind != "f":
                side = Qt.AlignmentFlag.AlignLeft
            for row, value in enumerate(values, 1):
                text = format_cell(value, 12)
                item = QTableWidgetItem(text or "missing")
                item.setTextAlignment(side | Qt.AlignmentFlag.AlignVCenter)
                if not text or name in table.questions:
                    item.setBackground(themes.current.color("notice"))
                    item.setForeground(themes.current.color("muted"))
                cells.setItem(row, column, item)
        cells.resizeColumnsToContents()
        cells.resizeRowToContents(0)
        for column in range(frame.shape[1]):
            cells.setColumnWidth(column, min(260, cells.columnWidth(column) + 12))

    def _type_box(self, table: Table, name: str) -> QComboBox:
        box = set_help(QComboBox(), f"Type of {name}")
        box.setToolTip(tooltip(f"How to read {name}. Text makes it a category."))
        for kind, title in _TYPES.choices.items():
            box.addItem(title, kind)
        box.setCurrentIndex(box.findData((table.understood.column_types or {})[name]))
        box.activated.connect(partial(self._choose_type, name, box))
        return box
