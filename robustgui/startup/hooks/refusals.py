"""Refusals are shown in a strip over the page."""

from robustgui.shell.refusal_bar import RefusalBar
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook


def set_up(window: Window) -> None:
    bar = RefusalBar(window.session)
    window.add_bar(bar)
    bar.hide()


HOOK = Hook("refusals", set_up, order=10)
