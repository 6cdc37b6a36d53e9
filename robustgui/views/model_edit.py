"""The field that holds the model's text."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QResizeEvent, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit

from robustcore import InputError, models
from robustgui.state.document import Document
from robustgui.style.theme import themes
from robustgui.widgets.basics import set_help
from robustgui.widgets.completion import NameCompleter

__all__ = ["ModelEdit"]

_PAUSE_MS = 600
_MOST_LINES = 5
_LESSON = (
    "The model as text. A formula: y ~ x + log(z) + group + I(x**2) + a:b, or y ~ 1 for a centre. "
    "An equation: y = a*exp(-k*x) + c, where a name that is no column is a parameter. Put "
    "`backticks` round a name with spaces."
)


class ModelEdit(QPlainTextEdit):
    """A pause in typing applies the text if it can be read; Enter applies it regardless."""

    #: `draft_error` changed.
    checked = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        set_help(self, "Model text", _LESSON)
        self._document = document
        self._shown = ""
        #: What is wrong with text that has been typed but not applied.
        self.draft_error: InputError | None = None
        self.setTabChangesFocus(True)
        self.setAcceptDrops(False)
        self.setPlaceholderText("y ~ x")
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.completer = NameCompleter(self, lambda: document.analysis.data.columns)
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._try)
        self.textChanged.connect(self._pause.start)
        self.document().documentLayout().documentSizeChanged.connect(self._fit_height)
        themes.changed.connect(self._fit_height)
        document.changed.connect(self._follow)
        document.opened.connect(self._start_afresh)

    def underline(self, span: tuple[int, int] | None) -> None:
        marks = []
        if span is not None:
            # Qt counts UTF-16 units, where Python counts characters.
            text = self.toPlainText()
            start, end = (len(text[:at].encode("utf-16-le")) // 2 for at in span)
            mark, cursor, look = QTextEdit.ExtraSelection(), self.textCursor(), QTextCharFormat()
            cursor.setPosition(start)
            cursor.setPosition(end, QTextCursor.MoveMode.KeepAnchor)
            look.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            look.setUnderlineColor(themes.current.color("error"))
            look.setForeground(themes.current.color("error"))
            mark.cursor, mark.format = cursor, look  # type: ignore[attr-defined, unused-ignore]
            marks.append(mark)
        if marks or self.extraSelections():
            self.setExtraSelections(marks)

    def apply(self) -> None:
        self._pause.stop()
        text, analysis = self.toPlainText(), self._document.analysis
        self.draft_error, self._shown = None, text
        if text != analysis.model:
            self._document.change("edit the model", analysis.with_model(text))
        self.checked.emit()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.completer.showing and self.completer.take(event.key()):
            return
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.completer.dismiss()
            self.apply()
            return
        super().keyPressEvent(event)
        if event.text() or self.completer.showing:
            self.completer.offer()

    def focusNextPrevChild(self, forward: bool) -> bool:
        return not self.completer.showing and super().focusNextPrevChild(forward)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if self.toPlainText() != self._shown and not self.completer.showing:
            self.apply()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if event.size().width() != event.oldSize().width():
            self._fit_height()

    def _try(self) -> None:
        if self.completer.showing:  # Half a column's name would be read as a parameter.
            self._pause.start()
            return
        if self.toPlainText() != self._shown:
            try:
                models.parse_model(self.toPlainText(), self._document.analysis.data.columns)
            except InputError as error:
                self.draft_error = error
                self.checked.emit()
                return
        self.apply()

    def _start_afresh(self) -> None:
        self._shown = self.toPlainText()

    def _follow(self) -> None:
        model = self._document.analysis.model
        if model != self._shown:
            self._shown, self.draft_error = model, None
            self.setPlainText(model)
            self._pause.stop()

    def _fit_height(self, *_: object) -> None:
        document, block = self.document(), self.document().firstBlock()
        while block.isValid():  # Qt wraps a paragraph only when it is asked for its size.
            document.documentLayout().blockBoundingRect(block)
            block = block.next()
        lines = min(max(document.lineCount(), 1), _MOST_LINES)
        self.setFixedHeight(lines * (self.fontMetrics().lineSpacing() + 1) + 12)
