"""Autosave runs in any window that a user works in."""

from robustgui.shell.autosave import Autosave
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    if window.interactive:
        Autosave(window)


HOOK = Hook("autosave", set_up)
