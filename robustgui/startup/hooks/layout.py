"""The window opens with the size and arrangement that it was closed with."""

import json
from functools import partial
from typing import Any

from PySide6.QtCore import QByteArray

from robustgui.files.locations import settings
from robustgui.shell.layouts import Layout, stored
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook

_PANES = "layout/panes"


def _parts(window: Window) -> dict[str, tuple[Any, Any]]:
    return {
        "layout/geometry": (window.saveGeometry, window.restoreGeometry),
        "layout/docks": (window.saveState, window.restoreState),
    }


def _remember(window: Window) -> None:
    store = settings()
    for key, (save, _) in _parts(window).items():
        store.setValue(key, save())
    for side, width in window.dock_widths().items():
        store.setValue(f"layout/width of {side}", width)
    store.setValue("layout/hidden", " ".join(window.hidden_docks))


def _keep_panes(window: Window, page: Any) -> None:
    if page.key == "workbench":
        if (layout := Layout.from_dict(stored(_PANES))) is not None:
            page.workspace.arrange(layout.panes)
        window.closing.connect(
            lambda: settings().setValue(_PANES, json.dumps(Layout.of(window).to_dict()))
        )


def set_up(window: Window) -> None:
    if not window.interactive:
        return
    store = settings()
    for key, (_, restore) in _parts(window).items():
        if isinstance(state := store.value(key), QByteArray):
            restore(state)
    window.hidden_docks.update(set(str(store.value("layout/hidden")).split()) & set(window.docks))
    widths = {}
    for side, dock in window.docks.items():
        width = str(store.value(f"layout/width of {side}"))
        widths[side] = int(width) if width.isdecimal() else dock.usual_width
    window.size_docks(widths)
    window.page_built.connect(partial(_keep_panes, window))
    window.closing.connect(partial(_remember, window))


HOOK = Hook("layout", set_up)
