"""Draws a result's plots out of sight, with the window's own widgets."""

import gc
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QEvent, QEventLoop, QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QApplication, QWidget

from robustcore import InputError, NotApplicable
from robustgui.export.figure.settings import Settings
from robustgui.export.images import plot_bytes
from robustgui.export.report import Figure
from robustgui.panels import find_panel
from robustgui.plots.base import Plot, plots_in
from robustgui.plots.main import MainPlot
from robustgui.session import Session
from robustgui.solving.grouping import FOCUS_SETTING
from robustgui.solving.result import Result
from robustgui.state.figure import FigureStyle
from robustgui.state.view import View
from robustgui.style.theme import themes

__all__ = ["draw", "figures_of", "report_figures", "start_qt", "styled"]

#: In millimetres. A panel's plots take less room in a report than the main one.
_PANEL_HEIGHT = 70


def figures_of(
    plots: Iterable[Plot], suffix: str, notes: list[str], beside_main: bool = False
) -> list[Figure]:
    """A figure for each plot. Anything that is not as the style asks joins `notes`."""
    figures = []
    for plot in plots:
        style = plot.figure_style
        if beside_main:
            least = _PANEL_HEIGHT * style.font_size / FigureStyle.font_size
            style = replace(style, height=min(style.height, max(least, _PANEL_HEIGHT)))
        figures.append(Figure(plot.accessibleName(), plot_bytes(plot, suffix, style, notes)))
    return figures


def report_figures(result: Result, view: View, panel: str | None, notes: list[str]) -> list[Figure]:
    """The main plot, the residuals or the groups' estimates, and the plots of `panel`, as SVG."""
    figures, usual = [], "group_comparison" if result.groups else "residuals"
    for key in (None, usual):
        with suppress(NotApplicable), _staged(result, view, key) as plots:
            figures += figures_of(plots, ".svg", notes, beside_main=key is not None)
    if panel and find_panel(panel).key != usual:
        with _staged(result, view, panel) as plots:
            figures += figures_of(plots, ".svg", notes, beside_main=True)
    return figures


def draw(
    result: Result, view: View, panel: str | None, suffix: str, notes: list[str]
) -> list[Figure]:
    """The main plot, or the plots of the panel with this key or title."""
    with _staged(result, view, panel) as plots:
        return figures_of(plots, suffix, notes)


def styled(
    result: Result, view: View, settings: Settings, panel: str | None, notes: list[str]
) -> View:
    """The view with these settings. Titles and ranges go to the main plot, or to the panel's."""
    view = settings.for_result(view, result)
    if not settings.needs_plots:
        return view
    with _staged(result, view, panel) as plots:
        notes += settings.without_effect(plots[0])
        return settings.for_plots(view, plots)


@contextmanager
def _staged(result: Result, view: View, panel: str | None) -> Iterator[list[Plot]]:
    start_qt()
    kind: Any = find_panel(panel) if panel else MainPlot
    session = Session()
    with QSignalBlocker(session.document):  # Its signals would start a second fit.
        session.document.open(result.analysis, view)
    session.solver.result = result.focused(view.settings.get(FOCUS_SETTING, result.group))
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
        if not (plots := [widget] if isinstance(widget, MainPlot) else plots_in(widget)):
            said = widget.message.text()
            raise NotApplicable(said) if said else InputError(f"The panel '{panel}' has no plot.")
        yield plots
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


def start_qt() -> None:
    """Make the application, with no display if there is none, unless it exists."""
    if QApplication.instance() is None:
        has_display = any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY")))
        headless = sys.platform == "linux" and not has_display
        QApplication(["robustgui", *(["-platform", "offscreen"] if headless else [])])
        themes.install()
