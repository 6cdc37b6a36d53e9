"""Stacking columns that lie side by side."""

from PySide6.QtCore import Qt

from robustgui.actions import Action, on_workbench
from robustgui.shell.window import Window


def _ask(window: Window) -> None:
    from robustgui.dialogs.stacking import StackColumns  # Not at launch: it loads pandas.

    dialog = StackColumns(window, window.session)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


STACK = Action(
    "stack", "Stack columns…", "Edit", 620, _ask,
    "Put replicates or groups that lie side by side into one column, to fit them all.",
    enabled=on_workbench,
)  # fmt: skip
