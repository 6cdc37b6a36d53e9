"""Lays a plot out as a figure, in units of its own, whatever its shape on screen.

The plot paints only its data's area. Everything around that is painted here.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSizeF
from PySide6.QtGui import QPainter

from robustcore import InputError
from robustgui.export.figure.axes import PrintedAxis
from robustgui.export.figure.blocks import Block, Item
from robustgui.export.figure.equation import equation_lines
from robustgui.export.figure.key import legend_items
from robustgui.export.figure.placing import INSET, clear_corner, in_corner, painted_box
from robustgui.export.figure.strip import follow, residual_strip
from robustgui.plots.base import Plot
from robustgui.plots.rows import RowPlot
from robustgui.plots.scene_plot import ScenePlot
from robustgui.state.figure import CORNERS, FigureStyle
from robustgui.state.view import LABELS_SETTING
from robustgui.style.print_theme import EM, PrintTheme, find_family, print_theme
from robustgui.style.typeset import Typesetter, literal, read_markup

__all__ = ["Drawing", "Part", "drawn"]

_POINTS_PER_MM = 72 / 25.4
#: Points and lines on screen are too heavy beside printed type.
_MARK_SCALE = 0.7
_MARGIN, _GAP, _STRIP_GAP = 2, 4, 9
_LEAST_AREA = QSizeF(50, 30)
#: Of the height for data, the strip's share. Of the figure's, the most that a block of text takes.
_STRIP_SHARE, _BLOCK_SHARE = 0.28, 0.4


class Part(NamedTuple):
    """Something to paint, and the rectangle beyond which it is cut off."""

    paint: Callable[[QPainter], None]
    clip: QRectF | None = None


@contextmanager
def drawn(plot: Plot, style: FigureStyle) -> Iterator["Drawing"]:
    """The plot as a figure. It is on loan to the drawing until the block ends."""
    theme = print_theme(style.font, style.greyscale, _MARK_SCALE * style.mark_size / 100)
    with ExitStack() as stack:
        stack.enter_context(_lent(plot, theme))
        strip = None
        if isinstance(plot, ScenePlot) and plot.shown and plot.shown.result:
            if style.label_rows:
                stack.enter_context(_labelling(plot, style.label_rows))
            if style.residuals != "none":
                strip = stack.enter_context(residual_strip(plot, style.residuals == "scaled"))
                stack.enter_context(_lent(strip, theme))
        yield Drawing(plot, strip, style, theme)


@contextmanager
def _lent(plot: Plot, theme: PrintTheme) -> Iterator[None]:
    box = plot.box
    on_screen, (x_range, y_range) = box.geometry(), box.targetRange()
    # Hidden, they would give up their room on screen.
    around = [item for item in plot.plotItem.childItems() if item is not box]
    try:
        for item in around:
            item.setOpacity(0)
        with plot.printing(theme):
            yield
    finally:
        for item in around:
            item.setOpacity(1)
        box.setGeometry(on_screen)
        if box.state["aspectLocked"]:
            box.setRange(xRange=x_range, yRange=y_range, padding=0, disableAutoRange=False)
        plot.plotItem.layout.activate()


@contextmanager
def _labelling(plot: RowPlot, rows: tuple[int, ...]) -> Iterator[None]:
    points = plot.points
    assert points is not None
    chosen = np.flatnonzero(np.isin(points.index + 1, rows)).tolist()
    labels = tuple((at, points.analysis.row_label(int(points.index[at]))) for at in chosen)
    plot.item.set_points(replace(points, labels=labels))
    try:
        yield
    finally:
        plot.item.set_points(points)


class Drawing:
    """A figure that is laid out. `drawn` makes one.

    Attributes
    ----------
    size : QSizeF
        In its own units, of which the type is `EM` high.
    area : QRectF
        Where the data are.
    notes : list of str
        What is not as the style asks.
    """

    def __init__(
        self, plot: Plot, strip: RowPlot | None, style: FigureStyle, theme: PrintTheme
    ) -> None:
        self._plot, self._strip, self.style, self.theme = plot, strip, style, theme
        self.size = QSizeF(style.width, style.height) * (_POINTS_PER_MM * EM / style.font_size)
        self._home = plot.box.targetRange()
        own = plot.own_title
        title = literal(plot.default_title) if own is None else read_markup(own)
        self.name = "".join(run.text for run in title) if own else plot.accessibleName()
        bold, room = Typesetter(theme.font(bold=True)), self.size.width() - 2 * _MARGIN
        self._title = Block([Item(title, bold)] if title else [], room)
        self._legend = legend_items(plot, theme, style.weight_key)
        wanted = {
            "equation": self._equation() and style.equation,
            "legend": self._legend and style.legend,
        }
        self._places = {name: str(at) for name, at in wanted.items() if at and at != "none"}
        self._lay_out()
        while "auto" in self._places.values():
            self._choose_places()
        self._check_labels()
        if find_family(style.font) is None:
            self.notes.append(f"The font '{style.font}' is not installed; {theme.family} is used.")

    @property
    def parts(self) -> list[Part]:
        """The data's areas, and then everything else."""
        boxes = [(self._plot, self.area), (self._strip, self._strip_area)]
        data = [Part(partial(_paint_box, plot, area), area) for plot, area in boxes if plot]
        return [*data, Part(self._paint_frame)]

    def paint(self, painter: QPainter, target: QRectF) -> None:
        """Paint it on white, to fill this rectangle."""
        painter.save()
        painter.fillRect(target, self.theme.color("paper"))
        painter.translate(target.topLeft())
        painter.scale(target.width() / self.size.width(), target.height() / self.size.height())
        for part in self.parts:
            part.paint(painter)
        painter.restore()

    def _check_labels(self) -> None:
        plot, rows = self._plot, self.style.label_rows
        if not (rows and isinstance(plot, ScenePlot) and plot.shown and plot.shown.result):
            return
        painted_box(plot)
        wanted = len(rows) if plot.shown.view.settings.get(LABELS_SETTING, True) else 0
        if (missing := wanted - plot.item.labels_shown) > 0:
            self.notes.append(
                f"{missing} of the rows to label are out of view, or have no clear place for one."
            )

    def _equation(self, stacked: bool = False) -> list[Item]:
        plot, setter = self._plot, Typesetter(self.theme.font(0.92))
        if self.style.equation == "none" or not isinstance(plot, ScenePlot):
            return []
        if plot.shown is None or plot.shown.result is None:
            return []
        retitled = [side for side in "xy" if plot.axis_style(side).title is not None]
        return [
            Item(runs, setter, starts_line=not at)
            for line in equation_lines(plot.shown, retitled, stacked)
            for at, runs in enumerate(line)
        ]

    def _block(self, name: str, room: float, stacked: bool = False) -> Block:
        if name == "equation":
            return Block(self._equation(stacked), room, gap=3, hanging=True)
        return Block([replace(item, starts_line=stacked) for item in self._legend], room, gap=9)

    def _lay_out(self) -> None:
        """The axes' depths depend on their ticks, and those on the room that the depths leave."""
        depths = (20.0, 20.0, 4.0)
        for _ in range(8):
            self.notes: list[str] = []
            self._set_areas(*depths)
            needed = (max(axis.depth for axis in self._ys), self._x.depth, self._x.overhang)
            if all(need <= depth + 0.01 for need, depth in zip(needed, depths, strict=True)):
                break
            depths = tuple(map(max, depths, needed))  # type: ignore[assignment]
        self._place_inside()

    def _set_areas(self, left: float, bottom: float, right: float) -> None:
        free = QRectF(QPointF(), self.size).adjusted(_MARGIN, _MARGIN, -_MARGIN, -_MARGIN)
        free.setTop(free.top() + self._title.height + _GAP * bool(self._title.height))
        self._blocks: dict[str, tuple[Block, QRectF]] = {}
        for name, place in self._places.items():
            if place in ("top", "bottom", "right"):
                self._take_room(name, place, free, left)
        # A number at the top of the vertical axis reaches above it.
        self.area = area = free.adjusted(left, _GAP + 1, -right, -bottom)
        self._strip_area = QRectF(area)
        if self._strip is not None:
            self._strip_area.setTop(area.bottom() - _STRIP_SHARE * area.height())
            area.setBottom(self._strip_area.top() - _STRIP_GAP)
        if area.width() < _LEAST_AREA.width() or area.height() < _LEAST_AREA.height():
            raise InputError(
                f"At {self.style.width:g} × {self.style.height:g} mm no room is left for the data. "
                "Make the figure larger, or its type smaller."
            )
        plot, theme = self._plot, self.theme
        _fit_box(plot, area)
        if plot.box.state["aspectLocked"]:
            x_range, y_range = self._home
            plot.box.setRange(xRange=x_range, yRange=y_range, padding=0, disableAutoRange=False)
        room = area.width() + 2 * right
        self._x = PrintedAxis(plot, "x", theme, plot.axis_title("x"), room)
        self._ys = [PrintedAxis(plot, "y", theme, plot.axis_title("y"), area.height() + 2 * _GAP)]
        if (strip := self._strip) is not None:
            assert isinstance(plot, ScenePlot)
            _fit_box(strip, self._strip_area)
            follow(strip, plot)
            room = max(self._strip_area.height() + _STRIP_GAP, 5 * EM)
            self._ys.append(PrintedAxis(strip, "y", theme, strip.axis_title("y"), room))

    def _take_room(self, name: str, place: str, free: QRectF, indent: float) -> None:
        """Put a block along an edge of the free room, which shrinks."""
        beside = place == "right"
        block = self._block(name, free.width() * (0.4 if beside else 1), stacked=beside)
        self._limit(name, block, free.height() if beside else _BLOCK_SHARE * self.size.height())
        at = QRectF(free.topLeft(), QSizeF(block.width, block.height))
        if beside:
            at.moveRight(free.right())
            free.setRight(at.left() - 2 * _GAP)
        else:
            # In line with the data's left edge, where that costs no further line.
            inner = self._block(name, free.width() - indent)
            block = inner if inner.height == block.height else block
            at.moveLeft(min(free.left() + indent, free.right() - block.width))
            if place == "top":
                free.setTop(at.bottom() + 1)
            else:
                at.moveBottom(free.bottom())
                free.setBottom(at.top() - _GAP)
        self._blocks[name] = block, at

    def _limit(self, name: str, block: Block, height: float) -> None:
        if block.shorten(height):
            self.notes.append(
                f"The {name} is cut short. Make the figure larger, or its type smaller."
            )

    def _inside(self, name: str, share: float = 1) -> Block:
        return self._block(name, share * (self.area.width() - 2 * INSET), stacked=True)

    def _place_inside(self) -> None:
        for name, place in self._places.items():
            if place in CORNERS:
                # Two in one corner stand one over the other.
                area = QRectF(self.area)
                for other, (_, at) in self._blocks.items():
                    if self._places[other] == place and "top" in place:
                        area.setTop(at.bottom())
                    elif self._places[other] == place:
                        area.setBottom(at.top())
                self._limit(name, block := self._inside(name), area.height() - INSET)
                self._blocks[name] = (
                    block,
                    in_corner(area, QSizeF(block.width, block.height), place),
                )

    def _choose_places(self) -> None:
        """A clear corner for each block that is to find its own. One that finds none goes on top,
        which changes the layout, so the others must then look again."""
        taken = [at.translated(-self.area.topLeft()) for _, at in self._blocks.values()]
        found = {}
        for name in [name for name, place in self._places.items() if place == "auto"]:
            block = self._inside(name)
            size = QSizeF(block.width, block.height)
            if (corner := clear_corner(self._plot, size, taken)) is None:
                found = {name: "top"}
                break
            found[name] = corner
            taken.append(in_corner(self._plot.box.rect(), size, corner))
        self._places |= found
        self._lay_out()

    def _paint_frame(self, painter: QPainter) -> None:
        theme, area, lowest = self.theme, self.area, self._strip_area
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        half = self._title.width / 2
        middle = min(area.center().x(), self.size.width() - _MARGIN - half)
        self._title.paint(painter, theme, QPointF(middle, _MARGIN), centred=True)
        if self._strip is not None:
            self._x.paint(painter, area, labelled=False)
        self._x.paint(painter, lowest)
        top = lowest.bottom() + self._x.depth - self._x.title.height
        self._x.paint_title(painter, QPointF(area.center().x(), top))
        outer = area.left() - max(axis.depth for axis in self._ys)
        for axis, beside in zip(self._ys, (area, lowest), strict=False):
            axis.paint(painter, beside)
            # The strip's title may be longer than the strip; it then reaches down, not up.
            least = beside.top() - _GAP + axis.title.width / 2
            axis.paint_title(painter, QPointF(outer, max(beside.center().y(), least)))
        for name, (block, at) in self._blocks.items():
            if getattr(self.style, name) in CORNERS:
                painter.fillRect(at.adjusted(-2, 0, 2, 0), theme.color("paper", 0.7))
            block.paint(painter, theme, at.topLeft())


def _fit_box(plot: Plot, area: QRectF) -> None:
    plot.box.setGeometry(QRectF(QPointF(), area.size()))
    plot.scene().prepareForPaint()


def _paint_box(plot: Plot, area: QRectF, painter: QPainter) -> None:
    plot.render_part(painter, area, plot.box.mapRectToScene(plot.box.rect()))
