"""Shows a lesson or the blank canvas in place of the user's own work, and restores that after."""

from PySide6.QtCore import QObject, Signal

from robustgui.session import Session
from robustgui.state.document import DocumentState

__all__ = ["TemporaryDocument", "suspended_document"]


class TemporaryDocument(QObject):
    """Suspends the user's document at `begin`, and restores it at `end`."""

    #: The temporary document was closed, or replaced by another.
    ended = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.stash: DocumentState | None = None
        self._tool = session.tool
        # First, so that the guards that ask about unsaved work see the user's, not a lesson's.
        session.guards.insert(0, self.end)

    @classmethod
    def of(cls, session: Session) -> "TemporaryDocument":
        return session.findChild(cls) or cls(session)

    def begin(self) -> None:
        if self.stash is None:
            self.stash, self._tool = self._session.document.stash(), self._session.tool
        else:
            self.ended.emit()

    def end(self) -> bool:
        if self.stash is not None:
            stash, self.stash = self.stash, None
            self.ended.emit()
            self._session.document.restore(stash)
            self._session.set_tool(self._tool)
        return True


def suspended_document(session: Session) -> DocumentState | None:
    """The user's own document, while a lesson or the canvas has the workbench."""
    temporary = session.findChild(TemporaryDocument)
    return temporary.stash if temporary else None
