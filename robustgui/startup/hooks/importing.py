"""Doubtful tables are shown for review before they are opened."""

from robustgui.shell.importer import Importer
from robustgui.shell.window import Window


def set_up(window: Window) -> None:
    Importer.of(window)
