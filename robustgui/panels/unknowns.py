"""x from y: unknowns that are typed, taken from a file, or in the rows whose x is empty."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QFileDialog, QInputDialog, QLineEdit, QWidget

import robustcore
from robustcore import Control, InputError, NotApplicable
from robustcore.answers.calibration import Calibration, calibrate
from robustcore.answers.unknowns import empty_rows, has_unknowns, predictor_of
from robustgui.files.locations import settings
from robustgui.files.openers import TABLES
from robustgui.panels import Panel
from robustgui.solving.result import Result
from robustgui.state.unknowns import import_notes, response_in, with_unknowns_from
from robustgui.text import count
from robustgui.widgets.basics import ComboBox, button, label, row, set_help, showing_errors_in
from robustgui.widgets.table import Table

_NO_NAMES = "(none)"
_HOW = (
    "Responses whose x is wanted: 0.52, 0.61. Name replicates to average them: "
    "A = 0.40 0.43; B = 0.71 0.69. Press Enter."
)
_RESPONSES = "Which column holds the responses?"
_NAMES = "Which column names the samples? Rows of one name are averaged."
_ROWS = (
    "Take as unknowns the rows that have a response but no x: each alone, or averaged by a column "
    "that names the samples."
)


class _Reading(NamedTuple):
    n_empty: int
    read: Calibration | None
    caption: str


class UnknownsPanel(Panel):
    key = "unknowns"
    order, group, title = 10, "Answers", "x from y"
    tooltip = "Read unknowns off a standard curve, with their limits."

    @classmethod
    def applies(cls, result: Result) -> bool:
        try:
            return bool(predictor_of(result.fit))
        except NotApplicable:
            # Unknowns that are left over from another model must stay within reach.
            return has_unknowns(result.analysis.options)

    def build(self) -> None:
        self.field = set_help(QLineEdit(), "Responses of the unknowns", _HOW)
        self.field.setMaxLength(2**30)
        self.field.setMinimumWidth(200)
        self.field.setPlaceholderText("Responses: 0.52, 0.61")
        self.field.editingFinished.connect(self._typed)
        self.add_control(self.field)
        self.add_control(button("From a file…", "Add the responses in a table.", self._choose_file))
        self.rows = ComboBox("Rows without x", _ROWS, self._use_rows)
        self._rows_title = label(role="muted")
        holder = QWidget()
        holder.setLayout(row(self._rows_title, self.rows))
        self._rows_holder = self.add_control(holder)
        self.error = label(role="error", wrap=True)
        self.error.setContentsMargins(8, 2, 8, 0)
        self.frame.insertWidget(1, self.error)
        self.error.hide()
        self.table = self.add(Table("Unknowns"))
        self.table.row_chosen.connect(self._select)
        self._in_field: object = ()
        self.document.changed.connect(self._follow)
        self.document.opened.connect(self._start_afresh)
        self._start_afresh()

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> _Reading:
        fit, response = result.fit, inputs["response"]
        x_name, n_empty = "x", 0
        try:
            x_name, n_empty = predictor_of(fit, response), len(empty_rows(fit, response))
            if has_unknowns(fit.options):
                read = calibrate(fit, response=response, control=control)
                doubts = sum(map(bool, read.remarks))
                lead = f"Mind the {count(doubts, 'remark')}. " * bool(doubts)
                lead = (
                    f"For {result.analysis.options.by} {result.group}. " * bool(result.group) + lead
                )
                return _Reading(n_empty, read, lead + read.note)
        except InputError as error:
            if not has_unknowns(fit.options):
                raise
            return _Reading(n_empty, None, str(error))  # The controls stay, to mend it.
        rows = f", or read the {count(n_empty, 'row')} without it" * bool(n_empty)
        return _Reading(n_empty, None, f"Type the responses whose {x_name} is wanted{rows}.")

    def draw(self, value: _Reading) -> None:
        assert self.result is not None
        self._offer_rows(value)
        self._fill(value.read, self.result.fit.options.level_value)
        self.set_caption(value.caption)

    def _start_afresh(self) -> None:
        self._in_field = ()
        self.show_control(self._rows_holder, False)
        self._follow()

    def _follow(self) -> None:
        """Even with no fit, lest leaving the field put back what was undone."""
        if self._in_field != (unknowns := self.session.analysis.options.unknowns):
            self._in_field = unknowns
            self.field.setText(_as_text(unknowns))
            if not self.field.hasFocus():
                self.field.setCursorPosition(0)
            self.error.hide()

    def _offer_rows(self, value: _Reading) -> None:
        assert self.result is not None
        analysis = self.result.analysis
        options, used = analysis.options, {*self.result.fit.problem.columns, analysis.options.by}
        names = [n for n in (*analysis.data.columns, options.unknown_id) if n and n not in used]
        self.rows.offer({False: "not read", True: "each alone"} | {n: f"by {n}" for n in names})
        self.rows.set_value(options.unknown_id or bool(options.unknown_rows))
        self._rows_title.setText(f"{count(value.n_empty, 'row')} without x")
        self.show_control(self._rows_holder, bool(value.n_empty or options.reads_unknown_rows))

    def _fill(self, read: Calibration | None, level: float) -> None:
        if read is None:
            self.table.show_frame(pd.DataFrame())
            return
        frame = read.to_frame()
        # A trailing space keeps the user's names apart from the other headings.
        y, x, lower = f"{read.y_name} ", f"{read.x_name} ", f"{100 * level:g}% from"
        frame.columns = pd.Index(["Sample", "n", y, x, lower, "to", "Remark"])
        if read.is_dated:
            for name, days in {x: read.estimate, lower: read.lower, "to": read.upper}.items():
                frame[name] = [read.format(day) for day in days]
        idle = ["n"] * bool((read.n == 1).all()) + ["Remark"] * (not any(read.remarks))
        formats = {} if read.is_dated else dict.fromkeys((x, lower, "to"), read.format)
        tips = {"n": "How many readings were averaged.", y: "The mean of the readings."}
        self.table.show_frame(frame.drop(columns=idle), formats, tips)

    def _typed(self) -> None:
        if self.field.text() != _as_text(self.session.analysis.options.unknowns):
            with showing_errors_in(self.error):
                self.document.set_options("change the unknowns", unknowns=self.field.text())
        else:
            self.error.hide()

    def _use_rows(self, choice: bool | str) -> None:
        names = choice if isinstance(choice, str) else None
        step = "read the rows without x" if choice else "leave the rows without x unread"
        self.document.set_options(step, unknown_rows=choice is True, unknown_id=names)

    def _select(self, at: int) -> None:
        if self.value and self.value.read and self.value.read.rows[at]:
            self.document.select_rows(np.array(self.value.read.rows[at]))

    def _choose_file(self) -> None:
        patterns = " ".join(f"*{end}" for end in TABLES.suffixes)
        folder, filters = str(settings().value("folder", "")), f"Tables ({patterns});;All files (*)"
        if path := QFileDialog.getOpenFileName(self, "Unknowns", folder, filters)[0]:
            self.session.jobs.submit(
                f"Reading {Path(path).name}",
                lambda control: robustcore.read_table(path, control=control),
                partial(self._take, self.session.analysis.data.source),
            )

    def _take(self, source: pd.DataFrame, table: robustcore.Table) -> None:
        if source is not self.session.analysis.data.source:
            return  # Other data were opened meanwhile.
        frame = table.frame
        with showing_errors_in(self.error):
            analysis, columns = self.session.analysis, list(frame.columns)
            column = response_in(analysis, frame) or self._ask(_RESPONSES, columns)
            if column is None:
                return
            others = [name for name in columns if name != column]
            names = self._ask(_NAMES, [_NO_NAMES, *others]) if others else _NO_NAMES
            if names is None:
                return
            named = None if names == _NO_NAMES else names
            changed = with_unknowns_from(analysis, frame, column, named)
            self.document.change("add unknowns from a file", changed)
            if notes := import_notes(table, column):
                self.session.remarked.emit(" ".join(notes))

    def _ask(self, question: str, choices: list[str]) -> str | None:
        """One of the choices, or None if the user cancels."""
        choice, accepted = QInputDialog.getItem(self, "Unknowns", question, choices, 0, False)
        return choice if accepted else None


def _as_text(unknowns: tuple[str, ...] | None) -> str:
    are_named = any("=" in each for each in unknowns or ())
    return ("; " if are_named else ", ").join(unknowns or ())
