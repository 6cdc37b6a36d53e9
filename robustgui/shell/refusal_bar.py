"""A strip that says why something could not be done. Unlike a dialog, it blocks nothing."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QWidget

from robustgui.session import Session
from robustgui.widgets.basics import button, label, row, with_role

__all__ = ["RefusalBar"]


class RefusalBar(QWidget):
    """Shows the session's last refusal, until it is dismissed or the analysis changes."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.text = label(wrap=True)
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        layout = row(self.text, button("Dismiss", "Hide this message.", self.hide))
        layout.setStretch(0, 1)
        layout.setContentsMargins(12, 6, 6, 6)
        with_role(self, "notice").setLayout(layout)
        session.refused.connect(self._show)
        session.document.changed.connect(self.hide)

    def _show(self, sentence: str) -> None:
        self.text.setText(sentence)
        self.show()
