"""What one more point would do to a coefficient, and what each row does."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from robustcore import METHODS, NotApplicable, diagnostics
from robustcore.diagnostics.influence.curves import InfluenceCurve
from robustgui.panels import Panel
from robustgui.panels._coefficients import ZERO, LastResultCache, add_coefficient_choice, by_row
from robustgui.plots.base import Plot
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.solving.jobs import Job
from robustgui.solving.result import Result
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke
from robustgui.widgets.slider import Slider

_REFITS = Stroke(0, 5.5)
_STROKES = {"Theory": ROBUST, "Refits": _REFITS, "Least squares": LEAST_SQUARES}
#: How far beyond the data a point may be placed, as a share of their range.
_BEYOND = 0.5


class Shown(NamedTuple):
    name: str
    curves: dict[str, InfluenceCurve]
    rows: Points
    notes: list[str]


def _predictors(result: Result) -> dict[str, str]:
    return {name: name for name in diagnostics.numeric_predictors(result.fit)}


class Influence(Panel):
    key = "influence"
    order, group, title = 20, "Influence", "Influence"
    tooltip = (
        "How a coefficient answers one added point as it moves away from the fit. Least squares "
        "follows it for ever; a robust fit lets go."
    )
    uses_errors = False

    def build(self) -> None:
        add_coefficient_choice(self)
        tip = "The predictor along which the point is placed; the others stay at their medians."
        self.add_choice("along", "Along", tip, _predictors)
        tip = "Where the point is added. Far from the middle it has more leverage."
        self.position = self.add_control(Slider("Position of the point", tip, 0, 1), "Add at")
        self.position.setMinimumWidth(170)
        self.position.changed.connect(self._move)
        self.curves = self.add(Plot("Influence and sensitivity curves"), 3)
        self.rows = self.add(RowPlot(self.session, "Each row's influence"), 2)
        self._refits = LastResultCache()

    def inputs(self, result: Result) -> dict[str, Any]:
        inputs = super().inputs(result)
        along = inputs["along"]
        self.show_control(self.position, along is not None)
        if along is None:
            return inputs | {"at": {}}
        least, most = diagnostics.numeric_predictors(result.fit)[along]
        low, high = padded(least, most, _BEYOND)
        low = max(low, least / 2) if least > 0 else low  # Stay positive, for a log(x).
        value = self.setting(f"at {along}")
        if not (isinstance(value, int | float) and low <= value <= high):
            value = diagnostics.default_position(result.fit, along)[along]
        self.position.box.blockSignals(True)
        self.position.box.setDecimals(max(0, 2 - int(np.floor(np.log10(most - least)))))
        self.position.box.blockSignals(False)
        self.position.set_range(low, high)
        self.position.set_value(value)
        return inputs | {"at": {along: value}}

    def compute(self, result: Result, inputs: dict[str, Any], control: Any) -> Shown:
        fit, name, at = result.fit, inputs["coefficient"], inputs["at"]
        effects = diagnostics.row_influence(fit)
        rows = by_row(result, effects.effects[:, fit.names.index(name)], "Row's effect")
        key = fit, at, inputs["response"]
        if (known := self._refits.get(*key)) is None:
            known = self._refits.keep(self._curves(result, inputs, rows, control), *key)
        curves, notes = known
        return Shown(
            name, curves, rows, [*notes, f"Each row: {effects.note[0].lower()}{effects.note[1:]}"]
        )

    def _curves(self, result: Result, inputs: dict[str, Any], rows: Points, job: Job) -> Any:
        fit, curves = result.fit, {}
        place = {"at": inputs["at"], "response": inputs["response"], "control": job}
        notes = ["Curves: one point is added and the model refitted."]
        try:
            curves["Theory"] = diagnostics.influence_curve(fit, **place)
        except NotApplicable as reason:
            notes.append(str(reason))
        with suppress(NotApplicable):
            if not METHODS[fit.method].is_least_squares:
                curves["Least squares"] = diagnostics.sensitivity_curve(
                    fit, least_squares=True, **place
                )
            job.publish((result, Shown(inputs["coefficient"], dict(curves), rows, ["Refitting…"])))
            curves["Refits"] = diagnostics.sensitivity_curve(fit, **place)
            notes.append(curves["Refits"].note)
        return curves, notes if curves else notes[1:]

    def draw(self, value: Shown) -> None:
        plot, changes = self.curves, {}
        plot.setVisible(bool(value.curves))
        plot.set_axes("Added point's residual / scale", "Change")
        with plot.redrawing():
            plot.rules("zero", x=[0], y=[0], stroke=ZERO)
            for key, curve in value.curves.items():
                changes[key] = curve.changes[:, curve.names.index(value.name)]
                draw = plot.dots if key == "Refits" else plot.curve
                draw(key, curve.residuals, changes[key], _STROKES[key], key)
        if changes:
            sizes = {key: np.abs(np.nan_to_num(each)).max() for key, each in changes.items()}
            # Frame the robust curve. That of least squares is unbounded, and may leave the plot.
            reach = max(
                size / (2.5 if key == "Least squares" else 1) for key, size in sizes.items()
            )
            ends = next(iter(value.curves.values())).residuals[[0, -1]]
            plot.frame(padded(ends[0], ends[1], 0.02), padded(-reach, reach, 0.1))
        self.rows.show_points(value.rows, include_y=[0])
        self.rows.rules("zero", y=[0], stroke=ZERO)
        self.set_caption(" ".join(filter(None, value.notes)))

    def _move(self, value: float) -> None:
        self.set_setting(f"at {self.controls['along'].value}", value)
