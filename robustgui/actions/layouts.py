"""Arranging the workbench: layouts, panes and the side docks."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QInputDialog

from robustgui.actions import Action, has_data, on_workbench
from robustgui.shell.dock import SIDES
from robustgui.shell.layouts import PRESETS, delete_layout, save_layout, saved_layouts
from robustgui.shell.window import Window
from robustgui.shell.workspace import Workspace


def _workspace(window: Window) -> Workspace:
    return window.workbench.workspace


def _save(window: Window) -> None:
    name, agreed = QInputDialog.getText(window, "Save the layout", "Name:")
    if agreed:
        save_layout(window, name)
        window.session.remarked.emit("Saved. It is under View ▸ Layout ▸ My layouts.")


def _mine(window: Window) -> list[tuple[str, Any]]:
    return [(name, partial(layout.apply, window)) for name, layout in saved_layouts().items()]


def _deletable(window: Window) -> list[tuple[str, Any]]:
    return [(name, partial(delete_layout, name)) for name in saved_layouts()]


def _has_strip(window: Window) -> bool:
    return not on_workbench(window) or not _workspace(window).strip.isHidden()


def _is_maximised(window: Window) -> bool:
    return on_workbench(window) and _workspace(window).maximised is not None


def _dock(side: str, order: int) -> Action:
    def flip(window: Window) -> None:
        window.hidden_docks ^= {side}
        window.show_docks()

    return Action(
        f"dock_{side}", SIDES[side][0], "View", order, flip, "Show or hide this side dock.",
        enabled=on_workbench, checked=lambda window: side not in window.hidden_docks,
    )  # fmt: skip


def _fold(window: Window) -> None:
    window.hidden_docks = set() if window.hidden_docks else set(window.docks)
    window.show_docks()


# fmt: off
ACTIONS = [
    Action("open_beside", "Open the panel beside", "View", 240,
           lambda w: _workspace(w).open_beside(_workspace(w).stack.front),
           "Keep the panel in front open in a pane of its own, side by side with the others.",
           "Ctrl+T", on_workbench),
    Action("open_floating", "Float the panel", "View", 250,
           lambda w: _workspace(w).open_floating(_workspace(w).stack.front),
           "Open the panel in front in a window of its own, as for a second screen.",
           enabled=on_workbench),
    Action("maximise", "Maximise", "View", 260, lambda w: _workspace(w).toggle_maximised(),
           "Give all the room to the plot or pane last clicked, or give it back.",
           "Ctrl+Shift+M", on_workbench, _is_maximised),
    *(Action(f"layout_{key}", preset.title, "View/Layout", 301 + at, preset.apply, preset.tooltip,
             f"Alt+{at + 1}", has_data) for at, (key, preset) in enumerate(PRESETS.items())),
    Action("my_layouts", "My layouts", "View/Layout", 306, items=_mine, enabled=has_data),
    Action("save_layout", "Save this layout…", "View/Layout", 307, _save,
           "Keep the docks and panes as they are now, under a name.", enabled=on_workbench),
    Action("delete_layout", "Delete a layout", "View/Layout", 308, items=_deletable),
    *(_dock(side, 310 + at) for at, side in enumerate(SIDES)),
    Action("strip", "All panels", "View", 320,
           lambda w: _workspace(w).show_strip(not _has_strip(w)),
           "Show or hide the strip that lists every panel.", "", on_workbench, _has_strip),
    Action("fold_docks", lambda w: "Unfold the side docks" if w.hidden_docks else
           "Fold the side docks", "View", 330, _fold,
           "Give the plots the whole width, or bring the model and the results back.", "F9",
           on_workbench),
    Action("reset_layout", "Reset the layout", "View", 350, lambda w: w.reset_layout(),
           "Put the docks and panels back where they began."),
]
