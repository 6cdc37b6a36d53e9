"""Starts the application and its window."""

import signal
import sys
from collections.abc import Mapping
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from robustcore import InputError
from robustgui.panels import find_panel
from robustgui.session import FileRequest
from robustgui.shell.layouts import apply_when_fitted
from robustgui.shell.window import Window
from robustgui.solving.interpreter import configure_interpreter
from robustgui.startup.main_window import MainWindow
from robustgui.startup.warm_up import warm_up
from robustgui.style.theme import themes

__all__ = ["run_window", "settle"]

_QUIET_TURNS = 4


def run_window(
    request: FileRequest | None = None,
    example: str | None = None,
    screenshot: Path | None = None,
    theme: str | None = None,
    panel: str | None = None,
    size: tuple[int, int] | None = None,
    figure: Mapping[str, str] | None = None,
    layout: str | None = None,
) -> int:
    """Open the window and return the exit status; with `screenshot`, save a picture instead."""
    application = QApplication.instance() or QApplication(sys.argv[:1])
    application.setApplicationName("robustgui")
    configure_interpreter(application)
    window = MainWindow(interactive=screenshot is None)
    if theme:
        themes.set(theme)
    if size:
        window.resize(*size)
    refusals: list[str] = []
    window.session.refused.connect(refusals.append)
    if panel:
        key = find_panel(panel).key
        window.session.document.opened.connect(lambda: window.show_panel(key))
    if layout:
        apply_when_fitted(window, layout, panel)
    if figure:
        _style_first_fit(window, figure, panel)
    if request is not None:
        window.session.open_file(request, review=window.interactive)
    elif example is not None:
        window.session.open_example(example)
    window.show()
    if screenshot is not None:
        return _photograph(window, screenshot, refusals)
    from robustgui.shell.fault import report_faults

    report_faults(window)
    warm_up(window)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    return application.exec()


def _style_first_fit(window: Window, figure: Mapping[str, str], panel: str | None) -> None:
    """Titles and ranges belong to what the axes show, so they wait for the first result."""
    from robustgui.export.figure.settings import Settings
    from robustgui.export.stage import styled

    session, settings, notes = window.session, Settings(figure), list[str]()

    def apply() -> None:
        if (result := session.result) is None:
            return
        session.solver.changed.disconnect(apply)
        try:
            view = styled(result, session.document.view, settings, panel, notes)
        except InputError as error:
            notes.append(str(error))
        else:
            session.document.change("style the figure", **vars(view))
        if notes:
            session.refused.emit(" ".join(notes))

    session.solver.changed.connect(apply)


def settle(window: Window) -> None:
    """Run the event loop until nothing is being computed and everything is drawn."""
    quiet = 0
    while quiet < _QUIET_TURNS:
        loop = QEventLoop()
        QTimer.singleShot(10, loop.quit)
        loop.exec()
        quiet = quiet + 1 if window.session.idle else 0


def _photograph(window: Window, path: Path, refusals: list[str]) -> int:
    try:
        settle(window)
        if not refusals and not window.grab().save(str(path), None if path.suffix else "PNG"):
            refusals.append(
                f"'{path}' cannot be written. Give a .png file in a folder that exists."
            )
        if error := next(iter(refusals), window.session.solver.error):
            with window.session.analysis.noting_warnings():
                raise InputError(str(error))
    finally:
        window.close()
    return 0
