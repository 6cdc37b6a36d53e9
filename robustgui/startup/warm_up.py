"""Gets the workbench ready behind the start page, in steps short enough to leave it usable."""

import gc
import threading
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module

from PySide6 import QtCore, QtGui, QtWidgets

from robustgui.panels import PANELS
from robustgui.sections import SECTIONS
from robustgui.shell.window import Window
from robustgui.solving.jobs import Job

__all__ = ["warm_up"]

_SHARES = 6
_POLL_MS = 20


def warm_up(window: Window) -> None:
    """Load the workbench in the background. Whatever is needed sooner is loaded on demand."""
    ready = threading.Event()

    def go_on_once_painted() -> None:
        if window.windowHandle().isExposed():
            ready.set()
        else:
            QtCore.QTimer.singleShot(_POLL_MS, window, go_on_once_painted)

    def take(step: Callable[[], object]) -> None:
        QtCore.QTimer.singleShot(1, window, ready.set)  # Fires after the step and any input.
        step()

    def wait(job: Job) -> None:
        while not ready.wait(_POLL_MS / 1000):
            job.check()
        ready.clear()

    def work(job: Job) -> None:
        wait(job)
        import_module("pandas")
        for step in _steps(window):
            job.publish(step)
            wait(job)
        for name in ("formulaic", "scipy.linalg", "scipy.special"):  # For the first fit.
            job.check()
            import_module(name)

    window.session.jobs.submit("", work, on_partial=take)
    go_on_once_painted()


def _steps(window: Window) -> Iterator[Callable[[], object]]:
    """These touch Qt, and so must be taken on the GUI thread."""
    # PySide makes each class when it is first named, and pyqtgraph names them all at once.
    for module in (QtCore, QtGui, QtWidgets):
        yield from (partial(_make_classes, module, share) for share in range(_SHARES))
    yield partial(import_module, "pyqtgraph")
    yield partial(len, SECTIONS)  # Using a registry imports its modules.
    yield partial(len, PANELS)
    yield from (dock.fill for dock in window.docks.values())
    yield partial(window.page_for, "workbench")
    yield gc.freeze  # See solving/interpreter.py.


def _make_classes(module: object, share: int) -> None:
    for name in dir(module)[share::_SHARES]:
        getattr(module, name)
