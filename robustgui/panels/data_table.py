"""The whole table, sortable and editable, with each row's fit beside it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox

from robustcore import Control
from robustgui.panels import Panel
from robustgui.solving.result import Result
from robustgui.solving.updates import Update
from robustgui.state.analysis import Analysis
from robustgui.text import format_number, format_weight
from robustgui.views.async_result import ByIdentity
from robustgui.views.row_table import Column, Listing, RowTable
from robustgui.widgets.basics import label, set_help

# A column's title, whether it is the user's own, and whether the order is descending.
_Sorting = tuple[str, bool, bool]


class DataTable(Panel):
    key = "table"
    order, group, title = 10, "Data", "Table"
    tooltip = "Every row. Click a heading to sort, and double-click a cell to try another value."

    def build(self) -> None:
        self.table = self.add(RowTable(self.session, "Data table"))
        self.table.setProperty("role", "flush")
        header = self.table.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setSortIndicator(0, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        self._sorting: _Sorting = "Row", False, False
        tip = "List only the rows that are selected."
        self.only_selected = set_help(QCheckBox("Selected rows only"), "Selected rows only", tip)
        self.only_selected.toggled.connect(self.refresh)
        self.add_control(self.only_selected)
        self.add_control(
            label("Double-click a cell to change it. Your file is never touched.", "muted")
        )

    def refresh(self) -> None:
        """Unlike other panels, this one has something to show when there is no fit."""
        if not self.isVisible():
            return
        result = None if self.session.solver.error else self.session.result
        result = result and result.everything
        analysis = result.analysis if result else self.session.analysis
        mask = self.document.selection if self.only_selected.isChecked() else None
        inputs = analysis, result, self.document.view.response, self._sorting
        wanted = (*inputs, ByIdentity(mask))
        # A filtered list is not live: rows must not vanish under a drag that is selecting them.
        update = self._updates.decide(
            changed=wanted != self._asked, follows_drag=True, live=mask is None
        )
        if update is Update.NOW:
            self._asked = wanted
            self._runner.request(partial(_listing, *inputs, mask), self.document.dragging)

    def draw(self, listing: Listing) -> None:
        self.table.show_listing(listing)
        places = [(column.title, column.editable) for column in listing.columns]
        if self._sorting[:2] not in places:
            self._sorting = "Row", False, False
        header = self.table.horizontalHeader()
        header.blockSignals(True)
        header.setSortIndicator(places.index(self._sorting[:2]), Qt.SortOrder(self._sorting[2]))
        header.blockSignals(False)

    def _sort(self, at: int, order: Qt.SortOrder) -> None:
        if self.table.listing is not None:
            column = self.table.listing.columns[at]
            self._sorting = column.title, column.editable, order == Qt.SortOrder.DescendingOrder
            self.refresh()


def _listing(
    analysis: Analysis,
    result: Result | None,
    response: int,
    sorting: _Sorting,
    mask: np.ndarray | None,
    control: Control,
) -> tuple[Result | None, Listing]:
    size, source = len(analysis.data), analysis.data.source
    columns = [Column("Row", np.arange(1, size + 1), str)]
    if result is not None:
        values = result.values(response)
        columns += [
            Column(
                "Weight", result.weights, format_weight, "From 1, counted in full, to 0, ignored."
            ),
            Column("Residual", values.residuals, format_number, "Observed less fitted."),
            Column("Fitted", values.fitted, format_number, "What the fit expects in this row."),
        ]
    columns += [
        Column(name, series.array, editable=name in source)
        for name, series in analysis.frame.items()
    ]
    key = next((c for c in columns if (c.title, c.editable) == sorting[:2]), columns[0])
    order = _sorted(key.values, descending=sorting[2])
    if mask is not None and len(mask) == size:
        order = order[mask[order]]
    return result, Listing(analysis, tuple(columns), order, result.weights if result else None)


def _sorted(values: Any, descending: bool) -> np.ndarray:
    """Positions in order, with missing values last either way."""
    if values.dtype.kind not in "fiu":
        codes, _ = pd.factorize(
            values if values.dtype.kind == "M" else pd.array(values, "string"), sort=True
        )
        values = np.where(codes < 0, np.nan, codes)
    numbers = np.asarray(values, float)
    return np.argsort(-numbers if descending else numbers, kind="stable")
