"""The comparison table: the current fit, least squares, and a column for each pinned fit."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from robustcore import Control
from robustcore.diagnostics import compare_fits
from robustgui.panels import Panel
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.state.comparison import nested_sentences
from robustgui.state.pins import CURRENT, LEAST_SQUARES, pinned, restored, unpinned
from robustgui.text import format_number
from robustgui.widgets.basics import ComboBox, button
from robustgui.widgets.table import Table


def _with_error(estimate: float, error: float) -> str:
    text = format_number(estimate)
    return text if pd.isna(error) else f"{text} ± {format_number(error, 2)}"


class PinnedFits(Panel):
    key = "pinned_fits"
    order, group, title = 320, "Solutions", "Pinned fits"
    tooltip = (
        "Pin a fit, change anything, and compare: each pinned fit is a column here. If one model "
        "is a special case of the other, they are tested."
    )

    def build(self) -> None:
        self.table = self.add(Table("Comparison of fits"))
        self.pin = button("Pin this fit", "Keep the current fit for comparison.", self._pin)
        self.chosen = ComboBox(
            "Pinned fit", "The pinned fit to go back to or unpin.", lambda _: None
        )
        self.back = button(
            "Go back to it",
            "Return to the data, model and settings of this pinned fit.",
            lambda: self._change("go back to a pinned fit", restored),
        )
        self.unpin = button("Unpin", "Forget it.", lambda: self._change("unpin a fit", unpinned))
        for control in (self.pin, self.chosen, self.back, self.unpin):
            self.add_control(control)

    def inputs(self, result: Result) -> dict[str, Any]:
        labels = {pin.label: pin.label for pin in reversed(result.analysis.pins)}
        self.chosen.offer(labels)
        self.chosen.fit_contents()
        for control in (self.chosen, self.back, self.unpin):
            self.show_control(control, bool(labels))
        return {}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        fits = {CURRENT: result.fit, **dict(result.pinned)}
        if result.least_squares is not None:
            fits[LEAST_SQUARES] = result.least_squares
        found = compare_fits(fits)
        models = len({fit.model for fit in fits.values()}) > 1
        columns = {"": [*["Model"] * models, *found.estimates.index, *found.figures.index]}
        for label, fit in fits.items():
            scale, *counts = found.figures[label]
            columns[label.replace(", ", ",\n", 1)] = [
                *[fit.model] * models,
                *map(_with_error, found.estimates[label], found.std_errors[label]),
                format_number(scale),
                *(f"{number:,.0f}" for number in counts),
            ]
        lost = [pin.label for pin in result.analysis.pins if pin.label not in fits]
        notes = [f"These could not be fitted again: {'; '.join(lost)}."] if lost else []
        if not result.provisional:
            notes += nested_sentences(result.fit, result.pinned, control)
        return pd.DataFrame(columns), notes, bool(result.analysis.pins)

    def draw(self, value: Any) -> None:
        table, notes, any_pins = value
        self.table.show_frame(table)
        hint = "Pin this fit, then change the method, the model or the rows, and compare them here."
        self.set_caption("\n".join(notes) if any_pins else hint)

    def _pin(self) -> None:
        if self.session.solver.error is None:
            self.document.change("pin the fit", pinned(self.session.analysis))

    def _change(self, label: str, change: Callable[[Analysis, str], Analysis]) -> None:
        analysis = self.session.analysis
        if any(pin.label == self.chosen.value for pin in analysis.pins):
            self.document.change(label, change(analysis, self.chosen.value))
