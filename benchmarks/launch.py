"""Launches the program, and prints when its window is painted and when its workbench is built."""

import gc
import os
import time
from typing import Any

gc.disable()  # As the program does before its own imports.


def _watch() -> None:
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    window: Any = next(w for w in QApplication.topLevelWidgets() if w.isVisible())
    if window.windowHandle().isExposed():
        window.repaint()
        print(time.time(), flush=True)
        window.page_built.connect(_finish)
    else:
        QTimer.singleShot(1, _watch)


def _finish() -> None:
    print(time.time(), flush=True)
    os._exit(0)


def _launch() -> None:
    # Qt is not imported first, as it would then read the source of every later import.
    from robustgui.cli import launch, main

    start_qt = launch._start_qt

    def start_and_watch() -> None:
        start_qt()
        from PySide6.QtCore import QTimer

        QTimer.singleShot(0, _watch)

    launch._start_qt = start_and_watch
    main([])


if __name__ == "__main__":
    _launch()
