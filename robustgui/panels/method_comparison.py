"""Two methods of measurement: the line against the identity, and the Bland–Altman plot."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QLineEdit

from robustcore import OPTIONS, Control, InputError
from robustcore.diagnostics.uncertainty.bland_altman import ALL_ROWS, BlandAltman, bland_altman
from robustcore.diagnostics.uncertainty.method_comparison import (
    MethodComparison,
    compare_methods,
    is_method_comparison,
    may_compare_methods,
)
from robustgui.panels import Panel
from robustgui.panels._coefficients import ZERO
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.state.comparison import BLAND_ALTMAN_PANEL, COMPARISON_PANEL, comparison_table
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke
from robustgui.widgets.basics import button, set_help
from robustgui.widgets.table import Table

_LEVELS = OPTIONS["decision_levels"]
_LIMITS, _INTERVAL = Stroke("robust", 1.2), Stroke("robust", alpha=0.1)


def _as_text(levels: Any) -> str:
    return ", ".join(f"{level:.12g}" for level in levels)


class MethodComparisonPanel(Panel):
    key = COMPARISON_PANEL
    order, group, title = 460, "Answers", "Method comparison"
    tooltip = (
        "If the two columns measure the same thing: is the slope 1 and the intercept 0, and how "
        "large is the bias at the levels where decisions are made?"
    )
    live = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return may_compare_methods(result.fit)

    def build(self) -> None:
        tip = "Values of the reference method, with commas between them. By default, its quartiles."
        self.levels = self.add_control(set_help(QLineEdit(), _LEVELS.title, tip), _LEVELS.title)
        self.levels.setMinimumWidth(160)
        self.levels.editingFinished.connect(self._enter)
        tip = "Keep these levels, so that the report and the script give this comparison."
        self.keep = self.add_control(button("Add to the report", tip, self._keep))
        self.table = self.add(Table("Method comparison"))

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> MethodComparison:
        return compare_methods(result.fit)

    def draw(self, value: MethodComparison) -> None:
        assert self.result is not None
        options = self.result.fit.options
        self.table.show_frame(comparison_table(value, options.level_value))
        self.levels.setPlaceholderText(_as_text(value.bias.index))
        if not self.levels.isModified():
            self.levels.setText(_as_text(options.decision_levels or ()))
        self.show_control(self.keep, not is_method_comparison(self.result.fit))
        self.set_caption(f"{value.verdict} {value.note}")

    def _enter(self) -> None:
        if not self.levels.isModified():
            return
        try:
            levels = _LEVELS.parse([self.levels.text()])
        except InputError:
            self.session.refused.emit("Give the levels as numbers, such as 100, 200.")
        else:
            self.levels.setModified(False)
            self._set(levels)

    def _keep(self) -> None:
        if self.value is not None:
            self._set(self.value.bias.index.tolist())

    def _set(self, levels: Any) -> None:
        self.document.set_options("change the levels of the bias", decision_levels=levels)


class BlandAltmanPanel(Panel):
    key = BLAND_ALTMAN_PANEL
    order, group, title = 470, "Answers", "Bland–Altman"
    tooltip = (
        "The difference between two methods against their mean. About 95% of the differences "
        "lie between the limits of agreement."
    )
    uses_errors, live = False, False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return may_compare_methods(result.fit)

    def build(self) -> None:
        tip = "Divide each difference by its mean: for errors that grow with the level."
        self.add_toggle("percent", "As percentages", tip)
        self.plot = self.add(RowPlot(self.session, "Bland–Altman plot"))

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        found = bland_altman(result.fit, inputs["percent"], control)
        titles = found.mean_title, found.difference_title
        return found, Points.of(result, found.means, found.differences, *titles)

    def draw(self, value: tuple[BlandAltman, Points]) -> None:
        (found, points), plot = value, self.plot
        estimates, lower, upper = found.limits.to_numpy()[:3].T
        classical = found.limits.loc[ALL_ROWS, "estimate"].to_numpy()[1:]
        plot.show_points(points, include_y=[0, *lower, *upper, *classical])
        with plot.redrawing():
            plot.rules("zero", y=[0], stroke=ZERO)
            for at, (low, high) in enumerate(zip(lower, upper, strict=True)):
                plot.band(f"interval/{at}", np.array(points.extent[0]), low, high, _INTERVAL)
            plot.rules("mean", y=estimates[:1], stroke=ROBUST, legend="Mean")
            plot.rules("limits", y=estimates[1:], stroke=_LIMITS, legend="Limits of agreement")
            if len(found.limits) > 3:
                plot.rules("all", y=classical, stroke=LEAST_SQUARES, legend="With the outliers")
        self.set_caption(found.note)
