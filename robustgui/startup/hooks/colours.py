"""Brings back the colours that the user chose."""

from typing import TYPE_CHECKING

from robustgui.files.locations import settings
from robustgui.style.theme import themes

if TYPE_CHECKING:
    from robustgui.shell.window import Window

ORDER = 5


def set_up(window: "Window") -> None:
    if window.interactive and (mode := settings().value("theme")) in ("light", "dark"):
        themes.set(mode)
