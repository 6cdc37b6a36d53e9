"""The entries of a figure's legend."""

from functools import partial
from itertools import compress

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from robustgui.export.figure.blocks import Item
from robustgui.plots.base import Plot
from robustgui.plots.layers.fits import RobustLines
from robustgui.plots.legend import paint_weight_bar
from robustgui.plots.level_key import level_entries, weight_entries
from robustgui.plots.marks import pen_of
from robustgui.plots.rows import RowPlot
from robustgui.style import looks, markers
from robustgui.style.markers import Stroke
from robustgui.style.theme import Theme
from robustgui.style.typeset import Typesetter, literal

__all__ = ["legend_items"]

_LINE, _MARKER, _GAP, _BAR = 22, 10, 4, 36
_TYPE_SIZE = 0.92


def legend_items(plot: Plot, theme: Theme, weights: bool) -> list[Item]:
    """The keys to the points, the lines and, with `weights`, the signs of low weight."""
    plain, bold = (Typesetter(theme.font(_TYPE_SIZE, bold)) for bold in (False, True))

    def entry(text: str, stroke: Stroke | None = None, look: int = 0) -> Item:
        width = _LINE if stroke else _MARKER
        sample = partial(_paint_sample, theme, width, stroke, look)
        return Item(literal(text), plain, sample, width + _GAP)

    lines = dict(plot.legend.entries)
    if not isinstance(plot, RowPlot) or not plot.points:
        return [entry(text, stroke) for text, stroke in lines.items()]
    points, marking, items = plot.points, plot.item.marking, []
    of_groups = _group_strokes(plot)
    for text, look, levels, level in level_entries(marking):
        if levels is None:
            items.append(Item(literal(text), bold))
            continue
        # A line and its points share an entry, if they share a colour.
        stroke = None
        if marking and levels is marking.colour:
            named = text in lines and lines[text].color == level
            by = levels.column == points.analysis.options.by
            stroke = lines.pop(text) if named else of_groups.get(level) if by else None
        if stroke is not None:  # Then the entry that stands for all such lines is needless.
            lines = {name: each for name, each in lines.items() if each != markers.ROBUST}
        items.append(entry(text, stroke, look))
    items += [entry(text, stroke) for text, stroke in lines.items()]
    present = np.flatnonzero(np.bincount(points.codes))
    if markers.EXCLUDED in present:
        items.append(entry("Excluded", look=markers.EXCLUDED))
    if len(points.moved):
        items.append(Item(literal("Edited"), plain, partial(_paint_square, theme), _MARKER + _GAP))
    # Where all rows have one weight, as with least squares, there is nothing to explain.
    if weights and np.count_nonzero(present > markers.UNWEIGHTED) > 1:
        if marking and marking.colour:
            low = present[present >= looks.DOWN]
            occurs = (low < markers.REJECTED).any(), markers.REJECTED in low
            signs = compress(weight_entries(marking), occurs)
            items += [entry(sign.text, look=sign.look) for sign in signs]
        else:
            lead = plain.width(literal("Weight 0")) + _MARKER + _BAR + 2 * _GAP
            items.append(Item(literal("1"), plain, partial(_paint_bar, theme, plain, lead), lead))
    return items


def _group_strokes(plot: Plot) -> dict[str | int, Stroke]:
    """The fitted lines' strokes, by their colour."""
    marks = (mark for key, mark in plot.marks.items() if key.startswith(f"{RobustLines.key}/"))
    return {mark.stroke.color: mark.stroke for mark in marks}


def _paint_sample(
    theme: Theme, width: float, stroke: Stroke | None, look: int, painter: QPainter, at: QPointF
) -> None:
    if stroke is not None:
        painter.setPen(pen_of(stroke, theme))
        painter.drawLine(at, at + QPointF(width, 0))
    if look:
        looks.draw_look(painter, at + QPointF(width / 2, 0), look, theme, min(4 * theme.scale, 4))


def _paint_square(theme: Theme, painter: QPainter, at: QPointF) -> None:
    painter.setPen(QPen(theme.color("ink"), 0.9))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.drawRect(QRectF(at.x() + 1, at.y() - 4, 8, 8))


def _paint_bar(theme: Theme, text: Typesetter, lead: float, painter: QPainter, at: QPointF) -> None:
    painter.setPen(theme.color("ink"))
    text.draw(painter, literal("Weight 0"), at.x(), at.y())
    paint_weight_bar(painter, QRectF(at.x() + lead - _GAP - _BAR, at.y() - 3, _BAR, 6), theme)
