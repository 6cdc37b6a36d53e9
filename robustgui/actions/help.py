"""The manual, and what the program is."""

from PySide6.QtCore import Qt, qVersion
from PySide6.QtWidgets import QMessageBox

from robustgui import __version__
from robustgui.actions import Action
from robustgui.dialogs.manual import show_manual
from robustgui.shell.window import Window


def _about(window: Window) -> None:
    text = f"robustgui {__version__}\n\nExploratory robust fitting.\nBuilt with Qt {qVersion()}."
    box = QMessageBox(QMessageBox.Icon.NoIcon, "About robustgui", text, parent=window)
    box.setIconPixmap(window.windowIcon().pixmap(56))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()


ACTIONS = [
    Action("manual", "Manual", "Help", 10, show_manual, "Read the manual, offline.", "F1"),
    Action("tour", "Ten-minute tour", "Help", 20, lambda w: show_manual(w, "tour.md")),
    Action("keys", "Mouse and keyboard", "Help", 30, lambda w: show_manual(w, "window.md")),
    Action("about", "About robustgui", "Help", 110, _about),
]
