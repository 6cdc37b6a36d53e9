"""The strip over the main plot with an example's sentence on what to look for."""

from PySide6.QtWidgets import QWidget

from robustgui.state.document import Document
from robustgui.widgets.basics import button, label, row, with_role

__all__ = ["NoteBar"]


class NoteBar(QWidget):
    """Shows the analysis's note until the user hides it."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.text = label(wrap=True)
        close = button("×", "Hide this note.", lambda: document.set_setting("note", False), "")
        close.setAccessibleName("Hide the note")
        layout = row(self.text, close)
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 4, 4, 4)
        with_role(self, "note").setLayout(layout)
        document.view_changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        analysis = self._document.analysis
        self.text.setText(
            f"{analysis.note} ({analysis.credit})" if analysis.credit else analysis.note
        )
        self.setHidden(not (analysis.note and self._document.view.settings.get("note", True)))
