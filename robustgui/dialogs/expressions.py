"""Ask for an expression over the columns: to derive a column, or to select rows."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from PySide6.QtCore import QModelIndex, Qt
from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLabel,
    QLineEdit,
    QListWidget,
    QWidget,
)

from robustcore import Control, InputError, models
from robustcore.deferred import pd
from robustgui.export.rows import row_table
from robustgui.session import Session
from robustgui.solving.runner import LatestTaskRunner
from robustgui.state.conditions import rows_where
from robustgui.state.data import Data
from robustgui.style.theme import themes
from robustgui.text import count, format_cell, tooltip
from robustgui.widgets.basics import set_help

__all__ = ["DeriveColumn", "SelectByCondition"]

_VALUES_SHOWN = 5
_COMBINE: dict[str, Any] = {
    "Replace the selection": lambda old, new: new,
    "Add to the selection": np.logical_or,
    "Keep only those already selected": np.logical_and,
}


class _ExpressionDialog(QDialog):
    """Tries the expression in the background as it is typed, and says what it gives."""

    def __init__(self, parent: QWidget, session: Session, title: str, verb: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(520)
        self.session = session
        self._outcome: Any = None
        self._accept_when_ready = False
        self._runner = LatestTaskRunner(session.jobs, "", self._show, self._show_error)
        self.expression = QLineEdit()
        self.expression.textChanged.connect(self._try)
        self.verdict = QLabel(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.verdict.setMinimumHeight(3 * self.fontMetrics().lineSpacing())
        self.columns = set_help(QListWidget(), "Columns")
        self.columns.setToolTip(tooltip("Click a column to put its name in the expression."))
        self.columns.clicked.connect(self._insert)
        self._buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.apply_button = self._buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.apply_button.setDefault(True)
        self.apply_button.setEnabled(False)
        self._buttons.accepted.connect(self.accept)
        self._buttons.rejected.connect(self.reject)
        self.finished.connect(self._stop)

    def _arrange(self, fields: dict[str, QWidget], columns: list[str], example: str) -> None:
        form = QFormLayout(self)
        for title, field in fields.items():
            field.setAccessibleName(title)
            form.addRow(title, field)
        form.addRow("", self.verdict)
        form.addRow("Columns", self.columns)
        form.addRow(self._buttons)
        self.columns.addItems(columns)
        self.expression.setPlaceholderText(f"such as {example}")
        self.expression.setToolTip(
            tooltip(
                "Arithmetic, comparisons joined by and, or, not, and these functions: "
                f"{', '.join(models.FUNCTIONS)}. Text and dates go in quotes: site == 'Bern', "
                "day > '2020-03-01'."
            )
        )

    def _example_column(self) -> str:
        frame = self.session.analysis.frame
        return next((models.quote(name) for name in frame if frame[name].dtype.kind == "f"), "x")

    def _work(self, text: str) -> Any:
        """A function of a control, giving the outcome and a sentence about it."""
        raise NotImplementedError

    def _apply(self, outcome: Any) -> None:
        raise NotImplementedError

    def accept(self) -> None:
        self._accept_when_ready = self._outcome is None
        if self._outcome is not None:
            self._apply(self._outcome)
            super().accept()

    def _insert(self, index: QModelIndex) -> None:
        self.expression.insert(models.quote(index.data()))
        self.expression.setFocus()

    def _try(self) -> None:
        self._outcome, self._accept_when_ready = None, False
        text = self.expression.text().strip()
        self.apply_button.setEnabled(bool(text))
        if text:
            self._runner.request(self._work(text))
        else:
            self._stop()
            self.verdict.clear()

    def _stop(self) -> None:
        self._runner.cancel()

    def _say(self, sentence: str, colour: str) -> None:
        self.verdict.setStyleSheet(f"color: {colour}")
        self.verdict.setText(sentence)

    def _show(self, found: tuple[Any, str]) -> None:
        self._outcome, sentence = found
        self._say(sentence, themes.current.muted)
        if self._accept_when_ready:
            self.accept()

    def _show_error(self, error: InputError) -> None:
        self._say(str(error), themes.current.error)
        self.apply_button.setEnabled(False)


class DeriveColumn(_ExpressionDialog):
    """Asks for the name and expression of a new column, and adds it."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Derive a column", "Add column")
        self.name = QLineEdit(placeholderText="the new column's name")
        self.name.setToolTip(tooltip("Give the name of a derived column to define it anew."))
        self.name.textChanged.connect(self._try)
        fields: dict[str, QWidget] = {"Name": self.name, "Expression": self.expression}
        self._arrange(fields, session.analysis.data.columns, f"log10({self._example_column()})")

    def _work(self, text: str) -> Any:
        return partial(_derive, self.session.analysis.data, self.name.text().strip(), text)

    def _apply(self, outcome: Data) -> None:
        analysis = self.session.analysis.replace(data=outcome)
        self.session.document.change("derive a column", analysis)
        self.session.remarked.emit(f"The column {self.name.text().strip()} is ready for the model.")


def _derive(data: Data, name: str, text: str, control: Control) -> tuple[Data, str]:
    if not name:
        models.evaluate(text, data.frame)
        raise InputError("Give the new column a name.")
    derived = data.with_derived(name, text)
    values = derived.frame[name]
    first = ", ".join(format_cell(value, 5) or "missing" for value in values[:_VALUES_SHOWN])
    sentence = f"Gives {first}{', …' * (len(values) > _VALUES_SHOWN)}"
    if undefined := int(np.count_nonzero(~np.isfinite(values))):
        sentence += f"\nUndefined in {count(undefined, 'row')}, which a fit will leave out."
    if name in data.derived:
        sentence += f"\nReplaces {name} = {data.derived[name]}."
    return derived, sentence


class SelectByCondition(_ExpressionDialog):
    """The condition may also use the fit's columns, under their names in exported rows."""

    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, session, "Select rows by a condition", "Select")
        self._frame = session.analysis.frame
        self.combine = QComboBox()
        self.combine.addItems(list(_COMBINE))
        example = f"{self._example_column()} > 10 and weight < 0.5"
        fields: dict[str, QWidget] = {"Condition": self.expression, "Then": self.combine}
        self._arrange(fields, list(self._frame.columns), example)
        session.solver.changed.connect(self._add_fit)
        self._add_fit()

    def _add_fit(self) -> None:
        result = self.session.result
        if result is not None and result.analysis is self.session.analysis:
            self._frame = row_table(result)
            self.columns.clear()
            self.columns.addItems(list(self._frame.columns))
            self._try()

    def _work(self, text: str) -> Any:
        return partial(_match, self._frame, text)

    def _apply(self, outcome: np.ndarray) -> None:
        document = self.session.document
        mask = _COMBINE[self.combine.currentText()](document.selection, outcome)
        document.select(mask, "select by condition")


def _match(frame: pd.DataFrame, text: str, control: Control) -> tuple[np.ndarray, str]:
    mask = rows_where(text, frame)
    return mask, f"Holds for {int(mask.sum()):,} of {count(len(frame), 'row')}."
