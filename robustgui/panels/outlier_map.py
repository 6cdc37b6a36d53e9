"""Standardised residuals against robust distances, in four named regions."""

import re
from math import inf
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt

from robustcore import Control
from robustcore.diagnostics import outlier_map
from robustcore.diagnostics.influence.leverage import REGIONS
from robustcore.diagnostics.row_ranges import row_ranges
from robustgui.panels import Panel
from robustgui.panels._variables import has_measured_predictor
from robustgui.plots.points import Points
from robustgui.plots.regions import Region, RegionNames
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.widgets.basics import set_help
from robustgui.widgets.table import Table

_TO = Qt.AlignmentFlag
#: Where the infinite residuals off an exact fit are drawn, in cutoffs.
_OFF_EXACT = 3


class OutlierMap(Panel):
    key = "outlier_map"
    order, group, title = 205, "Influence", "Outlier map"
    tooltip = (
        "How far each row is from the fit, against how unusual its predictors are. Both measures "
        "are robust, so a cluster of bad rows cannot hide itself."
    )
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return has_measured_predictor(result)

    def build(self) -> None:
        self.plot = self.add(RowPlot(self.session, "Outlier map"), 5)
        self.names = RegionNames(self.plot)
        meanings = " ".join(f"{name.capitalize()}: {text}" for name, text in REGIONS.items())
        self.table = self.add(set_help(Table("Regions"), "Regions", meanings), 4)
        self.table.row_chosen.connect(self._select)

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        found = outlier_map(result.fit, control)
        edge = _OFF_EXACT * found.residual_cutoff
        y = np.nan_to_num(found.standardized, nan=np.nan, posinf=edge, neginf=-edge)
        points = Points.of(result, found.distances, y, "Robust distance", "Residual / scale")
        groups = [found.rows_in(name) for name in REGIONS]
        table = {
            "Region": [name.capitalize() for name in REGIONS],
            "Rows": [re.sub(" and .*", ", …", row_ranges(rows, 2)) for rows in groups],
            "Count": [len(rows) for rows in groups],
        }
        return found, points, pd.DataFrame(table)

    def draw(self, value: Any) -> None:
        found, points, table = value
        far, off = found.distance_cutoff, found.residual_cutoff
        self.plot.show_points(points, [0, 1.5 * far], [-1.5 * off, 1.5 * off])
        self.plot.rules("cutoffs", x=[far], y=[-off, off])
        near, beyond, close = (-inf, far), (far, inf), (-off, off)
        regions = [
            Region("Regular", near, close, _TO.AlignLeft | _TO.AlignTop),
            Region("Good leverage", beyond, close, _TO.AlignHCenter | _TO.AlignTop, "accent"),
        ]
        for heights, side in (((off, inf), _TO.AlignTop), ((-inf, -off), _TO.AlignBottom)):
            regions.append(Region("Vertical outliers", near, heights, _TO.AlignLeft | side))
            regions.append(
                Region("Bad leverage", beyond, heights, _TO.AlignHCenter | side, "error")
            )
        self.names.show_regions(regions)
        self.table.show_frame(table)
        among = ", ".join(found.predictors[:6]) + ", …" * (len(found.predictors) > 6)
        exact = " The fit is exact, so rows off it are drawn at a nominal height."
        self.set_caption(
            f"Distances are in {among}, by the minimum covariance determinant. Click a region in "
            f"the table to select its rows.{exact * bool(np.isinf(found.standardized).any())}"
        )

    def _select(self, number: int) -> None:
        if self.value is not None:
            self.document.select_rows(self.value[0].rows_in(list(REGIONS)[number]))
