"""Many small plots of rows, in a grid that scrolls rather than make any too small."""

from math import ceil
from typing import Any

from PySide6.QtCore import QEvent, QObject, QRect, QSize, QTimer, Signal
from PySide6.QtGui import QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QApplication, QLabel, QScrollArea, QWidget

from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.session import Session
from robustgui.style.theme import themes
from robustgui.widgets.basics import with_role

__all__ = ["LEAST_AREA", "PlotGrid"]

#: Within the axes.
LEAST_AREA = QSize(240, 180)
#: Markers have their full size from this area. Below it they shrink, more so if there are many.
_FULL_AREA, _MANY = 440 * 330, 100
#: Width over height: the shape that plots should come near.
_SHAPE = 1.4


class PlotGrid(QScrollArea):
    """A grid of `count` cells, of which only a run need hold plots: those that are in view.

    `least` is the least room for a plot's data. A caption follows the last row, where it takes
    no room from the plots.
    """

    #: `in_view` may have changed.
    scrolled = Signal()

    def __init__(
        self, session: Session, name: str, caption: QLabel | None = None, least: QSize = LEAST_AREA
    ) -> None:
        super().__init__()
        self._session, self._name, self._least = session, name, least
        self.setAccessibleName(name)
        with_role(self.verticalScrollBar(), "slim")
        with_role(self.viewport(), "paper")
        self._sheet = with_role(QWidget(), "paper")
        self.setWidget(self._sheet)
        self._caption = caption
        if caption is not None:
            caption.setParent(self._sheet)
        self._pool: list[RowPlot] = []
        #: The plots that `fill` last gave.
        self.plots: list[RowPlot] = []
        self._count = self._first = 0
        self._columns, self._cell = 1, least
        #: The most that axes and a legend have taken from any plot.
        self._margins = QSize(0, 0)
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._measure)
        self.verticalScrollBar().valueChanged.connect(self.scrolled)
        self.verticalScrollBar().setSingleStep(30)
        themes.changed.connect(self._measure_afresh)

    @property
    def in_view(self) -> range:
        """The cells on show, and a row more on each side."""
        top, height = self.verticalScrollBar().value(), self._cell.height()
        rows = top // height - 1, ceil((top + self.height()) / height) + 1
        return range(max(rows[0], 0) * self._columns, rows[1] * self._columns)

    def fill(self, count: int, first: int, filled: int) -> list[RowPlot]:
        """Have `count` cells, and give the plots of `filled` of them, from `first` on."""
        while len(self._pool) < filled:
            self._pool.append(self._new_plot())
        if first != self._first or count != self._count:
            for plot in self._pool:
                plot.reset_zoom()
        if count != self._count:
            self._margins = QSize(0, 0)
        self._count, self._first, self.plots = count, first, self._pool[:filled]
        for at, plot in enumerate(self._pool):
            plot.setVisible(at < filled)
        self._arrange()
        self._soon.start()
        return self.plots

    def sizeHint(self) -> QSize:
        return QSize(120, 70)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._arrange()
        self._soon.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """The wheel scrolls, if there is anywhere to go. With Ctrl it zooms as usual."""
        bar = self.verticalScrollBar()
        # A scroll area filters its own bar's events too.
        is_wheel = isinstance(event, QWheelEvent) and not event.modifiers() and watched is not bar
        if is_wheel and bar.maximum():
            QApplication.sendEvent(bar, event)
            return True
        return super().eventFilter(watched, event)

    def _new_plot(self) -> RowPlot:
        plot = _SmallPlot(self._session, f"{self._name} {len(self._pool) + 1}")
        plot.setParent(self._sheet)
        plot.viewport().installEventFilter(self)
        plot.box.sigResized.connect(self._measure_soon)
        return plot

    def _measure_soon(self, *_: object) -> None:
        self._soon.start()

    def _measure_afresh(self) -> None:
        self._margins = QSize(0, 0)
        self._soon.start()

    def _measure(self) -> None:
        """An axis finds its width only when it is painted, so the grid must follow."""
        for plot in self.plots:
            taken = QSize(
                ceil(plot.width() - plot.box.width()), ceil(plot.height() - plot.box.height())
            )
            self._margins = self._margins.expandedTo(taken.boundedTo(LEAST_AREA))
        self._arrange()
        self.scrolled.emit()

    def _arrange(self) -> None:
        room, least = self.contentsRect().size(), self._least + self._margins
        bar = self.verticalScrollBar().sizeHint().width()
        under = 0
        if self._caption is not None and not self._caption.isHidden():
            under = self._caption.heightForWidth(room.width() - bar)
        columns, cell = _tiling(self._count, room - QSize(0, under), least)
        if ceil(self._count / columns) * cell.height() + under > room.height():
            columns, cell = _tiling(self._count, room - QSize(bar, under), least)
        self._columns, self._cell = columns, cell
        width, height = columns * cell.width(), ceil(self._count / columns) * cell.height()
        self._sheet.resize(width, height + under)
        if self._caption is not None:
            self._caption.setGeometry(0, height, width, under)
        for at, plot in enumerate(self.plots, self._first):
            down, across = divmod(at, columns)
            plot.setGeometry(
                QRect(across * cell.width(), down * cell.height(), cell.width(), cell.height())
            )


class _SmallPlot(RowPlot):
    """Has narrow margins, and markers that suit its size."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__(session, name)
        self.plotItem.layout.setContentsMargins(2, 3, 1, 2)
        self._full_size = self.item.size
        self.box.sigResized.connect(self._size_markers)

    def show_points(self, points: Points | None, include_x: Any = (), include_y: Any = ()) -> None:
        super().show_points(points, include_x, include_y)
        self._size_markers()

    def _size_markers(self, *_: object) -> None:
        share = min(max(self.box.width() * self.box.height() / _FULL_AREA, 0.2), 1)
        is_crowded = self.points is not None and len(self.points) > _MANY
        self.item.size = self._full_size * share ** (0.3 if is_crowded else 0.12)


def _tiling(count: int, room: QSize, least: QSize) -> tuple[int, QSize]:
    """The number of columns, and a cell's size: the largest plots that all fit, if any do."""
    count = max(count, 1)
    most = min(max(room.width() // least.width(), 1), count)
    cells = {
        n: QSize(room.width() // n, room.height() // ceil(count / n)) for n in range(1, most + 1)
    }
    fitting = [n for n, cell in cells.items() if cell.height() >= least.height()]
    columns = max(
        fitting, key=lambda n: min(cells[n].width(), _SHAPE * cells[n].height()), default=most
    )
    width, height = cells[columns].width(), cells[columns].height()
    return columns, QSize(width, min(height, width)).expandedTo(least)
