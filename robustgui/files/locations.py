"""Where the program keeps its own files."""

import os
from pathlib import Path

from PySide6.QtCore import QSettings, QStandardPaths

__all__ = ["home", "settings"]


def home() -> Path:
    """The folder for settings and autosaves. The variable ROBUSTGUI_HOME overrides it."""
    shared = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(os.environ.get("ROBUSTGUI_HOME") or Path(shared) / "robustgui")


def settings() -> QSettings:
    """The user's settings, kept in an INI file in `home()`."""
    return QSettings(str(home() / "settings.ini"), QSettings.Format.IniFormat)
