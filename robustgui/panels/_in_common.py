"""What several rows have in common: the columns in order, each with a small plot."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from robustcore.diagnostics.rows.common import InCommon
from robustgui.style.theme import Theme
from robustgui.text import format_p
from robustgui.widgets.basics import column, label, set_help, with_role
from robustgui.widgets.picture_table import PictureTable

__all__ = ["InCommonView"]

_PICTURE = "These, over others"
_TIPS = {
    "Column": "Click a column to colour the points by it.",
    "These": "How many of these rows it holds for.",
    "Others": "The share of the other rows that it holds for.",
    _PICTURE: "Above the line, a histogram of these rows; below, of the others. For categories, "
    "the one that is named comes first.",
}


class InCommonView(QWidget):
    """A sentence over the ranked columns. Those that chance does not explain are in bold."""

    def __init__(self, choose: Callable[[str], object]) -> None:
        super().__init__()
        self.summary = label(wrap=True)
        self.summary.setContentsMargins(6, 4, 6, 0)
        self.table = with_role(PictureTable("What the rows have in common", 2, 2, 30), "flush")
        self.table.row_chosen.connect(lambda at: choose(self._columns[at]))
        self._columns: list[str] = []
        self.setLayout(column(self.summary, self.table, spacing=3))

    def show_traits(self, found: InCommon, whose: str) -> None:
        self.summary.setText(f"{whose} {found.summary}")
        set_help(self.summary, "What the rows have in common", found.note)
        traits, self._columns = found.traits, [trait.column for trait in found.traits]
        table = {
            "Column": self._columns,
            "Value": [trait.description.removeprefix("is ") for trait in traits],
            "p": [trait.p_value for trait in traits],
            "These": [trait.count for trait in traits],
            "Others": [trait.share_of_others for trait in traits],
        }
        self.table.show_pictures(
            pd.DataFrame(table),
            _PICTURE,
            [partial(_paint_bars, trait.bars) for trait in traits],
            [trait.is_finding for trait in traits],
            {"Others": lambda share: f"{share:.{int(0 < share < 0.1)}%}", "p": format_p},
            _TIPS | {"p": found.note},
        )


def _paint_bars(bars: np.ndarray, painter: QPainter, area: QRectF, theme: Theme) -> None:
    """Two histograms on one scale, back to back."""
    step = min(area.width() / bars.shape[1], 22 * theme.scale)
    unit = area.height() / (bars.max(axis=1).sum() or 1)
    base = area.top() + unit * bars[0].max()
    for shares, way, role in zip(bars, (-1, 1), ("selection", "muted"), strict=True):
        for at in np.flatnonzero(shares):
            bar = QRectF(area.left() + at * step, base, step - 1, way * max(unit * shares[at], 1))
            painter.fillRect(bar.normalized(), theme.color(role, 0.9 if way < 0 else 0.5))
