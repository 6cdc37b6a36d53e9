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
    """A command. Declare one, or a list of them, at the top level of a module in `actions`.

    Every callable is given the window.

    Parameters
    ----------
    key : str
        A name that no other action has.
    title : str or callable
        Plain text.
    menu : str
        One of MENUS, or a path such as "File/Export".
    order : int
        Its place in the menu. A separator comes between one hundred and the next.
    run : callable, optional
        Does the work. An InputError that it raises is shown to the user.
    tooltip : str, optional
        Plain text.
    shortcut : str, optional
        Such as "Ctrl+O". Alternatives are separated by " | ".
    enabled, checked : callable, optional
        Whether it can be run, and whether it has a tick.
    icon : str, optional
        The name of a drawing in resources/icons.
    toolbar : int, optional
        Its place in the toolbar, grouped in hundreds like `order`.
    context : bool, default False
        Whether it is also in the context menu of plots and tables of rows.
    items : callable, optional
        Makes it a submenu, filled each time it opens with the (title, function) pairs returned.
    visible : callable, optional
        Whether it is offered at all.
    """

    key: str
    title: str | Callable[[Window], str]
    menu: str
    order: int
    run: WindowCallback | None = None
    tooltip: str = ""
    shortcut: str = ""
    enabled: WindowCallback | None = None
    checked: WindowCallback | None = None
    icon: str = ""
    toolbar: int | None = None
    context: bool = False
    items: Callable[[Window], Iterable[tuple[str, Callable[[], object]]]] | None = None
    visible: WindowCallback | None = None
