"""A partial regression plot for each term."""

from typing import Any

import numpy as np

from robustcore import Control, diagnostics
from robustgui.panels import Panel
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import Stroke
from robustgui.text import format_number, unquoted

_ACROSS = 3
# As in Wu's figures, the line that is fitted to the points is solid and the other dashed.
_LEAST_SQUARES = {False: Stroke("least_squares", 1.8), True: Stroke("least_squares", 1.5, "dash")}
_ROBUST = {False: Stroke("robust", 1.8, "dash"), True: Stroke("robust", 2.0)}


def _pages(result: Result) -> dict[int, str]:
    names = diagnostics.main_names(result.fit)
    return {at: ", ".join(names[at : at + _ACROSS]) for at in range(0, len(names), _ACROSS)}


class PartialRegression(Panel):
    key = "partial_regression"
    order, group, title = 10, "Influence", "Partial regression"
    tooltip = (
        "One term against the response, each less what the other terms explain. It shows which "
        "rows decide that coefficient."
    )
    uses_errors = False

    def build(self) -> None:
        self.add_toggle(
            "weighted",
            "Weighted by the robust fit",
            "Remove the other terms with the robust weights, so that outliers cannot hide. The "
            "weighted slope is then the robust coefficient.",
        )
        self.add_choice("page", "Terms", "Which terms to show.", _pages)
        self.plots = [
            self.add(RowPlot(self.session, f"Partial regression {number + 1}"))
            for number in range(_ACROSS)
        ]

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        fit, first = result.fit, inputs["page"] or 0
        found = diagnostics.partial_regression(
            fit,
            diagnostics.main_names(fit)[first : first + _ACROSS],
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
        return found, points

    def draw(self, value: Any) -> None:
        found, points = value
        for number, plot in enumerate(self.plots):
            plot.setVisible(number < len(points))
        for plot, part, shown in zip(self.plots, found.plots, points, strict=False):
            plot.show_points(shown)
            x = np.array(padded(*shown.extent[0]))
            for name, slope, strokes in (
                ("LS", part.least_squares_slope, _LEAST_SQUARES),
                ("Robust", part.robust_slope, _ROBUST),
            ):
                legend = f"{name} {format_number(slope, 3)}"
                plot.curve(name, x, slope * x, strokes[found.weighted], legend)
        self.set_caption(found.note)
