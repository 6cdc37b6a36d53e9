"""What the coefficients would be without the selected rows, before anything is excluded."""

from typing import Any

import numpy as np
import pandas as pd

from robustcore import METHODS, Control, diagnostics
from robustgui.sections import ResultSection
from robustgui.solving.result import Result
from robustgui.text import count
from robustgui.views.async_result import ByIdentity
from robustgui.widgets.basics import label
from robustgui.widgets.table import Table

_LIVE_ROWS = 20_000
_SHIFT = "Shift"
_TIPS = {
    "Robust": "This fit, made again without the selected rows. Nothing has been excluded.",
    _SHIFT: "How far that is from the present coefficient, in its standard errors.",
    "LS": "Least squares without the selected rows.",
}


class WithoutSelection(ResultSection):
    """The coefficients without the selected rows. With no selection it takes no room."""

    order = 15

    def build(self) -> None:
        self.heading = label(role="heading", wrap=True)
        self.table = Table("Coefficients without the selected rows", most_rows=4)
        self.body.addWidget(self.heading)
        self.body.addWidget(self.table)

    def inputs(self, result: Result) -> ByIdentity | None:
        # On long data a refit would take the time that the drag needs.
        hurried = self.document.dragging and result.fit.problem.n_obs > _LIVE_ROWS
        return None if hurried else ByIdentity(self.document.selection)

    def compute(self, result: Result, selection: Any, control: Control) -> Any:
        rows = np.flatnonzero(selection.value if selection else ()) + 1
        if not len(rows) or not np.isin(rows, result.fit.rows).any():
            return None
        return diagnostics.without_rows(
            result.fit, rows, least_squares=result.least_squares, control=control
        )

    def draw(self, value: Any) -> None:
        self.content.setVisible(value is not None)
        if value is None:
            return
        self.heading.setText(f"Without the {count(len(value.rows), 'selected row')}")
        table = {"Robust": value.without.coefficients, _SHIFT: value.shifts}
        table["LS"] = value.least_squares_without.coefficients
        frame = pd.DataFrame(table).drop(
            columns=["Robust"] * (METHODS[value.fit.method].is_least_squares)
        )
        self.table.show_frame(frame.reset_index(names=""), {_SHIFT: _in_errors}, _TIPS)


def _in_errors(shift: float) -> str:
    return "–" if np.isnan(shift) else f"{shift:+.2f} SE".replace("-", "−")
