"""The title that the user has given a plot."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QPainter

from robustgui.plots.painting import reporting
from robustgui.style.theme import LIGHT, Theme
from robustgui.style.typeset import Runs, Typesetter

__all__ = ["Heading"]


class Heading(pg.GraphicsWidget):
    """One centred line, in the top margin of the plot's item. While empty it has no height."""

    def __init__(self, item: pg.PlotItem) -> None:
        super().__init__(item)
        item.geometryChanged.connect(self._follow)
        self.show_text((), LIGHT)

    def show_text(self, runs: Runs, theme: Theme) -> None:
        self._runs, self._theme = runs, theme
        self._type = Typesetter(theme.font(bold=True))
        self.setFixedHeight(round(self._type.line) + 3 if runs else 0)
        self._follow()

    def _follow(self) -> None:
        self.setGeometry(8, 4, self.parentItem().width() - 16, self.maximumHeight())
        self.update()

    @reporting
    def paint(self, painter: QPainter, *_: Any) -> None:
        runs = self._type.elide(self._runs, self.width())
        painter.setPen(self._theme.color("ink"))
        left = (self.width() - self._type.width(runs)) / 2
        self._type.draw(painter, runs, left, self._type.line / 2)
