"""What the reader has to say, with a button for each answer to its doubts."""

import re
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QLabel, QPushButton, QScrollArea, QWidget

from robustcore import Table
from robustcore.reading.doubts import Answer, Doubt
from robustgui.widgets.basics import column, label, set_help, with_role
from robustgui.widgets.flow import FlowLayout

__all__ = ["ReadRemarks"]

#: Flags in brackets are for the command line.
_FLAGS = re.compile(r" \(--[a-z-]+(?: [^()]*)?\)")
#: The tables have a list of their own.
_TABLES = re.compile(r"(?<=was read): 1[. ].*")
_MOST_LINES = 11


class ReadRemarks(QScrollArea):
    #: The reading options that an answer changes.
    answered = Signal(dict)

    def __init__(self) -> None:
        super().__init__()
        set_help(self, "What the reader found")
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.buttons: list[QPushButton] = []
        self._texts: list[str] = []
        self._may_shrink = False
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 6)

    def toPlainText(self) -> str:
        return "\n".join(self._texts)

    def show_error(self, message: str) -> None:
        self._texts, self.buttons = [], []
        self._fill([self._label(message, "error")])

    def show_table(self, table: Table) -> None:
        self._texts, self.buttons = [], []
        doubts = sorted(table.doubts, key=lambda doubt: not doubt.blocks)
        told = {doubt.message for doubt in doubts}
        questions = dict.fromkeys(text for text in table.questions.values() if text not in told)
        warnings = [text for text in table.warnings if text not in told]
        calm = [] if table.needs_review else ["Nothing was lost, and nothing is in doubt."]
        if calm and (table.options.is_marked or table.options.last_row):
            calm = ["Nothing in the marked part is in doubt."]
        self._fill(
            [
                *map(self._card, doubts),
                *(self._label(text, "error") for text in questions),
                *map(self._label, [*warnings, *calm]),
                *(self._label(text, "muted") for text in table.notes),
            ]
        )

    def _label(self, text: str, role: str = "") -> QLabel:
        self._texts.append(_FLAGS.sub("", text))
        made = label(self._texts[-1], role, wrap=True)
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        return made

    def _card(self, doubt: Doubt) -> QWidget:
        answers = FlowLayout(across=8, down=4)
        for answer in doubt.answers:
            made = with_role(QPushButton(answer.title.replace("&", "&&")), "remedy")
            made.setAccessibleName(answer.title)
            made.setAutoDefault(False)
            made.clicked.connect(partial(self._answer, answer))
            answers.addWidget(made)
            self.buttons.append(made)
        text = self._label(_TABLES.sub(".", doubt.text) if doubt.answers else doubt.message)
        card = with_role(QWidget(), "finding")
        card.setLayout(column(text, answers, margin=6, spacing=4))
        return card

    def _answer(self, answer: Answer, *_: object) -> None:
        self._may_shrink = True
        self.answered.emit(dict(answer.options))

    def _fill(self, parts: list[QWidget]) -> None:
        page = QWidget()
        page.setLayout(column(*parts, None, spacing=4))
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(page)
        if self._may_shrink:
            self._may_shrink = False
            self.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 6)
        self._fit()

    def _fit(self) -> None:
        # But for an answer it only grows, so that what lies under it stays where the pointer is.
        if (page := self.widget()) and self.isVisible():
            wanted = page.heightForWidth(self.width() - self.verticalScrollBar().sizeHint().width())
            most = _MOST_LINES * self.fontMetrics().lineSpacing()
            self.setFixedHeight(max(self.height(), min(wanted + 2, most)))

    def showEvent(self, event: object) -> None:
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()
