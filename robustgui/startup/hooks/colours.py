"""Brings back the colours that the user chose."""

from robustgui.files.locations import settings
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook
from robustgui.style.theme import themes


def set_up(window: Window) -> None:
    if window.interactive and (mode := settings().value("theme")) in ("light", "dark"):
        themes.set(mode)


HOOK = Hook("colours", set_up, order=5)
