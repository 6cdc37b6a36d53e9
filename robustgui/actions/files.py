"""Pasting, importing and saving; deriving columns and selecting by a condition."""

from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from robustgui.actions import Action, has_data, on_workbench
from robustgui.dialogs.expressions import DeriveColumn, SelectByCondition
from robustgui.files.recent import forget_recent, recent_files
from robustgui.shell.importer import Importer
from robustgui.shell.saving import save_analysis
from robustgui.shell.window import Window


def _recent(window: Window) -> list[tuple[str, Any]]:
    items: list[tuple[str, Any]] = [
        (f"{path.name}  ({path.parent})", partial(window.session.open_file, path))
        for path in recent_files()
    ]
    return [*items, ("Clear this list", forget_recent)] if items else []


def _ask(kind: Any, window: Window) -> None:
    dialog = kind(window, window.session)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


# fmt: off
ACTIONS = [
    Action("open_recent", "Open recent", "File", 20, items=_recent),
    Action("paste_data", "Paste data", "File", 30,
           lambda w: Importer.of(w).paste(QGuiApplication.clipboard().text()),
           "Start from cells copied in a spreadsheet, with their names on top.", "Ctrl+V"),
    Action("import_options", "Import options…", "File", 35, lambda w: Importer.of(w).reread(),
           "See how the table was read, and read it another way or from another sheet.",
           enabled=lambda w: Importer.of(w).can_reread),
    Action("save", "Save", "File", 110, save_analysis,
           "Keep the data, edits, model and options in one file. The original data stay as they "
           "are.", "Ctrl+S", enabled=has_data),
    Action("save_as", "Save as…", "File", 120, partial(save_analysis, ask=True),
           "Save the analysis under another name.", "Ctrl+Shift+S", enabled=has_data),
    Action("select_by_condition", "Select by condition…", "Edit", 190,
           partial(_ask, SelectByCondition), "Select the rows where, say, x > 3 and weight < 0.5.",
           "Ctrl+F", enabled=on_workbench),
    Action("derive_column", "Derive a column…", "Edit", 610, partial(_ask, DeriveColumn),
           "Compute a new column from the others, such as log10(mass).", "Ctrl+Shift+D",
           enabled=on_workbench),
]
