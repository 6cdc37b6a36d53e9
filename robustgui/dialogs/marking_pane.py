"""The file as it stands, in which the user marks the table and its names."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QRadioButton, QWidget

from robustcore import InputError
from robustcore.reading import READ_OPTIONS, ReadOptions
from robustcore.reading.options import PLACES
from robustcore.reading.raw import Raw
from robustcore.reading.regions import Region
from robustgui.dialogs.dragged_table import Place, dragged_region, understood_region
from robustgui.dialogs.raw_view import RawView
from robustgui.widgets.basics import button, column, label, row, set_help

__all__ = ["MarkingPane"]

_TURNS = ("transpose", "unfold")


class MarkingPane(QWidget):
    #: The reading options to change. None stands for automatic.
    changed = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        self._options: Mapping[str, Any] = {}
        self._found: Region | None = None
        #: The corners of the last drag, and the marks that it made.
        self._drag: tuple[Place, Place, dict[str, Any]] | None = None
        self._marked_names: int | None = None
        self.view = set_help(RawView(), "The file as it stands")
        self.view.dragging.connect(self._follow)
        self.view.dragged.connect(self._mark)
        self.marks_table = set_help(
            QRadioButton("the table"),
            "Mark the table",
            "Drag from one corner of the table to the other, with its names or without. For a "
            "long table, click one corner and Shift-click the other.",
        )
        self.marks_table.setChecked(True)
        self.marks_names = set_help(
            QRadioButton("its names"), "Mark the names", "Click the line that holds the names."
        )
        self.turns: dict[str, QCheckBox] = {}
        for name in _TURNS:
            option = READ_OPTIONS[name]
            self.turns[name] = set_help(QCheckBox(option.title), option.title, option.help)
            self.turns[name].clicked.connect(partial(self._turn, name))
        self.clear_button = button(
            "Clear the marks", "Let the reader find the table by itself.", self._clear
        )
        policy = self.clear_button.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.clear_button.setSizePolicy(policy)
        above = row(label("In the file, drag to mark"), self.marks_table, self.marks_names, None)
        below = row(*self.turns.values(), None, self.clear_button, spacing=14)
        self.setLayout(column(above, self.view, below, spacing=3))

    def show_options(self, options: Mapping[str, Any]) -> None:
        self._options = dict(options)
        for name, box in self.turns.items():
            box.setChecked(bool(options.get(name)))
        # A transposed table's names are its first column.
        self.marks_names.setEnabled(not options.get("transpose"))
        if options.get("transpose"):
            self.marks_table.setChecked(True)
        self.clear_button.setVisible(any(name in options for name in PLACES))

    def show_file(self, raw: Raw, understood: ReadOptions | None) -> None:
        """Without a table that was understood, show what the options mark."""
        if understood is None and "last_row" in self._options:
            with suppress(InputError):
                understood = ReadOptions.from_dict(self._options)
        self._found = understood_region(raw, understood) if understood else None
        self.view.show_file(raw, self._found)
        self._show(self._found)

    def _show(self, region: Region | None) -> None:
        is_named = self._options.get("header_row") != 0
        self.view.show_region(region, is_named and bool(self._options.get("transpose")))

    def _region(self, start: Place, end: Place, **changes: Any) -> Region | None:
        assert self.view.raw is not None
        options = {**self._options, **changes}
        kept = {name: options.get(name) for name in ("column_widths", "transpose")}
        kept["delimiter"] = None if kept["column_widths"] else options.get("delimiter")
        try:
            return dragged_region(self.view.raw, start, end, ReadOptions.from_dict(kept))
        except InputError:
            return None  # The widths are mistyped, as the remarks already say.

    def _follow(self, start: Place, end: Place) -> None:
        if self.marks_table.isChecked():
            self._show(self._region(start, end))
        elif self._found:
            self._show(replace(self._found, header=min(start.line, end.line)))

    def _mark(self, start: Place, end: Place) -> None:
        if self.marks_names.isChecked():
            self.changed.emit(self._names_on(*sorted((start.line, end.line))))
        elif start != end and (marks := self._table_between(start, end)):
            self.changed.emit(marks)
        else:
            self._show(self._found)

    def _names_on(self, top: int, bottom: int) -> dict[str, Any]:
        self._marked_names = top
        first, last = (self._options.get(name) for name in ("first_row", "last_row"))
        if last is not None and last <= bottom:
            first = last = None
        if (first or last or bottom > top) and (first or 0) <= bottom:
            first = bottom + 1
        return {"header_row": top, "first_row": first, "last_row": last, "column_names": None}

    def _table_between(self, start: Place, end: Place, **changes: Any) -> dict[str, Any]:
        region = self._region(start, end, **changes)
        if region is None:
            return {}
        header, first = region.header or None, region.lines[0]
        names = self._options.get("header_row")
        is_transposed = {**self._options, **changes}.get("transpose")
        if names and names == self._marked_names and not (header or is_transposed):
            header = names if names < first else None
        values = header, first, region.lines[-1], region.left, region.right
        marks = dict(zip(PLACES, values, strict=True))
        self._drag = start, end, marks
        return marks

    def _turn(self, name: str, *_: object) -> None:
        changes: dict[str, Any] = dict.fromkeys(_TURNS) | {
            name: self.turns[name].isChecked() or None
        }
        if self._options.get("header_row") == 0:
            changes["header_row"] = None
        if self._drag and all(self._options.get(n) == v for n, v in self._drag[2].items()):
            # The same rectangle has its names elsewhere.
            changes |= self._table_between(*self._drag[:2], **changes)
        self.changed.emit(changes)

    def _clear(self) -> None:
        self.marks_table.setChecked(True)
        self.changed.emit(dict.fromkeys(PLACES))
