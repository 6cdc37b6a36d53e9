"""A right click on any plot offers to edit its axes, and to copy or export it."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from robustcore import InputError
from robustgui.actions.exporting import copy_picture, edit_axes, export_picture
from robustgui.shell.window import Window
from robustgui.startup.hooks import Hook

if TYPE_CHECKING:
    from robustgui.plots.base import Plot


def _copy(window: Window, plot: "Plot") -> None:
    try:
        copy_picture(window, plot)
    except InputError as error:
        window.session.refused.emit(str(error))


def _fill(window: Window, menu: QMenu) -> None:
    if plot := next((plot for plot in window.plots() if plot is menu.parent()), None):
        menu.addSeparator()
        menu.addAction("Titles and axes…", partial(edit_axes, window, plot))
        menu.addAction("Copy plot", partial(_copy, window, plot))
        menu.addAction("Export plot…", partial(export_picture, window, plot))


def _offer(window: Window, at: QPoint) -> None:
    place = window.mapToGlobal(at)
    for plot in window.plots():
        if plot.viewport().visibleRegion().contains(plot.mapFromGlobal(place)):
            menu = QMenu(plot)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            _fill(window, menu)
            menu.popup(place)
            return


def set_up(window: Window) -> None:
    window.session.menu_opening.connect(partial(_fill, window))
    window.session.axes_wanted.connect(partial(edit_axes, window))
    # From a plot with no menu of its own, the request rises to the window.
    window.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    window.customContextMenuRequested.connect(partial(_offer, window))


HOOK = Hook("plot_menu", set_up)
