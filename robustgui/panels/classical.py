"""The classical diagnostics of least squares, beside the robust residuals."""

from typing import Any

from robustcore import Control, diagnostics
from robustgui.panels import Panel
from robustgui.panels._coefficients import by_row
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.widgets.basics import button
from robustgui.widgets.table import Table

_TABLE = "All, as a table"
_AXES = {"Cook's distance": "Cook's D"}


def _measures(result: Result) -> dict[str, str]:
    dfbetas = (f"DFBETAS {name}" for name in diagnostics.free_names(result.fit))
    names = ("Studentised residual", "Cook's distance", "Leverage", "DFFITS", *dfbetas, _TABLE)
    return {name: name for name in names}


class Classical(Panel):
    key = "classical"
    order, group, title = 40, "Influence", "Classical"
    tooltip = (
        "Leverage, studentised residuals, Cook's distance, DFFITS and DFBETAS. They drop one row "
        "at a time, so a cluster of outliers can mask itself."
    )
    uses_errors = False

    def build(self) -> None:
        tip = "A diagnostic of the least-squares fit. Dotted lines mark its customary cut-off."
        self.add_choice("measure", "Diagnostic", tip, _measures)
        tip = (
            "Select the robust fit's outliers that studentised residuals and Cook's distance miss."
        )
        self.masked = self.add_control(button("Select the masked rows", tip, self._select_masked))
        self.classical = self.add(RowPlot(self.session, "Classical diagnostic"))
        self.classical.set_title("Least squares")
        self.robust = self.add(RowPlot(self.session, "Robust residuals"))
        self.robust.set_title("Robust fit")
        self.table = self.add(Table("Classical diagnostics"))
        self.table.row_chosen.connect(
            lambda at: self.document.select_rows([self.value[0].rows[at]])
        )

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        found = diagnostics.classical_diagnostics(
            result.fit,
            response=inputs["response"],
            least_squares=result.least_squares,
            control=control,
        )
        if inputs["measure"] == _TABLE:
            return found, found.to_frame().reset_index(names="Row"), ()
        name = inputs["measure"] if inputs["measure"] in found.measures else "Studentised residual"
        measures = (
            (found.measures[name], _AXES.get(name, name.split()[0])),
            (found.robust, "Residual / scale"),
        )
        return found, None, [(each, by_row(result, each.values, title)) for each, title in measures]

    def draw(self, value: Any) -> None:
        found, table, plots = value
        self.table.setVisible(table is not None)
        if table is not None:
            self.table.show_frame(table)
        for plot in (self.classical, self.robust):
            plot.setVisible(table is None)
        for plot, (measure, points) in zip((self.classical, self.robust), plots, strict=False):
            cutoffs = [measure.cutoff, -measure.cutoff][: 1 + measure.signed]
            plot.show_points(points, include_y=[0, *cutoffs])
            plot.rules("cutoffs", y=cutoffs)
        self.masked.setEnabled(len(found.masked) > 0)
        self.set_caption(found.note)

    def _select_masked(self) -> None:
        if self.value is not None:
            self.document.select_rows(self.value[0].masked)
