"""One plot for each response, and its residuals counted by the regions of ψ."""

from dataclasses import replace
from typing import Any

from robustcore import Control, NotApplicable, diagnostics
from robustgui.panels import Panel
from robustgui.plots.rows import RowPlot
from robustgui.plots.scene import Scene
from robustgui.solving.result import Result
from robustgui.state.view import View
from robustgui.style.markers import ROBUST
from robustgui.widgets.table import Table

_MOST_PLOTS = 6


class Responses(Panel):
    key = "responses"
    order, group, title = 30, "Residuals", "Each response"
    tooltip = "With several equations: each response beside its fit, coloured by its own weights."
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return len(result.fit.responses) > 1

    def build(self) -> None:
        self.plots: list[RowPlot] = []

    def inputs(self, result: Result) -> dict[str, Any]:
        return {"horizontal": self.document.view.horizontal}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        count = len(result.fit.responses)
        if count == 1:
            raise NotApplicable(
                "This model has one response. Several are written as equations with semicolons "
                "between them: u = a + b*t; v = c + b*t."
            )
        views = (View(inputs["horizontal"], at) for at in range(min(count, _MOST_PLOTS)))
        scenes = (Scene(result.analysis, result, view) for view in views)
        return [(scene.points, scene.lines(result.fit)) for scene in scenes], count

    def draw(self, value: Any) -> None:
        drawn, count = value
        while len(self.plots) < len(drawn):
            self.plots.append(self.add(RowPlot(self.session, f"Response {len(self.plots) + 1}")))
        for at, plot in enumerate(self.plots):
            plot.setVisible(at < len(drawn))
        for plot, (points, lines) in zip(self.plots, drawn, strict=False):
            plot.show_points(points)
            with plot.redrawing():
                for number, (category, x, y) in enumerate(lines):
                    stroke = replace(ROBUST, color=number) if category else ROBUST
                    plot.curve(f"fit/{number}", x, y, stroke)
        self.set_caption(f"The first {len(drawn)} of {count}." if count > len(drawn) else None)


def _groupings(result: Result) -> dict[str, str]:
    analysis = result.analysis
    return {"": "Nothing", **{name: name for name in analysis.data.columns}}


class Regions(Panel):
    key = "regions"
    order, group, title = 40, "Residuals", "Regions of ψ"
    tooltip = (
        "How many residuals lie between the loss's constants, group by group. A group with many "
        "in the outer regions may be faulty as a whole."
    )
    uses_errors = False

    def build(self) -> None:
        tip = "Count each value of this column apart. Numbers are cut into ranges."
        self.add_choice("by", "Group by", tip, _groupings)
        self.table = self.add(Table("Residuals in each region"))

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        groups = result.analysis.frame[inputs["by"]] if inputs["by"] else None
        table = diagnostics.psi_regions(result.fit, groups)
        for name in result.fit.problem.response_names:
            table.columns = table.columns.str.replace(f"{name} ", f"{name}\n", n=1, regex=False)
        return table.reset_index(names=inputs["by"] or "Rows", allow_duplicates=True)

    def draw(self, table: Any) -> None:
        self.table.show_frame(table)
        self.set_caption("Rows counted by the size of their residual, in scales.")
