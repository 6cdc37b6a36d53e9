"""Tells the user of an unexpected exception, with details to copy. The analysis survives."""

import platform
import sys
import threading
import traceback
from types import TracebackType

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QApplication, QMessageBox

from robustgui.shell.window import Window

__all__ = ["FaultBox", "report_faults"]


class FaultBox(QMessageBox):
    """A message about an unexpected exception, with its traceback to copy."""

    def __init__(self, window: Window, summary: str, details: str) -> None:
        super().__init__(QMessageBox.Icon.Warning, "Something went wrong", "", parent=window)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(
            "Something went wrong inside robustgui. Your analysis is unharmed: you can undo the "
            f"last step, save, or carry on.\n\n{summary[:300]}"
        )
        self.setDetailedText(details)
        self.setEscapeButton(self.addButton(QMessageBox.StandardButton.Close))
        self.copy = self.addButton("Copy details and close", QMessageBox.ButtonRole.ActionRole)
        self.copy.clicked.connect(lambda: QApplication.clipboard().setText(details))


def report_faults(window: Window) -> None:
    """From now on, show uncaught exceptions in a dialog."""
    seen: set[str] = set()

    def show(summary: str, trace: str) -> None:
        # A fault in painting recurs at every repaint, and must not bury the window in dialogs.
        if trace in seen or window.findChild(FaultBox) is not None:
            window.session.remarked.emit(f"Something went wrong again: {summary[:120]}")
            return
        seen.add(trace)
        analysis = window.session.analysis
        window.session.document.end_drag()
        details = (
            f"{trace}\nModel: {analysis.model}\nOptions: {analysis.options.to_dict()}\n"
            f"Python {platform.python_version()}, Qt {qVersion()}, {platform.platform()}"
        )
        FaultBox(window, summary, details).open()

    def hook(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        text = "".join(traceback.format_exception(kind, error, trace))
        if sys.stderr is not None:
            sys.stderr.write(text)
        window.session.jobs.post(lambda: show(f"{kind.__name__}: {error}", text))

    sys.excepthook = hook
    threading.excepthook = lambda a: hook(a.exc_type, a.exc_value or a.exc_type(), a.exc_traceback)
