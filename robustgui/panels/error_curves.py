"""Georgiev's cumulative error curves, from the best elemental patterns of a trimmed fit."""

from typing import Any

import numpy as np

from robustcore import Control
from robustcore.diagnostics import cumulative_errors
from robustgui.panels import Panel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Plot
from robustgui.plots.points import padded
from robustgui.solving.result import Result
from robustgui.style.markers import ROBUST, Stroke
from robustgui.text import format_number


class ErrorCurves(Panel):
    key = "error_curves"
    order, group, title = 490, "Uncertainty", "Error curves"
    tooltip = (
        "For a trimmed fit: the exact fits through a few rows, best first, and how far their "
        "coefficients scatter. Georgiev reads a rough error from the best √n + 1 of them."
    )
    live = False
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return result.fit.solution.details.trimming is not None

    def build(self) -> None:
        self.values = self.add(Plot("Coefficient of each pattern"))
        self.spreads = self.add(Plot("Cumulative standard deviation"))
        self.add_choice(
            "coefficient",
            "Coefficient",
            "The coefficient whose curves are drawn.",
            lambda result: {name: name for name in result.fit.names[::-1]},
        )

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        return cumulative_errors(result.fit, control), inputs["coefficient"]

    def draw(self, value: Any) -> None:
        curves, name = value
        column, ranks = curves.names.index(name), np.arange(1, len(curves.values) + 1)
        values, spreads = curves.values[:, column], curves.deviations[:, column]
        across = Axis("Pattern, best first", whole=True)
        self.values.set_axes(across, name)
        self.values.curve("each", ranks, values, Stroke("muted", 1.0), "Each")
        self.values.curve("mean", ranks, curves.means[:, column], ROBUST, "Mean so far")
        self.spreads.set_axes(across, "Standard deviation")
        self.spreads.curve("spread", ranks, spreads, ROBUST, "Over the patterns so far")
        self.spreads.dots("read", curves.read_at, curves.std_errors[name], Stroke("robust", 8))
        for plot, heights in ((self.values, values), (self.spreads, spreads)):
            plot.rules("at", x=[curves.read_at])
            plot.frame(padded(1, len(ranks), 0.03), padded(heights.min(), heights.max()))
        among = "" if curves.exhaustive else " of a random set"
        self.set_caption(
            f"Over the best {curves.read_at} patterns{among}, {name} scatters by "
            f"±{format_number(curves.std_errors[name], 3)}. That is only a rule of thumb."
        )
