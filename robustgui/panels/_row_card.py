"""The card for one row: why it is odd in words, and its cells beside the bulk's."""

from collections.abc import Callable
from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QBoxLayout, QPushButton, QScrollArea, QWidget

from robustcore.diagnostics.rows.card import CellInBulk, RowCard
from robustcore.diagnostics.rows.slips import Slip
from robustgui.state.analysis import Analysis
from robustgui.style.theme import Theme
from robustgui.text import format_number
from robustgui.widgets.basics import button, column, label, row, set_help, with_role
from robustgui.widgets.flow import FlowLayout
from robustgui.widgets.picture_table import PictureTable

__all__ = ["CardView"]

_PICTURE = "In the bulk"
_TIPS = {
    _PICTURE: "The dot is this row. The box holds half of the bulk, and the thick line 90%. The "
    "bulk is the other rows of the fit that are not outliers.",
    "Typical": "The bulk's median, or its commonest category.",
    "Usual": "Where the middle 90% of the bulk lies, or how much of it is in the row's category.",
    "z": "Robust standard deviations from the bulk's median. Beyond 3.5 is unusual.",
}
_MAX_LABEL = 24


class CardView(QWidget):
    """The words beside the table, or above it where there is more height than width."""

    def __init__(self, select: Callable[[int], object], correct: Callable[[Slip], object]) -> None:
        super().__init__()
        self._select, self._correct = select, correct
        self._words = QScrollArea(widgetResizable=True)
        self._words.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._words.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.table = with_role(PictureTable("The row's values", 2, 3), "flush")
        self._layout = row(self._words, self.table, spacing=2)
        self._layout.setStretch(0, 5)
        self._layout.setStretch(1, 6)
        self.setLayout(self._layout)

    def show_card(self, card: RowCard, analysis: Analysis, remark: str) -> None:
        name = analysis.row_label(card.row - 1)
        heading = [f"Row {card.row}", *[name] * (name != str(card.row))]
        heading += ["excluded"] * bool(analysis.excluded_mask[card.row - 1])
        parts: list[QWidget | FlowLayout] = [
            label(" · ".join(heading), "heading", wrap=True),
            *([label(remark, "muted", wrap=True)] if remark else []),
            label(card.reason, wrap=True),
            *map(self._offer, card.slips),
            label(card.measures, wrap=True),
            self._similar(card, analysis),
        ]
        inner = with_role(QWidget(), "paper")
        inner.setLayout(column(*parts, None, margin=6, spacing=4))
        if (old := self._words.takeWidget()) is not None:
            old.deleteLater()  # The click that brought this card may still be in it.
        self._words.setWidget(inner)
        odd = {card.odd_cell, *(card.slips[0].cells if card.slips else ())}
        self.table.show_pictures(
            card.to_frame().rename(columns=lambda title: title if title == "z" else title.title()),
            _PICTURE,
            [partial(_paint_cell, cell, cell.column in odd) for cell in card.cells],
            [cell.column in odd for cell in card.cells],
            {"z": lambda z: f"{z:.1f}".replace("-", "−") if abs(z) < 100 else format_number(z, 2)},
            _TIPS,
        )

    def resizeEvent(self, event: object) -> None:
        ways = QBoxLayout.Direction
        is_tall = self.height() > 0.6 * self.width()
        self._layout.setDirection(ways.TopToBottom if is_tall else ways.LeftToRight)

    def _offer(self, slip: Slip) -> QWidget:
        tip = "The main plot shows where the row would go. Check your records first. Your file is "
        offer = with_role(QPushButton("Correct it"), "remedy")
        set_help(offer, "Correct it", tip + "not touched, and Undo takes it back.")
        offer.clicked.connect(lambda: self._correct(slip))
        box = with_role(QWidget(), "finding")
        box.setLayout(column(label(slip.text, wrap=True), offer, margin=5, spacing=3))
        return box

    def _similar(self, card: RowCard, analysis: Analysis) -> FlowLayout:
        flow = FlowLayout()
        flow.addWidget(label("Most like it:"))
        for number in card.similar:
            name = analysis.row_label(number - 1)
            name = name if len(name) <= _MAX_LABEL else f"{name[: _MAX_LABEL - 1]}…"
            link = button(name, f"Show the card of row {number}.", partial(self._select, number))
            link.setStyleSheet("padding: 0; border: none")
            flow.addWidget(link)
        return flow


def _paint_cell(
    cell: CellInBulk, is_odd: bool, painter: QPainter, area: QRectF, theme: Theme
) -> None:
    """A box plot of the bulk, with the cell as a dot. A far cell squeezes it, up to a point."""
    if cell.quantiles is None:
        return
    low, high = cell.quantiles[[0, -1]]
    span = high - low or abs(cell.number - low) or 1.0
    value = np.clip(cell.number, low - span, high + span)
    left, right = np.fmin(low, value), np.fmax(high, value)
    *marks, dot = (
        area.left() + area.width() * ((each - left) / (right - left) if right > left else 0.5)
        for each in (*cell.quantiles, value)
    )
    y, unit = area.center().y(), theme.scale
    for inset, width, alpha in ((0, 1, 0.6), (1, 3, 0.45), (2, 9, 0.35)):
        box = QRectF(
            marks[inset], y - width * unit / 2, marks[-1 - inset] - marks[inset], width * unit
        )
        painter.fillRect(box, theme.color("muted", alpha))
    painter.setPen(QPen(theme.color("muted"), 1.2))
    painter.drawLine(QPointF(marks[3], y - 4.5 * unit), QPointF(marks[3], y + 4.5 * unit))
    if np.isnan(dot):
        return
    painter.setPen(QPen(theme.color("paper"), 1))
    painter.setBrush(theme.color("error" if is_odd or cell.is_unusual else "selection"))
    if value == cell.number:
        painter.drawEllipse(QPointF(dot, y), 4 * unit, 4 * unit)
    else:  # An arrowhead, as at the edge of a plot.
        way = 5 * unit * np.sign(cell.number - value)
        corners = (dot + way, y), (dot - way, y - way), (dot - way, y + way)
        painter.drawPolygon([QPointF(*corner) for corner in corners])
