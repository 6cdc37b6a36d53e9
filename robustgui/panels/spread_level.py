"""The size of the residuals against the fitted value."""

from typing import Any

import numpy as np

from robustcore import Control, diagnostics
from robustcore.arrays import thin
from robustcore.diagnostics.checks.evidence import spans_decades
from robustgui.panels import Panel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import GUIDE, SMOOTH

#: The median of √|z| for a Gaussian z.
_EVEN = 0.6745**0.5


class SpreadAndLevel(Panel):
    key = "spread_level"
    order, group, title = 16, "Residuals", "Spread and level"
    tooltip = (
        "How far rows stray, along the fit. If the smooth climbs, the scatter grows with the "
        "signal: set Scatter, under Error bars."
    )
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        spec = result.fit.problem.spec
        return bool(spec.predictors) and not spec.is_implicit

    def build(self) -> None:
        self.plot = self.add(RowPlot(self.session, "Spread against level"))

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        table = diagnostics.spread_and_level(result.fit, inputs["response"])
        level, spread, smooth = table.to_numpy().T
        across = Axis("Fitted value", log=bool(level.min() > 0) and spans_decades(thin(level)))
        shown = result.of_response(inputs["response"])
        at, first = np.unique(thin(level, 500), return_index=True)
        return (
            Points.of(shown, level, spread, across, "√|Residual / scale|"),
            at,
            thin(smooth, 500)[first],
        )

    def draw(self, value: Any) -> None:
        points, *smooth = value
        self.plot.show_points(points, include_y=[0])
        self.plot.rules("even", y=[_EVEN], stroke=GUIDE)
        self.plot.curve("smooth", smooth[0], smooth[1], SMOOTH)
