"""Presentation mode ends before the layout is remembered."""

from typing import TYPE_CHECKING

from robustgui.lab.presentation import Presentation

if TYPE_CHECKING:
    from robustgui.window import Window

ORDER = 10


def set_up(window: "Window") -> None:
    Presentation.of(window)
