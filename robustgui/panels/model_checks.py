"""A plot that shows each fault of the model."""

from typing import Any

import numpy as np

from robustcore import Control, NotApplicable, diagnostics
from robustcore.diagnostics import Finding
from robustgui.panels import Panel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.state.replicates import has_replicates
from robustgui.state.view import CHECKS_PANEL
from robustgui.style.markers import GUIDE, SMOOTH
from robustgui.widgets.basics import ComboBox

_NOTHING = (
    "No fault was found in the model: no curvature, unequal scatter, skew, second population, "
    "telling column, drift or pile at a limit. With few rows, only gross faults can be seen."
)


def _lack_of_fit(result: Result) -> str:
    try:
        return str(diagnostics.lack_of_fit(result.fit)) if has_replicates(result.analysis) else ""
    except NotApplicable:
        return ""


class ModelChecks(Panel):
    key = CHECKS_PANEL
    order, group, title = 12, "Residuals", "Model checks"
    tooltip = "Bad rows or a wrong model? Each fault that is found, in the plot that shows it best."
    uses_errors, live = False, False

    def build(self) -> None:
        self.menu = ComboBox(
            "Finding", "Which fault to show.", lambda at: self.set_setting("finding", at)
        )
        self.add_control(self.menu, "Finding")
        self.plot = self.add(RowPlot(self.session, "The plot of a fault of the model"))

    def inputs(self, result: Result) -> Any:
        return self.setting("finding", 0)

    def compute(self, result: Result, wanted: Any, control: Control) -> Any:
        if not (findings := diagnostics.check_model(result.fit, control=control)):
            raise NotApplicable(f"{_NOTHING} {_lack_of_fit(result)}".rstrip())
        at = wanted if wanted in range(len(findings)) else 0
        picture = findings[at].picture
        x, y = np.full((2, len(result.analysis.data)), np.nan)
        x[picture.rows - 1], y[picture.rows - 1] = picture.x, picture.y
        across = Axis(
            picture.x_title,
            picture.log_x,
            categories=picture.categories,
            whole=picture.x_title == "Row",
        )
        return findings, at, Points.of(result, x, y, across, picture.y_title, labelled=False)

    def say(self, sentence: str, again: bool = False) -> None:
        super().say(sentence, again)
        self.show_control(self.menu, False)

    def draw(self, value: tuple[tuple[Finding, ...], int, Points]) -> None:
        findings, at, points = value
        self.menu.offer({number: each.kind.title for number, each in enumerate(findings)})
        self.menu.fit_contents()
        self.menu.set_value(at)
        self.show_control(self.menu, len(findings) > 1)
        picture = findings[at].picture
        self.plot.show_points(points, include_y=picture.guides)
        with self.plot.redrawing():
            self.plot.rules("guides", y=picture.guides, stroke=GUIDE)
            for number, (x, y) in enumerate(picture.lines):
                self.plot.curve(f"line/{number}", x, y, SMOOTH)
        self.set_caption(findings[at].text)
