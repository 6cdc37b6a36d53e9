"""Undo, the selection, and what can be done to selected rows."""

from collections.abc import Callable

import numpy as np

from robustgui.actions import Action, has_fit, has_selection, on_workbench
from robustgui.shell.window import Window
from robustgui.solving.result import DOWN_WEIGHTED
from robustgui.state.tool import Tool
from robustgui.text import count


def _selection(window: Window) -> np.ndarray:
    return window.session.document.selection


def _excluded(window: Window) -> np.ndarray:
    return window.session.analysis.excluded_mask


def _selecting(label: str, mask: Callable[[Window], np.ndarray]) -> Callable[[Window], None]:
    return lambda window: window.session.document.select(mask(window), label)


def _down_weighted(window: Window) -> np.ndarray:
    assert window.session.result is not None
    return window.session.result.everything.weights < DOWN_WEIGHTED


def _escape(window: Window) -> None:
    document = window.session.document
    if document.dragging:
        document.cancel_drag()
    else:
        document.select(np.zeros_like(document.selection), "clear the selection")


def _excluding(verb: str, mask: Callable[[Window], np.ndarray]) -> Callable[[Window], None]:
    def run(window: Window) -> None:
        session, excluded = window.session, mask(window)
        changed = np.count_nonzero(excluded != _excluded(window))
        rows = int(np.count_nonzero(~excluded) if verb == "keep only" else changed)
        if changed:
            session.document.change(
                f"{verb} {count(rows, 'row')}", session.analysis.with_excluded(excluded)
            )

    return run


def _reset(window: Window) -> None:
    analysis, selection = window.session.analysis, _selection(window)
    mask = selection & analysis.data.moved
    mask = mask if mask.any() else analysis.data.moved
    remaining = ~mask
    remaining[: len(analysis.data.source)] = True
    label = f"reset {count(int(mask.sum()), 'point')}"
    window.session.document.change(label, analysis.without_edits(mask), selection[remaining])


def _reset_title(window: Window) -> str:
    some = (_selection(window) & window.session.analysis.data.moved).any()
    return "Reset the selected moved points" if some else "Reset all moved points"


def _tool(tool: Tool, title: str, number: int, tip: str) -> Action:
    key = tool.value
    return Action(
        key, title, "Edit/Mouse tool", 390 + number, lambda w: w.session.set_tool(tool), tip,
        f"Ctrl+{number}", on_workbench, lambda w: w.session.tool == tool, key, 200 + number,
    )  # fmt: skip


def _history(window: Window, verb: str) -> str | None:
    document = window.session.document
    return document.undo_label if verb == "Undo" else document.redo_label


# fmt: off
ACTIONS = [
    Action("undo", lambda w: f"Undo {_history(w, 'Undo') or ''}".strip(), "Edit", 10,
           lambda w: w.session.document.undo(), "Take back the last change or selection.", "Ctrl+Z",
           lambda w: on_workbench(w) and _history(w, "Undo"), icon="undo", toolbar=110),
    Action("redo", lambda w: f"Redo {_history(w, 'Redo') or ''}".strip(), "Edit", 20,
           lambda w: w.session.document.redo(), "Repeat what was undone.", "Ctrl+Shift+Z | Ctrl+Y",
           lambda w: on_workbench(w) and _history(w, "Redo"), icon="redo", toolbar=120),
    Action("select_all", "Select all", "Edit", 110,
           _selecting("select all", lambda w: np.ones_like(_selection(w))),
           shortcut="Ctrl+A", enabled=on_workbench),
    Action("select_down_weighted", "Select the down-weighted rows", "Edit", 120,
           _selecting("select the down-weighted rows", _down_weighted),
           f"Select the rows whose weight is below {DOWN_WEIGHTED}.", "Ctrl+L",
           lambda w: on_workbench(w) and has_fit(w), context=True),
    Action("select_excluded", "Select the excluded rows", "Edit", 130,
           _selecting("select the excluded rows", _excluded),
           enabled=lambda w: on_workbench(w) and w.session.analysis.excluded),
    Action("invert", "Invert the selection", "Edit", 140,
           _selecting("invert the selection", lambda w: ~_selection(w)),
           shortcut="Ctrl+I", enabled=on_workbench),
    Action("clear", "Clear the selection", "Edit", 190, _escape,
           "Select nothing, or abandon a drag.", "Esc",
           lambda w: has_selection(w) or w.session.document.dragging),
    Action("exclude", "Exclude the selected rows", "Edit", 210,
           _excluding("exclude", lambda w: _excluded(w) | _selection(w)),
           "Leave the selected rows out of the fit. They stay in the plots, hollow and grey.",
           "Del | Ctrl+E", lambda w: has_selection(w) and (_selection(w) & ~_excluded(w)).any(),
           icon="exclude", toolbar=310, context=True),
    Action("include", "Include the selected rows", "Edit", 220,
           _excluding("include", lambda w: _excluded(w) & ~_selection(w)),
           "Bring the selected rows back into the fit.", "Ctrl+Shift+E",
           lambda w: has_selection(w) and (_selection(w) & _excluded(w)).any(),
           icon="include", toolbar=320, context=True),
    Action("keep_only", "Keep only the selected rows", "Edit", 230,
           _excluding("keep only", lambda w: ~_selection(w)), "Exclude every other row.",
           enabled=has_selection, context=True),
    Action("include_all", "Include all rows", "Edit", 240,
           _excluding("include", lambda w: np.zeros_like(_excluded(w))),
           enabled=lambda w: on_workbench(w) and w.session.analysis.excluded, context=True),
    Action("reset_points", _reset_title, "Edit", 310, _reset,
           "Put moved points and edited cells back, and remove added points.", "Ctrl+R",
           lambda w: on_workbench(w) and w.session.analysis.data.moved.any(),
           icon="reset", toolbar=330, context=True),
    _tool(Tool.SELECT, "Select with a rectangle", 1,
          "Drag a rectangle to select. Shift adds, Alt removes."),
    _tool(Tool.LASSO, "Select with a lasso", 2,
          "Draw round points to select them. Shift adds, Alt removes."),
    _tool(Tool.PAN, "Pan", 3,
          "Drag to pan. With any tool, the wheel zooms and a double click resets."),
    _tool(Tool.MOVE, "Move a point", 4,
          "What if? Drag a point, and the fit follows. Your file is not touched."),
    _tool(Tool.ADD, "Add a point", 5, "What if? Click or drag in the main plot to add a point."),
]
