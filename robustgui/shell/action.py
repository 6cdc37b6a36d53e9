"""A command as data, from which its menu item, shortcut and toolbar button are made."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from robustgui.shell.window import Window

__all__ = ["MENUS", "Action"]

MENUS = ("File", "Edit", "Fit", "View", "Learn", "Help")

WindowCallback = Callable[[Window], Any]


@dataclass(frozen=True)
class Action:
    """A command. Declare one, or a list of them, at the top level of a module in `actions`."""

    key: str
    #: Plain text, or a function of the window that gives it.
    title: str | Callable[[Window], str]
    #: One of MENUS, or a path such as "File/Export".
    menu: str
    #: Its place in the menu. A separator comes between one hundred and the next.
    order: int
    #: An InputError that it raises is shown to the user as a refusal.
    run: WindowCallback | None = None
    tooltip: str = ""
    #: Such as "Ctrl+O"; alternatives are separated by " | ".
    shortcut: str = ""
    enabled: WindowCallback | None = None
    checked: WindowCallback | None = None
    #: The name of a drawing in resources/icons.
    icon: str = ""
    #: Its place in the toolbar, likewise in hundreds, if it has one.
    toolbar: int | None = None
    #: Whether it is also in the context menu of plots and tables of rows.
    context: bool = False
    #: Makes it a submenu, filled each time it opens with these (title, function) pairs.
    items: Callable[[Window], Iterable[tuple[str, Callable[[], object]]]] | None = None
