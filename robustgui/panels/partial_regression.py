"""A partial regression plot for each term."""

from typing import Any

import numpy as np

from robustcore import Control, diagnostics
from robustgui.panels import Panel
from robustgui.plots.grid import PlotGrid
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import LEAST_SQUARES, ROBUST
from robustgui.text import format_number, unquoted

#: With more terms than this, or more points in all, only the plots in view are computed.
_MOST_TERMS, _MOST_POINTS = 16, 1_000_000


class PartialRegression(Panel):
    key = "partial_regression"
    order, group, title = 10, "Influence", "Partial regression"
    tooltip = (
        "One term against the response, each less what the other terms explain. It shows which "
        "rows decide that coefficient."
    )
    uses_errors = False
    wanted_height = 320

    @classmethod
    def applies(cls, result: Result) -> bool:
        return not result.fit.problem.is_location

    @property
    def plots(self) -> list[RowPlot]:
        return self.grid.plots

    def build(self) -> None:
        self.add_toggle(
            "weighted",
            "Weighted by the robust fit",
            "Remove the other terms with the robust weights, so that outliers cannot hide. The "
            "weighted slope is then the robust coefficient.",
        )
        self.grid = self.add(PlotGrid(self.session, "Partial regression", self.caption))
        self.grid.scrolled.connect(self._follow_scrolling)
        self._cells: range | None = None

    def inputs(self, result: Result) -> dict[str, Any]:
        self._cells = self._cells_wanted(result)
        return super().inputs(result) | {"cells": self._cells}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        fit, cells = result.fit, inputs["cells"]
        names = diagnostics.main_names(fit)
        found = diagnostics.partial_regression(
            fit,
            names[cells.start : cells.stop],
            weighted=inputs["weighted"],
            response=inputs["response"],
            least_squares=result.least_squares,
            control=control,
        )
        spec = fit.problem.spec
        response = "Equation" if spec.is_implicit else unquoted(spec.responses[inputs["response"]])
        points = [
            Points.of(result, plot.x, plot.y, f"{plot.name} | others", f"{response} | others")
            for plot in found.plots
        ]
        on_bounds = len(cells) - len(points)  # Such a coefficient has no plot.
        return found, points, len(names) - on_bounds, cells.start

    def draw(self, value: Any) -> None:
        found, points, count, first = value
        self.set_caption(found.note)
        plots = self.grid.fill(count, first, len(points))
        for plot, part, shown in zip(plots, found.plots, points, strict=True):
            plot.show_points(shown)
            x = np.array(padded(*shown.extent[0]))
            for name, slope, stroke in (
                ("Robust", part.robust_slope, ROBUST),
                ("LS", part.least_squares_slope, LEAST_SQUARES),
            ):
                plot.curve(name, x, slope * x, stroke, f"{name} {format_number(slope, 3)}")

    def _cells_wanted(self, result: Result) -> range:
        count = len(diagnostics.main_names(result.fit))
        if count <= _MOST_TERMS and count * len(result.fit.rows) <= _MOST_POINTS:
            return range(count)
        in_view = self.grid.in_view
        return range(in_view.start if in_view.start < count else 0, min(in_view.stop, count))

    def _follow_scrolling(self) -> None:
        result = self.session.result
        if result is not None and self._cells_wanted(result) != self._cells:
            self.refresh()
