"""For a trimmed fit, the preview of its criterion: the ordered squared deviations, and the cut."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QCheckBox

from robustcore import METHODS, Control
from robustcore.diagnostics import ordered_deviations
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Plot
from robustgui.plots.layers.deviations import Deviations
from robustgui.sections.previews import Preview
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.style.markers import GUIDE, Stroke
from robustgui.text import format_number
from robustgui.widgets.basics import label, set_help

_MOST_DOTS = 200
#: The top of the plot, as a multiple of the largest square kept. Larger ones sit on its edge.
_REACH = 6


class Trimming(Preview):
    order = 20
    uses_errors = False

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return "coverage" in METHODS[analysis.method].options

    def build(self) -> None:
        self.plot = set_help(
            Plot("Ordered squared deviations"),
            "Ordered squared deviations",
            "Every row's squared deviation, smallest first. Only those left of the cut count, so "
            "the rest can be as large as they like; the largest are drawn on the top edge.",
        )
        self.plot.setFixedHeight(140)
        self.plot.box.setMouseEnabled(False, False)
        self.summary = label(role="muted", wrap=True)
        self.segments = set_help(
            QCheckBox("Draw deviations"), "Draw deviations", Deviations.tooltip
        )
        self.segments.clicked.connect(lambda on: self.document.set_setting(Deviations.key, on))
        for widget in (self.plot, self.summary, self.segments):
            self.body.addWidget(widget)

    def inputs(self, result: Result) -> int:
        self.segments.setChecked(Deviations.is_shown(self.document.view))
        return self.document.view.response

    def compute(self, result: Result, inputs: int, control: Control) -> Any:
        return ordered_deviations(result.fit, inputs)

    def draw(self, value: Any) -> None:
        squares, kept, rows = value.squares, value.kept, len(value.squares)
        ranks = np.union1d(np.linspace(1, rows, _MOST_DOTS).round().astype(int), [kept])
        top = float(min(_REACH * value.cut, squares[-1])) or float(min(squares[-1], 1e300)) or 1.0
        heights, inside = np.minimum(squares[ranks - 1], top), ranks <= kept
        counted = inside if value.summed else ranks == kept
        plot = self.plot
        plot.set_axes(Axis("Rank", whole=True), "Deviation²")
        plot.segments("bars", ranks[counted], 0, ranks[counted], heights[counted], Stroke("accent"))
        plot.dots("kept", ranks[inside], heights[inside], Stroke("accent", 3.5))
        plot.dots("trimmed", ranks[~inside], heights[~inside], Stroke("muted", 3.5))
        plot.rules("cut", x=[kept + 0.5], stroke=GUIDE)
        plot.frame((0, rows + 1), (-0.04 * top, 1.06 * top))
        rule = "sums the smallest" if value.summed else "is the largest of the smallest"
        self.summary.setText(
            f"The criterion {rule} {kept:,} of {rows:,}. Cut at {format_number(value.cut, 3)}."
        )
