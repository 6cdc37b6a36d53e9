"""Presentation mode ends before the layout is remembered."""

from robustgui.learn.presentation import Presentation
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    Presentation.of(window)


HOOK = Hook("presentation", set_up, order=10)
