"""Draws a result's plots out of sight, with the window's own widgets."""

import gc
import os
import sys
from contextlib import suppress
from typing import Any

from PySide6.QtCore import QEvent, QEventLoop, QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from robustcore import InputError, NotApplicable
from robustgui.export.images import SIZE, Size, plot_bytes
from robustgui.export.report import Figure
from robustgui.panels import find_panel
from robustgui.plots.base import plots_in
from robustgui.plots.main import MainPlot
from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.state.view import View
from robustgui.style.theme import themes

__all__ = ["PANEL_SIZE", "draw", "figures_of", "report_figures"]

#: A panel's plots take less room in a report than the main one.
PANEL_SIZE = (170, 70)
_IN_EVERY_REPORT = "residuals"


def figures_of(widget: QWidget, suffix: str = ".svg", size: Size = PANEL_SIZE) -> list[Figure]:
    """A figure for each plot on show in a widget."""
    plots = [widget] if isinstance(widget, MainPlot) else plots_in(widget)
    return [Figure(plot.accessibleName(), plot_bytes(plot, suffix, size)) for plot in plots]


def report_figures(result: Result, view: View, panel: str | None = None) -> list[Figure]:
    """The main plot, the residuals and the plots of `panel`, as SVG."""
    figures = []
    for key, size in ((None, SIZE), (_IN_EVERY_REPORT, PANEL_SIZE)):
        with suppress(NotApplicable):
            figures += draw(result, view, key, ".svg", size)
    if panel and find_panel(panel).key != _IN_EVERY_REPORT:
        figures += draw(result, view, panel, ".svg", PANEL_SIZE)
    return figures


def draw(
    result: Result, view: View, panel: str | None, suffix: str, size: Size = SIZE
) -> list[Figure]:
    """The main plot, or the plots of the panel with this key or title."""
    _start_qt()
    kind: Any = find_panel(panel) if panel else MainPlot
    session = Session()
    with QSignalBlocker(session.document):  # Its signals would start a second fit.
        session.document.open(result.analysis, view)
    session.solver.result = result
    widget, holder = kind(session), QWidget()
    widget.setParent(holder)
    # A worker must never collect Qt's objects.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        holder.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        widget.resize(1100, 500)
        holder.resize(widget.size())
        holder.show()
        widget.refresh()
        _wait(session)
        if isinstance(widget, MainPlot) and widget.shown is None:
            raise NotApplicable("There is no plot of this model's data.")
        if not (figures := figures_of(widget, suffix, size)):
            said = widget.message.text()
            raise NotApplicable(said) if said else InputError(f"The panel '{panel}' has no plot.")
        return figures
    finally:
        session.jobs.close()
        holder.close()
        for made in (holder, session):
            made.deleteLater()
            QApplication.sendPostedEvents(made, QEvent.Type.DeferredDelete)
        if was_collecting:
            gc.enable()


def _wait(session: Session) -> None:
    while True:
        loop = QEventLoop()
        QTimer.singleShot(5, loop.quit)
        loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        if session.idle:
            return


def _start_qt() -> None:
    if QApplication.instance() is None:
        has_display = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
        headless = sys.platform == "linux" and not has_display
        QApplication(["robustgui", *(["-platform", "offscreen"] if headless else [])])
        themes.install()
