"""The same analysis of new data: its own file read again, or another file."""

from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from robustgui.actions import Action, has_data
from robustgui.files.locations import settings
from robustgui.files.openers import TABLES
from robustgui.shell.importer import Importer
from robustgui.shell.window import Window

_LONGEST_NAME = 40


def _source(window: Window) -> str:
    """The name of the user's own file, if the table came from one."""
    analysis = window.session.analysis
    return "" if analysis.credit else Path(analysis.source_path).name


def _reload_title(window: Window) -> str:
    name = " ".join(_source(window).split())
    return f"Reload {name[:_LONGEST_NAME]}{'…' * (len(name) > _LONGEST_NAME)}".strip()


def _apply(window: Window) -> None:
    patterns = " ".join(f"*{end}" for end in TABLES.suffixes)
    filters = f"{TABLES.title} ({patterns});;All files (*)"
    folder = str(settings().value("folder", ""))
    path, _ = QFileDialog.getOpenFileName(window, "Apply the analysis to", folder, filters)
    if path:
        settings().setValue("folder", str(Path(path).parent))
        Importer.of(window).apply_to(Path(path))


# fmt: off
ACTIONS = [
    Action("reload", _reload_title, "File", 36, lambda w: Importer.of(w).reload(),
           "Read the file again. The model stays, and exclusions and edits stay with their rows.",
           "Ctrl+Shift+R", enabled=_source),
    Action("apply_to_file", "Apply to another file…", "File", 37, _apply,
           "Fit another file with the same reading, derived columns, model and options.",
           enabled=has_data),
]
