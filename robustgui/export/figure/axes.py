"""The axes of a figure: their lines, ticks, numbers and titles."""

import re
from itertools import pairwise

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPen

from robustgui.export.figure.blocks import Block, Item
from robustgui.plots.base import Plot
from robustgui.plots.transform import ViewTransform
from robustgui.style.theme import Theme
from robustgui.style.typeset import Runs, Typesetter, literal, shifted

__all__ = ["PrintedAxis", "with_powers"]

_TICK, _MINOR_TICK, _GAP, _LINE_WIDTH = 4, 2.2, 3, 0.9
#: Of ticks, beside that on screen. Each further one is tried if the labels touch.
_DENSITIES = (1.35, 1.0, 0.7, 0.5, 0.3)
_FOR_A_SECOND_TICK = (2.0, 3.0, 4.5)
#: A longer axis has enough ticks without the first of those.
_SHORT = 330
_LONGEST_NAME = 90
_MOST_DECADES_WITH_MINOR_TICKS = 9


def with_powers(number: str, bare: bool = False) -> Runs:
    """A number such as 2e−5 as 2×10⁻⁵. If `bare`, a factor of 1 is left out."""
    if not (parts := re.fullmatch(r"(−?[\d.]+)e\+?(−?\d+)", number)):
        return literal(number)
    lead = "" if bare and parts[1] == "1" else f"{parts[1]}×"
    return literal(f"{lead}10") + shifted(literal(parts[2]), "^")


class PrintedAxis:
    """The axis "x" or "y" of a plot whose box has its printed size.

    Attributes
    ----------
    depth : float
        The room that it needs outside the data's area.
    overhang : float
        How far its last number reaches beyond the right of that area.
    """

    def __init__(self, plot: Plot, side: str, theme: Theme, title: Runs, room: float) -> None:
        """`room` is the length that its title may have."""
        self._axis, self._item, self._theme = plot.axis(side), plot.axis_item(side), theme
        self._type, self._is_x = Typesetter(theme.font()), side == "x"
        self._canvas = canvas = ViewTransform.of(plot.box)
        self._length = canvas.width if self._is_x else canvas.height
        self._span = sorted(plot.box.viewRange()[0 if self._is_x else 1])
        self._upright = True
        self._item.fontMetrics = QFontMetrics(theme.font())  # Dates are spaced by it.
        self._ticks = self._names() if self._axis.categories else self._numbers()
        widths = [self._type.width(runs) for _, runs in self._ticks]
        flat = self._is_x and self._upright
        labels = (self._type.line if flat else max(widths) + _GAP) if widths else 0
        self.title = Block([Item(title, self._type)] if title else [], room)
        self.depth = _TICK + 1 + labels + (self.title.height + _GAP if title else 0)
        ends = (at + width / 2 for (at, _), width in zip(self._ticks, widths, strict=True))
        self.overhang = max(ends, default=0) - self._length if flat else 0

    def paint(self, painter: QPainter, area: QRectF, labelled: bool = True) -> None:
        """Paint its line and ticks beside the data's area and, if `labelled`, their labels."""
        pen = QPen(self._theme.color("ink"), _LINE_WIDTH)
        painter.setPen(pen)
        painter.drawLine(area.bottomLeft(), area.bottomRight() if self._is_x else area.topLeft())
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        painter.setPen(pen)
        marks = [(at, _TICK) for at, _ in self._ticks] + [(at, _MINOR_TICK) for at in self._minor()]
        for at, length in marks:
            if self._is_x:
                painter.drawLine(QLineF(at, 0, at, length).translated(area.bottomLeft()))
            else:
                painter.drawLine(QLineF(0, at, -length, at).translated(area.topLeft()))
        self._paint_break(painter, area)
        for at, runs in self._ticks if labelled else ():
            self._paint_label(painter, area, at, runs)

    def paint_title(self, painter: QPainter, middle: QPointF) -> None:
        """`middle` is that of the title's top, which beside a vertical axis is its left."""
        painter.save()
        painter.translate(middle)
        painter.rotate(0 if self._is_x else -90)
        self.title.paint(painter, self._theme, QPointF(), centred=True)
        painter.restore()

    def _paint_label(self, painter: QPainter, area: QRectF, at: float, runs: Runs) -> None:
        setter, width = self._type, self._type.width(runs)
        if not self._is_x:
            setter.draw(painter, runs, area.left() - _TICK - _GAP - width, area.top() + at)
        elif self._upright:
            middle = area.bottom() + _TICK + 1 + setter.line / 2
            setter.draw(painter, runs, area.left() + at - width / 2, middle)
        else:
            painter.save()
            painter.translate(area.left() + at, area.bottom() + _TICK + _GAP)
            painter.rotate(-90)
            setter.draw(painter, runs, -width, 0)
            painter.restore()

    def _paint_break(self, painter: QPainter, area: QRectF) -> None:
        """Two strokes between zero and the rest of a logarithmic axis."""
        zero, (low, high) = self._axis.zero, self._span
        if self._is_x and zero is not None and low < zero + 0.25 < high:
            for shift in (-1.5, 1.5):
                at = area.bottomLeft() + QPointF(self._place(zero + 0.25) + shift, 0)
                painter.drawLine(at + QPointF(-1.5, 3.5), at + QPointF(1.5, -3.5))

    def _place(self, value: float) -> float:
        return float(self._canvas.pixels(value, value)[0 if self._is_x else 1])

    def _numbers(self) -> list[tuple[float, Runs]]:
        for density in _DENSITIES[self._length > _SHORT :]:
            if not self._touch(ticks := self._numbers_at(density)):
                break
        while self._touch(ticks):
            ticks = ticks[::2]
        # One number alone gives no scale.
        closer = map(self._numbers_at, _FOR_A_SECOND_TICK if len(ticks) < 2 else ())
        return next((each for each in closer if len(each) > 1 and not self._touch(each)), ticks)

    def _numbers_at(self, density: float) -> list[tuple[float, Runs]]:
        slack = 1e-9 * np.ptp(
            self._span
        )  # So that rounding loses no tick at an end that was typed.
        low, high = self._span[0] - slack, self._span[1] + slack
        ticks: dict[float, Runs] = {}
        for spacing, found in self._item.tickValues(low, high, self._length * density)[:2]:
            values = [value for value in found if low <= value <= high]
            texts = self._alike(self._item.tickStrings(values, 1, spacing)) if values else []
            ticks = dict(zip(map(self._place, values), texts, strict=True)) | ticks
        return sorted(ticks.items())

    def _alike(self, texts: list[str]) -> list[Runs]:
        """The numbers in one notation, with as many decimals each."""
        if self._axis.dates:
            return list(map(literal, texts))
        decades = self._axis.log and self._span[1] - self._span[0] > 1
        if any("e" in text for text in texts) or (decades and max(map(len, texts)) > 5):
            values = (float(text.replace("−", "-")) for text in texts)
            texts = [_exponent_form(value) if value else "0" for value in values]
        elif not self._axis.log:
            decimals = max(len(text.partition(".")[2]) for text in texts)
            whole = (text.partition(".") for text in texts)
            texts = [f"{a}.{b.ljust(decimals, '0')}" if decimals else a for a, _, b in whole]
        return [with_powers(text, bare=decades) for text in texts]

    def _names(self) -> list[tuple[float, Runs]]:
        low, high = self._span
        ticks = sorted(
            (self._place(at), literal(name))
            for at, name in enumerate(self._axis.categories)
            if low <= at <= high
        )
        if not self._is_x or self._touch(ticks):
            self._upright = not self._is_x
            ticks = [(at, self._type.elide(runs, _LONGEST_NAME)) for at, runs in ticks]
        step = 1
        while self._touch(ticks[::step]):
            step += 1
        return ticks[::step]

    def _touch(self, ticks: list[tuple[float, Runs]]) -> bool:
        def size(runs: Runs) -> float:
            flat = self._is_x and self._upright
            return self._type.width(runs) + 2 * _GAP if flat else self._type.line * 0.85

        return any(b - a < (size(one) + size(two)) / 2 for (a, one), (b, two) in pairwise(ticks))

    def _minor(self) -> list[float]:
        (low, high), zero = self._span, self._axis.zero
        if not self._axis.log or not 1 <= high - low <= _MOST_DECADES_WITH_MINOR_TICKS:
            return []
        decades = np.arange(np.floor(low), np.ceil(high))
        values = np.add.outer(decades, np.log10(np.arange(1, 10))).ravel()
        low = low if zero is None else max(low, zero + 0.45)
        return [self._place(value) for value in values if low <= value <= high]


def _exponent_form(value: float) -> str:
    digits, _, power = f"{value:.12e}".partition("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}".replace("-", "−")
