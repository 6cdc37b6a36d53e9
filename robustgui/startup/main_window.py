"""The program's window: the shell, filled with every page, action and start-up hook."""

from robustgui.actions import ACTIONS
from robustgui.pages import PAGES
from robustgui.shell.menus import Menus
from robustgui.shell.window import Window
from robustgui.startup.hooks import HOOKS

__all__ = ["MainWindow"]


class MainWindow(Window):
    """The whole window, open at the start page.

    Parameters
    ----------
    interactive : bool, default True
        If false, as for a screenshot, it asks no questions and leaves the settings alone.
    """

    menus: Menus

    def __init__(self, interactive: bool = True) -> None:
        super().__init__(PAGES, interactive)
        self.menus = Menus(self, ACTIONS.values())
        self.menus.refresh()
        for hook in sorted(HOOKS.values(), key=lambda hook: hook.order):
            hook.set_up(self)
