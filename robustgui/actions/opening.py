"""Opening data, and leaving."""

from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QFileDialog

from robustgui.actions import Action
from robustgui.files.locations import settings
from robustgui.files.openers import OPENERS, TABLES
from robustgui.shell.window import Window
from robustgui.state.examples import examples


def _choose_file(window: Window) -> None:
    openers = (*OPENERS.values(), TABLES)
    kinds = {each.title: " ".join(f"*{end}" for end in each.suffixes) for each in openers}
    kinds = {"Data and analyses": " ".join(kinds.values()), **kinds, "All files": "*"}
    filters = ";;".join(f"{title} ({patterns})" for title, patterns in kinds.items())
    folder = str(settings().value("folder", ""))
    path, _ = QFileDialog.getOpenFileName(window, "Open", folder, filters)
    if path:
        settings().setValue("folder", str(Path(path).parent))
        window.session.open_file(path)


def _examples(window: Window) -> list[tuple[str, Any]]:
    return [(e.name, partial(window.session.open_example, key)) for key, e in examples().items()]


# fmt: off
ACTIONS = [
    Action("open", "Open…", "File", 10, _choose_file, "Open a table of data or a saved analysis.",
           "Ctrl+O", icon="open", toolbar=10),
    Action("open_example", "Open an example", "File", 40, items=_examples),
    Action("examples", "Start page", "File", 50,
           lambda w: w.show_page("workbench" if w.page.key == "start" and w.session.document.is_open
                                 else "start"),
           "Show the examples, or go back to the analysis.", "Ctrl+Shift+H",
           checked=lambda w: w.page.key == "start", icon="home", toolbar=5),
    Action("quit", "Quit", "File", 990, lambda w: w.close(), shortcut="Ctrl+Q"),
]
