"""Commands as data. Each Action declared here is found and put in the menus and toolbar."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from robustgui.shell.window import Window

__all__ = ["MENUS", "Action", "has_data", "has_fit", "has_selection", "on_workbench"]

MENUS = ("File", "Edit", "Fit", "View", "Learn", "Help")

Question = Callable[["Window"], Any]


@dataclass(frozen=True)
class Action:
    """Declare one, or a list of them, at the top level of any module in this package."""

    key: str
    #: Plain text, or a function of the window that gives it.
    title: str | Callable[["Window"], str]
    #: One of MENUS, or a path such as "File/Export".
    menu: str
    #: Its place in the menu. A separator comes between one hundred and the next.
    order: int
    #: An InputError that it raises is shown to the user as a refusal.
    run: Question | None = None
    tooltip: str = ""
    #: Such as "Ctrl+O"; alternatives are separated by " | ".
    shortcut: str = ""
    enabled: Question | None = None
    checked: Question | None = None
    #: The name of a drawing in resources/icons.
    icon: str = ""
    #: Its place in the toolbar, likewise in hundreds, if it has one.
    toolbar: int | None = None
    #: Whether it is also in the context menu of plots and tables of rows.
    context: bool = False
    #: Makes it a submenu, filled each time it opens with these (title, function) pairs.
    items: Callable[["Window"], Iterable[tuple[str, Callable[[], object]]]] | None = None


def has_data(window: "Window") -> bool:
    return window.session.document.is_open


def on_workbench(window: "Window") -> bool:
    return has_data(window) and window.page.shows_analysis


def has_fit(window: "Window") -> bool:
    """Whether there is a finished fit of the analysis as it stands."""
    session = window.session
    result = session.result
    return result is not None and result.analysis is session.analysis and not result.provisional


def has_selection(window: "Window") -> bool:
    return on_workbench(window) and bool(window.session.document.selection.any())
