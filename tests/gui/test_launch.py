"""The start page appears before the heavy libraries are loaded; the rest follows behind it."""

import subprocess
import sys

from robustgui.startup.main_window import MainWindow
from robustgui.startup.warm_up import warm_up

SHOW_AND_LIST = """
import sys
from PySide6.QtWidgets import QApplication
import robustgui.startup.application, robustgui.cli
application = QApplication([])
window = robustgui.startup.application.MainWindow(interactive=False)
window.show()
application.processEvents()
print(*sys.modules)
window.close()
"""


def test_the_start_page_needs_no_heavy_library():
    loaded = set(subprocess.check_output([sys.executable, "-c", SHOW_AND_LIST], text=True).split())
    assert "robustgui.shell.window" in loaded
    assert not loaded & {"pandas", "pyqtgraph", "scipy", "sympy", "formulaic"}


def test_warming_up_builds_the_workbench_and_leaves_the_start_page_on_show(qtbot, monkeypatch):
    monkeypatch.setattr("gc.freeze", lambda: None)
    window = MainWindow(interactive=False)
    qtbot.addWidget(window)
    window.show()
    with qtbot.waitSignal(window.page_built, timeout=60_000):
        warm_up(window)
    qtbot.waitUntil(lambda: window.session.idle, timeout=60_000)
    assert not window.workbench.isVisible()
    assert all(dock.sections for dock in window.docks.values())
