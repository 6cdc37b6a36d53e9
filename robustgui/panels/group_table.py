"""A row for each group: its estimates with their intervals, its outliers and its warnings."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt

from robustcore import Control
from robustcore.groups.summary import about_sharing
from robustcore.notation import with_limits
from robustgui.panels._groups import GroupPanel, groups_of, own_parameters
from robustgui.solving.result import Result
from robustgui.widgets.table import Table, copy_rows

_MOST_LISTED = 3


class _Rows(NamedTuple):
    #: As `GroupedFit.group_table` gives it.
    full: pd.DataFrame
    #: The same columns twice: as they are read, and as they sort.
    texts: pd.DataFrame
    keys: pd.DataFrame
    caption: str


class _Table(Table):
    full = pd.DataFrame()

    def copy(self) -> None:
        """Every group, with each limit in a column of its own."""
        rows = [", ".join(map(str, each)) for each in self.full["outliers"]]
        table = self.full.assign(outliers=rows)
        copy_rows([[table.index.name, *table.columns], *table.itertuples(name=None)])


class GroupTable(GroupPanel):
    key = "groups"
    order, title = 10, "Table of groups"
    tooltip = "Each group's estimates. Click a row to focus on it, or a heading to sort."

    def build(self) -> None:
        self.table = self.add(_Table("Table of groups"))
        self.table.setProperty("role", "flush")
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.row_chosen.connect(self._choose)
        header = self.table.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorShown(True)
        header.sortIndicatorChanged.connect(self._sort)
        #: The labels, in the order on show.
        self.labels: list[str] = []

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> _Rows:
        groups = groups_of(result)
        assert result.grouping is not None
        full, accused = groups.group_table(control), result.grouping.outliers
        full["outliers"] = [
            accused[name].tolist() if name in accused else [] for name in full.index
        ]
        own = own_parameters(groups)
        # Spaces keep these apart from any parameter or column of the same name.
        texts: dict[str, Any] = {f"{groups.by} ": full.index}
        keys: dict[str, Any] = {f"{groups.by} ": _natural_order(full.index)}
        if (has_trouble := full["warnings"] != "").any():
            marks = np.where(full["status"] == "converged", "warning", full["status"])
            texts["Status "], keys["Status "] = np.where(has_trouble, marks, ""), ~has_trouble
        for name in own:
            parts = zip(full[name], full[f"{name} lower"], full[f"{name} upper"], strict=True)
            texts[name], keys[name] = [with_limits(*each) for each in parts], full[name]
        texts["Outliers "] = [_listed(rows) for rows in full["outliers"]]
        keys["Outliers "] = full["outliers"].map(len)
        if has_trouble.any():
            texts["Warnings "], keys["Warnings "] = full["warnings"], ~has_trouble
        limits, values = groups.intervals(), groups.coefficients
        shared = "; ".join(f"{n} {with_limits(values[n], *limits[n])}" for n in groups.shared)
        caption = f"Shared: {shared}." if shared else about_sharing(groups)
        caption += f" In brackets, {100 * groups.options.level_value:g}% intervals."
        return _Rows(full, pd.DataFrame(texts, full.index), pd.DataFrame(keys, full.index), caption)

    def draw(self, rows: _Rows) -> None:
        header, order = self.table.horizontalHeader(), rows.keys.index
        if 0 <= (at := header.sortIndicatorSection()) < rows.keys.shape[1]:
            rising = header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder
            order = rows.keys.iloc[:, at].sort_values(ascending=rising, kind="stable").index
        self.labels, self.table.full = list(order), rows.full.loc[order]
        self.table.show_frame(rows.texts.loc[order])
        self.set_caption(rows.caption)

    def show_focus(self) -> None:
        if self.focus in self.labels:
            self.table.selectRow(self.labels.index(self.focus))

    def _sort(self, *_: object) -> None:
        if self.value is not None:
            self.draw(self.value)
            self.show_focus()
            self.table.scrollToTop()

    def _choose(self, at: int) -> None:
        assert self.result is not None
        groups, label = groups_of(self.result), self.labels[at]
        if label in groups.fits:
            self.set_focus(label)
            self.set_caption(self.value.caption)
        else:  # It has no results to show, so its rows are shown instead.
            self.document.select_rows(groups.groups[groups.labels.index(label)].positions + 1)
            self.set_caption(f"{label} is not fitted. {groups.failures[label]}")


def _natural_order(labels: pd.Index) -> np.ndarray:
    """Ranks that put A2 before A10, and numbers by their value."""
    numbers = np.asarray(pd.to_numeric(labels, errors="coerce"), float)
    padded = labels.str.casefold().str.replace(r"\d+", lambda run: run[0].zfill(20), regex=True)
    return numbers if np.isfinite(numbers).all() else np.argsort(np.argsort(np.asarray(padded)))


def _listed(rows: list[int]) -> str:
    if len(rows) > _MOST_LISTED:
        return f"{len(rows):,} rows"
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows))}" if rows else ""
