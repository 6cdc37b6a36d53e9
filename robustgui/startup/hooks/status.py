"""The window has a status bar."""

from robustgui.shell.status_bar import StatusBar
from robustgui.shell.window import Window

ORDER = 10


def set_up(window: Window) -> None:
    window.setStatusBar(StatusBar(window.session))
