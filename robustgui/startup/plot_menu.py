"""A right click on any plot offers to copy or export it."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu

from robustcore import InputError
from robustgui.actions.exporting import copy_picture, export_picture
from robustgui.plots.base import Plot

if TYPE_CHECKING:
    from robustgui.window import Window


def _export(window: "Window", plot: Plot) -> None:
    try:
        export_picture(window, plot)
    except InputError as error:
        window.session.refused.emit(str(error))


def _offer(window: "Window", at: QPoint) -> None:
    place = window.mapToGlobal(at)
    for plot in window.plots():
        if plot.visibleRegion().contains(plot.mapFromGlobal(place)):
            menu = QMenu(window)
            menu.addAction("Copy plot", partial(copy_picture, window, plot))
            menu.addAction("Export plot…", partial(_export, window, plot))
            menu.exec(place)
            menu.deleteLater()
            return


def set_up(window: "Window") -> None:
    # Plots have no menu of their own, so the request rises to the window.
    window.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
    window.customContextMenuRequested.connect(partial(_offer, window))
