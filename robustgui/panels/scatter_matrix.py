"""Every pair of columns, sharing one selection."""

from dataclasses import replace
from itertools import combinations
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel, QMenu, QToolButton, QWidget

from robustcore import Control, NotApplicable, models
from robustgui.panels import Panel
from robustgui.panels._variables import numeric_columns
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.widgets.basics import label, set_help

_AT_FIRST, _MOST = 4, 6
_MOST_OFFERED = 60


class ScatterMatrix(Panel):
    key = "scatter_matrix"
    order, group, title = 20, "Data", "Scatterplot matrix"
    tooltip = "Every pair of columns. Select rows in one plot to find them in all the others."
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return len(numeric_columns(result)) > 1

    def build(self) -> None:
        tip = f"Choose from two to {_MOST} columns. Drag the divider above to make more room."
        self.picker = self.add_control(set_help(QToolButton(), "Columns of the matrix", tip))
        self.picker.setText("Columns")
        self.picker.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.menu = QMenu(self.picker)
        self.menu.aboutToShow.connect(self._fill_menu)
        self.picker.setMenu(self.menu)
        self._grid = QGridLayout(self.add(QWidget()))
        self._grid.setContentsMargins(8, 0, 8, 2)
        self._grid.setSpacing(2)
        #: By the positions of their columns: across, then up.
        self.plots: dict[tuple[int, int], RowPlot] = {}
        self._labels: list[QLabel] = []
        self._offered: list[str] = []
        self._chosen: list[str] = []

    def inputs(self, result: Result) -> dict[str, Any]:
        self._offered = numeric_columns(result)[:_MOST_OFFERED]
        saved = self.setting("columns")
        chosen = [name for name in self._offered if isinstance(saved, list) and name in saved]
        chosen = chosen[:_MOST] if len(chosen) > 1 else self._offered[:_AT_FIRST]
        self._chosen = [*chosen[1:], *chosen[:1]]  # The response goes up the bottom row.
        return {"columns": self._chosen}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        names = inputs["columns"]
        if len(names) < 2:
            raise NotApplicable("A scatterplot matrix needs at least two columns of numbers.")
        values = [models.numeric_values(result.analysis.frame[name]) for name in names]
        pairs = {}
        for across, up in combinations(range(len(names)), 2):
            control.check()
            points = Points.of(result, values[across], values[up], names[across], names[up])
            pairs[across, up] = replace(points, labels=())
        return names, pairs

    def draw(self, value: Any) -> None:
        names, pairs = value
        for key, plot in self.plots.items():
            plot.setVisible(key in pairs)
        for key, points in pairs.items():
            plot = self.plots.get(key) or self._add_plot(*key)
            plot.setAccessibleName(f"{names[key[1]]} against {names[key[0]]}")
            plot.show_points(points, include_y=padded(*points.extent[1]) if len(pairs) > 1 else ())
            for side in ("left", "bottom"):
                # Scales would leave no room for the points in a grid of small plots.
                plot.plotItem.showAxis(side, len(pairs) == 1)
                plot.plotItem.getAxis(side).showLabel(False)
        if [each.text() for each in self._labels] != [*names[1:], *names[:-1]]:
            self._name(names)

    def _add_plot(self, across: int, up: int) -> RowPlot:
        plot = self.plots[across, up] = RowPlot(self.session, "Scatterplot")
        plot.setMinimumSize(30, 20)
        plot.plotItem.layout.setContentsMargins(1, 1, 2, 2)
        plot.restyled.connect(lambda: plot.box.setBorder(plot.theme.color("rule")))
        plot.box.setBorder(plot.theme.color("rule"))
        self._grid.addWidget(plot, up - 1, across + 1)
        return plot

    def _name(self, names: list[str]) -> None:
        for old in self._labels:
            old.hide()
            old.deleteLater()
        self._labels = [label(name) for name in (*names[1:], *names[:-1])]
        count = len(names) - 1
        for at in range(_MOST):
            self._grid.setRowStretch(at, at < count)
            self._grid.setColumnStretch(at + 1, at < count)
        for at, (left, below) in enumerate(zip(self._labels, self._labels[count:], strict=False)):
            left.setMaximumWidth(110)
            below.setMinimumWidth(20)
            below.setAlignment(Qt.AlignmentFlag.AlignCenter)
            self._grid.addWidget(left, at, 0, Qt.AlignmentFlag.AlignRight)
            self._grid.addWidget(below, _MOST, at + 1)

    def _fill_menu(self) -> None:
        self.menu.clear()
        for name in self._offered:
            action = self.menu.addAction(name.replace("&", "&&"))
            action.setCheckable(True)
            action.setChecked(chosen := name in self._chosen)
            action.setEnabled(len(self._chosen) > 2 if chosen else len(self._chosen) < _MOST)
            action.triggered.connect(lambda _=False, name=name: self._toggle(name))

    def _toggle(self, name: str) -> None:
        self.set_setting("columns", sorted(set(self._chosen) ^ {name}))
