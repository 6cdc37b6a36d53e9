"""A file dropped anywhere on the window is opened."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QDropEvent

from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    window.setAcceptDrops(True)
    window.installEventFilter(_Drops(window))


class _Drops(QObject):
    def eventFilter(self, window: Window, event: QEvent) -> bool:  # type: ignore[override]
        if not isinstance(event, QDropEvent):
            return False
        paths = [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]
        if paths:
            event.acceptProposedAction()
            if event.type() == QEvent.Type.Drop:
                window.session.open_file(paths[0])
        return bool(paths)


HOOK = Hook("drops", set_up)
