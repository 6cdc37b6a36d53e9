"""The window has a status bar."""

from robustgui.shell.status_bar import StatusBar
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    window.setStatusBar(StatusBar(window.session))


HOOK = Hook("status", set_up, order=10)
