"""Each row's effect on each coefficient, from refitting without it."""

from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QItemSelection, QItemSelectionModel

from robustcore import METHODS, Control, diagnostics
from robustgui.panels import Panel
from robustgui.panels._coefficients import ZERO, LastResultCache, add_coefficient_choice, by_row
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.text import format_number
from robustgui.widgets.table import Table

_LISTED = 200


class LeaveOneOut(Panel):
    key = "leave_one_out"
    order, group, title = 30, "Influence", "Leave one out"
    tooltip = (
        "The fit with each row, less the fit without it. Rows that act together hide each other "
        "here: select them all to see their joint effect."
    )
    live, uses_errors = False, False

    def build(self) -> None:
        add_coefficient_choice(self)
        self.add_choice(
            "fit",
            "Fit",
            "A row that the robust fit rejects has no effect on it, but may rule least squares.",
            lambda result: (
                {"robust": "This fit"}
                | (
                    {"ols": "Least squares"}
                    if result.least_squares and not METHODS[result.fit.method].is_least_squares
                    else {}
                )
            ),
        )
        self.plot = self.add(RowPlot(self.session, "Effect of each row"))
        self.table = self.add(Table("Rows by their effect"))
        self.table.clicked.connect(self._select_from_table)
        self.table.activated.connect(self._select_from_table)
        self.document.selection_changed.connect(self._show_selection)
        self._effects, self._listed = LastResultCache(), np.zeros(0, int)

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        fit = (
            result.least_squares if inputs["fit"] == "ols" and result.least_squares else result.fit
        )
        found = self._effects.get(fit) or self._effects.keep(
            diagnostics.leave_one_out(fit, control), fit
        )
        effects = found.effects[:, fit.names.index(inputs["coefficient"])]
        largest = np.argsort(-np.abs(effects), kind="stable")[:_LISTED]
        table = pd.DataFrame(found.effects[largest], columns=list(fit.names))
        labels = [result.analysis.row_label(row - 1) for row in found.rows[largest]]
        table.insert(0, "Row", labels, allow_duplicates=True)
        points = by_row(result, effects, "Effect")
        return points, table, found.rows[largest], found.note

    def draw(self, value: Any) -> None:
        points, table, self._listed, note = value
        self.plot.show_points(points, include_y=[0])
        self.plot.rules("zero", y=[0], stroke=ZERO)
        formats = {name: _short for name in table.columns[1:] if name != "Row"}
        self.table.show_frame(table, formats)
        self._show_selection()
        self.set_caption(f"Effect: with the row, less without it. {note}")

    def _select_from_table(self) -> None:
        chosen = [index.row() for index in self.table.selectionModel().selectedRows()]
        self.document.select_rows(self._listed[chosen])

    def _show_selection(self) -> None:
        mask, model, chosen = self.document.selection, self.table.model(), QItemSelection()
        for at, row in enumerate(self._listed):
            if row <= len(mask) and mask[row - 1]:
                chosen.select(model.index(at, 0), model.index(at, model.columnCount() - 1))
        self.table.selectionModel().select(chosen, QItemSelectionModel.SelectionFlag.ClearAndSelect)


def _short(value: float) -> str:
    return format_number(value, 2)
