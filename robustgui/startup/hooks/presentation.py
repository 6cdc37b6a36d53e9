"""Presentation mode ends before the layout is remembered."""

from typing import TYPE_CHECKING

from robustgui.learn.presentation import Presentation

if TYPE_CHECKING:
    from robustgui.shell.window import Window

ORDER = 10


def set_up(window: "Window") -> None:
    Presentation.of(window)
