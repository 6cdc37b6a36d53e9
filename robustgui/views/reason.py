"""Asks why rows are excluded or edited."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QDialog, QDialogButtonBox, QWidget

from robustcore.exceptions import name_rows
from robustgui.state.analysis import Analysis
from robustgui.state.changes import Change, with_reason
from robustgui.state.document import Document
from robustgui.widgets.basics import column, label, set_help

__all__ = ["AskReason"]


class AskReason(QDialog):
    """Once accepted, makes `analysis`, with the reason for these changes, the step `step`."""

    def __init__(
        self,
        parent: QWidget,
        document: Document,
        analysis: Analysis,
        changes: Sequence[Change],
        step: str = "give a reason",
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(step.capitalize())
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._document, self._step = document, step
        self._analysis, self._changes = analysis, changes
        tip = "It goes into the report, the script and the saved analysis."
        self.reason = set_help(QComboBox(), "Reason", tip)
        self.reason.setEditable(True)
        self.reason.setCompleter(None)  # type: ignore[arg-type]
        self.reason.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.reason.setMinimumContentsLength(45)
        earlier = (*analysis.exclusion_reasons.values(), *analysis.edit_reasons.values())
        self.reason.addItems(list(dict.fromkeys(earlier)))
        self.reason.setEditText(next((each.reason for each in changes if each.reason), ""))
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        question = label(f"The reason for {name_rows(sorted({each.row for each in changes}), 6)}")
        self.setLayout(column(question, self.reason, label(tip, "muted"), buttons, margin=12))

    def accept(self) -> None:
        explained = with_reason(self._analysis, self._changes, self.reason.currentText())
        self._document.change(self._step, explained)
        super().accept()
