"""Residuals against fitted values and against row order."""

from typing import Any

import numpy as np

from robustcore import Control
from robustcore.diagnostics import robust_smooth
from robustcore.scales import outlier_cutoff
from robustgui.panels import Panel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import GUIDE, SMOOTH, Stroke

_ZERO = Stroke("muted", 1.0, alpha=0.6)


class Residuals(Panel):
    key = "residuals"
    order, group, title = 10, "Residuals", "Residuals"
    tooltip = (
        "What the fit leaves over. A curve suggests a missing term, a funnel unequal scatter, and "
        "a run in row order a drift. The solid line is a robust smooth."
    )
    uses_errors = False

    def build(self) -> None:
        self.by_fitted = self.add(RowPlot(self.session, "Residuals against fitted values"))
        self.by_row = self.add(RowPlot(self.session, "Residuals against row order"))

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        result = result.of_response(inputs["response"])
        values, problem = result.values(inputs["response"]), result.fit.problem
        cutoff = outlier_cutoff(problem.dimension)
        if result.fit.responses[inputs["response"]].scale > 0:
            y, title, guides = values.standardized, "Residual / scale", [-cutoff, cutoff]
        else:  # Off an exact fit, residuals in scales are infinite.
            y, title, guides = values.residuals, "Residual", []
        by_row = Points.of(result, result.row_numbers, y, Axis("Row", whole=True), title)
        by_fitted = None
        if problem.spec.predictors and not problem.spec.is_implicit:
            by_fitted = Points.of(result, values.fitted, y, "Fitted value", title)
        # Excluded rows and outliers are drawn, but have no say in the smooth.
        some = result.positions[:: len(result.positions) // 20_000 + 1]
        some = some[np.isin(some, result.outliers - 1, invert=True, kind="table")]
        smooths = [
            robust_smooth(x[some], y[some], 2 / 3) for x in (values.fitted, result.row_numbers)
        ]
        return by_fitted, by_row, smooths, guides

    def draw(self, value: Any) -> None:
        *both, smooths, guides = value
        for plot, points, smooth in zip((self.by_fitted, self.by_row), both, smooths, strict=True):
            plot.setVisible(points is not None)
            plot.show_points(points, include_y=guides)
            plot.rules("zero", y=[0], stroke=_ZERO)
            plot.rules("cutoffs", y=guides, stroke=GUIDE)
            plot.curve("smooth", smooth[0], smooth[1], SMOOTH)
