"""The search over panels and actions."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from robustgui.actions import Action, has_data
from robustgui.shell.window import Window

if TYPE_CHECKING:
    from robustgui.dialogs.search import Entry


def _beside(window: Window, key: str) -> None:
    window.show_page("workbench").workspace.open_beside(key)


def _entries(window: Window) -> Iterator["Entry"]:
    from robustgui.dialogs.search import Entry

    menus: Any = window.menus
    menus.refresh()
    for key in window.workbench.panel_stack.applicable if has_data(window) else ():
        kind = window.workbench.panel_stack.kinds[key]
        show, beside = partial(window.show_panel, key), partial(_beside, window, key)
        yield Entry(kind.title, f"Panel ▸ {kind.group}", show, kind.tooltip, beside=beside)
    for action in menus.declared:
        made, place = menus.actions[action.key], action.menu.replace("/", " ▸ ")
        if action.key == SEARCH.key or action.menu == "View/Panel" or not made.isVisible():
            continue
        title = action.title(window) if callable(action.title) else action.title
        run: Callable[[], object] | None = made.trigger if made.isEnabled() else None
        if action.items is None or run is None:
            keys = made.shortcut().toString(made.shortcut().SequenceFormat.NativeText)
            yield Entry(title, place, run, action.tooltip, keys)
        else:
            for name, work in action.items(window):
                yield Entry(name, f"{place} ▸ {title}", partial(menus.run, work))


def _search(window: Window) -> None:
    from robustgui.dialogs.search import SearchBox

    SearchBox(window, list(_entries(window))).show()


SEARCH = Action(
    "search", "Search…", "Help", 5, _search, "Find any panel or command by name.", "Ctrl+K"
)
