"""Fixtures that give each test a real window, and fail it for a leaked thread."""

import gc
import os
import sys
import threading

if sys.platform == "linux" and not os.environ.get("DISPLAY"):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

import pytest
from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QApplication

from gui_driver import Driver
from robustgui.startup.main_window import MainWindow
from robustgui.style.theme import themes


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    monkeypatch.setenv("ROBUSTGUI_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))


@pytest.fixture
def make_app(qtbot):
    """Makes windows. pytest-qt fails the test for any exception in a slot or a job."""
    windows, threads = [], set(threading.enumerate())

    def make(interactive=False):
        windows.append(MainWindow(interactive))
        windows[-1].show()
        qtbot.waitExposed(windows[-1])
        return Driver(windows[-1], qtbot)

    gc.disable()  # As in the program: a worker must never collect Qt's objects.
    yield make
    for window in windows:
        window.interactive = False
        window.close()
        window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    if windows and (themes.mode, themes.current.scale) != ("system", 1.0):
        themes.set("system", 1.0)
    windows.clear()
    gc.collect(1)
    gc.enable()
    leaked = set(threading.enumerate()) - threads
    assert not [thread.name for thread in leaked if thread.name.startswith("robustgui")]


@pytest.fixture
def app(make_app):
    """A Driver on a window that asks no questions."""
    return make_app()
