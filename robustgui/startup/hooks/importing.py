"""Doubtful tables are shown for review before they are opened."""

from robustgui.shell.importer import Importer
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    Importer.of(window)


HOOK = Hook("importing", set_up)
