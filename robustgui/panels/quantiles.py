"""Normal quantile plots, robust beside least squares."""

from typing import Any

import numpy as np

from robustcore import METHODS, Control, Fit
from robustcore.diagnostics.residuals.quantiles import normal_quantiles
from robustgui.panels import Panel
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import GUIDE


class Quantiles(Panel):
    key = "quantiles"
    order, group, title = 20, "Residuals", "Normal Q-Q"
    tooltip = (
        "Gaussian errors lie along the dotted line. A robust fit lets outliers stand clear of it; "
        "least squares inflates its scale to take them in."
    )
    uses_errors = False

    def build(self) -> None:
        self.robust = self.add(RowPlot(self.session, "Normal Q-Q plot of the robust fit"))
        self.plain = self.add(RowPlot(self.session, "Normal Q-Q plot of least squares"))
        self.robust.set_title("Robust fit")
        self.plain.set_title("Least squares")

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        def points(fit: Fit | None) -> Points | None:
            if fit is None:
                return None
            control.check()
            table = normal_quantiles(fit, inputs["response"])
            across = "Gaussian quantile" if fit.problem.dimension == 1 else "χ quantile"
            up = "Residual / scale" if fit.responses[inputs["response"]].scale > 0 else "Residual"
            return Points.of(
                result, table["expected"].to_numpy(), table["observed"].to_numpy(), across, up
            )

        is_plain = METHODS[result.fit.method].is_least_squares
        return points(None if is_plain else result.fit), points(result.least_squares)

    def draw(self, value: tuple[Points | None, Points | None]) -> None:
        # One vertical range for both, or the eye could not compare them.
        bulk = self.document.view.bulk
        shared = [end for p in value if p is not None and not bulk for end in p.extent[1]]
        for plot, points in zip((self.robust, self.plain), value, strict=True):
            plot.setVisible(points is not None)
            plot.show_points(points, include_y=shared)
            ends = np.array([-7.0, 7.0])
            plot.curve("gaussian", ends, ends, GUIDE)

    def inputs(self, result: Result) -> dict[str, Any]:
        return super().inputs(result) | {"bulk": self.document.view.bulk}
