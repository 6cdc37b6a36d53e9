"""The commands of the menus and toolbar. Each Action declared here is registered in `ACTIONS`."""

from robustgui.discovery import value_registry
from robustgui.shell.action import MENUS, Action
from robustgui.shell.window import Window

__all__ = ["ACTIONS", "MENUS", "Action", "has_data", "has_fit", "has_selection", "on_workbench"]

ACTIONS = value_registry("action", __name__, Action, "key")


def has_data(window: Window) -> bool:
    """Whether a table is open."""
    return window.session.document.is_open


def on_workbench(window: Window) -> bool:
    """Whether a table is open, and its plots are the page on show."""
    return has_data(window) and window.page.shows_analysis


def has_fit(window: Window) -> bool:
    """Whether there is a finished fit of the analysis as it stands."""
    session = window.session
    result = session.result
    return result is not None and result.analysis is session.analysis and not result.provisional


def has_selection(window: Window) -> bool:
    """Whether any row is selected, on the workbench."""
    return on_workbench(window) and bool(window.session.document.selection.any())
