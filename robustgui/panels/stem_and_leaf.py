"""A stem-and-leaf display in which each leaf is a row that can be selected."""

from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFont, QFontDatabase, QFontMetricsF, QMouseEvent, QPainter
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from robustcore import Control, diagnostics, models
from robustcore.diagnostics.residuals.stem_and_leaf import Leaf, StemAndLeaf
from robustcore.exceptions import name_rows
from robustgui.panels import Panel
from robustgui.panels._variables import numeric_columns
from robustgui.solving.result import DOWN_WEIGHTED, Result
from robustgui.state.document import Document
from robustgui.style.theme import themes
from robustgui.text import tooltip

_RESIDUALS = ":residuals"
_MARGIN = 8
_CENTRE = Qt.AlignmentFlag.AlignCenter


class Leaves(QWidget):
    """Click or drag to select; Shift adds and Alt removes, as in the plots."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.setAccessibleName("Stem-and-leaf display")
        self.setMouseTracking(True)
        self._document = document
        self._display: StemAndLeaf | None = None
        self._weights = np.zeros(0)
        self.cells: list[tuple[QRectF, Leaf]] = []
        self._stems: list[tuple[QRectF, str]] = []
        self._drag: tuple[QPointF, np.ndarray, bool] | None = None
        document.selection_changed.connect(self.update)
        themes.changed.connect(self._arrange)

    def show_display(self, display: StemAndLeaf, weights: np.ndarray) -> None:
        self._display, self._weights = display, weights
        self.setAccessibleDescription(str(display))
        self._arrange()

    def _font(self, bold: bool = False) -> QFont:
        font = QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont)
        font.setPointSizeF(themes.current.font().pointSizeF())
        font.setBold(bold)
        return font

    def _arrange(self) -> None:
        if self._display is None:
            return
        metrics, stems = QFontMetricsF(self._font()), self._display.stems
        height, letter = metrics.height(), metrics.horizontalAdvance("0") + 1
        labels = letter * max(len(stem.label) for stem in stems)
        self.cells, self._stems = [], []
        for line, stem in enumerate(stems):
            top, left = 2 + line * height, labels + 3 * _MARGIN
            self._stems.append((QRectF(_MARGIN, top, labels, height), stem.label))
            for leaf in stem.leaves:
                width = letter * (len(leaf.text) + stem.far)
                self.cells.append((QRectF(left, top, width, height), leaf))
                left += width
        right = max(box.right() for box, _ in self.cells)
        self.setMinimumSize(int(right) + _MARGIN, int(len(stems) * height) + 4)
        self.update()

    def paintEvent(self, event: Any) -> None:
        theme, mask = themes.current, self._document.selection
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.color("paper"))
            painter.setFont(self._font())
            painter.setPen(theme.color("muted"))
            for box, text in self._stems:
                painter.drawText(box, Qt.AlignmentFlag.AlignRight, text)
                bar = box.translated(_MARGIN, 0)
                painter.drawLine(bar.topRight(), bar.bottomRight())
            for box, leaf in self.cells:
                positions = leaf.rows - 1
                if mask[positions[positions < len(mask)]].any():
                    painter.fillRect(box, theme.color("selection", 0.3))
                low = bool(np.mean(self._weights[positions] < DOWN_WEIGHTED) >= 0.5)
                painter.setFont(self._font(bold=low))
                painter.setPen(theme.color(theme.weights[0] if low else "ink"))
                painter.drawText(box, _CENTRE, leaf.text)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            keys, before = Qt.KeyboardModifier, self._document.selection
            removing = bool(event.modifiers() & keys.AltModifier)
            keeps = removing or event.modifiers() & (keys.ShiftModifier | keys.ControlModifier)
            self._drag = event.position(), before if keeps else np.zeros_like(before), removing
            self._document.begin_drag()
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag is None or not self._document.dragging:
            under = [leaf for box, leaf in self.cells if box.contains(event.position())]
            self.setToolTip(tooltip(name_rows(under[0].rows).capitalize()) if under else "")
            return
        start, before, removing = self._drag
        swept, mask = (
            QRectF(start, event.position()).normalized().adjusted(0, 0, 0.1, 0.1),
            before.copy(),
        )
        for box, leaf in self.cells:
            if box.intersects(swept):
                mask[leaf.rows[leaf.rows <= len(mask)] - 1] = not removing
        self._document.select(mask)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._drag is not None:
            self._drag = None
            self._document.end_drag()


def _choices(result: Result) -> dict[str, str]:
    columns = {name: name for name in numeric_columns(result)}
    residuals = {_RESIDUALS: "Residuals"}
    return columns | residuals if result.fit.problem.is_location else residuals | columns


class StemAndLeafPanel(Panel):
    key = "stem_and_leaf"
    order, group, title = 30, "Data", "Stem and leaf"
    tooltip = (
        "A histogram made of the values' own digits. Click or drag over leaves to select rows."
    )
    uses_errors = False

    def build(self) -> None:
        self.add_choice("values", "Values", "The residuals, or a column of the table.", _choices)
        self.add_number("lines", "Lines", "About how many lines to use at most.", 10, (3, 60))
        self.leaves = Leaves(self.document)
        area = self.add(QScrollArea())
        area.setWidget(self.leaves)
        area.setWidgetResizable(True)
        area.setFrameShape(QFrame.Shape.NoFrame)

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> StemAndLeaf:
        if inputs["values"] == _RESIDUALS:
            values = result.fit.responses[inputs["response"]].residuals
        else:
            column = result.analysis.frame[inputs["values"]]
            values = models.numeric_values(column)[result.positions]
        return diagnostics.stem_and_leaf(values, result.fit.rows, inputs["lines"])

    def draw(self, value: StemAndLeaf) -> None:
        assert self.result is not None
        self.leaves.show_display(value, self.result.weights)
        self.set_caption(f"{value.note} Down-weighted rows are bold and red.")
