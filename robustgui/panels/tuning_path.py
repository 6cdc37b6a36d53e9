"""Coefficients and residuals over the whole range of the tuning."""

from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt

from robustcore import Control, InputError, diagnostics
from robustcore.diagnostics.solutions.tuning_path import TuningPath, sweeps, tuning_changes
from robustcore.scales import outlier_cutoff
from robustgui.panels import Panel
from robustgui.panels._coefficients import LastResultCache, add_coefficient_choice
from robustgui.plots.base import Plot
from robustgui.plots.paths import PathPlot, Paths
from robustgui.plots.points import padded
from robustgui.solving.result import Result
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke

_NOW = Stroke("accent", 1.5)


class Shown(NamedTuple):
    name: str
    path: TuningPath
    lines: Paths


class TuningPathPanel(Panel):
    key = "tuning_path"
    order, group, title = 315, "Solutions", "Tuning path"
    tooltip = (
        "The fit at every efficiency or breakdown point. A flat path means that the tuning hardly "
        "matters; a jump is where outliers take over."
    )
    live, uses_errors = False, False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return bool(sweeps(result.fit))

    def build(self) -> None:
        tip = "Efficiency is precision on clean data; breakdown is the share of bad rows borne."
        self.add_choice("sweep", "Sweep", tip, lambda result: sweeps(result.fit))
        add_coefficient_choice(self)
        self.coefficients = self.add(Plot("Coefficient along the tuning path"))
        self.coefficients.box.setMouseEnabled(False, False)
        self.coefficients.box.setCursor(Qt.CursorShape.PointingHandCursor)
        self.coefficients.scene().sigMouseClicked.connect(self._tune)
        self.residuals = self.add(PathPlot(self.session, "Residuals along the tuning path"))
        self._path = LastResultCache()

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Shown:
        key = result.fit, inputs["sweep"]
        path = self._path.get(*key) or self._path.keep(diagnostics.tuning_path(*key, control), *key)
        end = 0 if path.sweep == "efficiency" else -1  # The robust end, where outliers stand apart.
        title = sweeps(result.fit)[path.sweep]
        lines = Paths.of(result, path.values, path.residuals, path.rows, title, end)
        return Shown(inputs["coefficient"], path, lines)

    def draw(self, value: Shown) -> None:
        assert self.result is not None
        plot, path, plain = self.coefficients, value.path, self.result.least_squares
        estimates = path.coefficients[:, path.names.index(value.name)]
        reference = [plain.coefficients[value.name]] if plain else []
        plot.set_axes(value.lines.ends.x_axis, value.name)
        plot.curve("path", path.values, estimates, ROBUST)
        plot.rules("least squares", y=reference, stroke=LEAST_SQUARES, legend="Least squares")
        plot.rules("now", x=[path.current], stroke=_NOW, legend="Now")
        every = [*estimates[np.isfinite(estimates)], *reference] or [0.0]
        plot.frame(padded(path.values[0], path.values[-1], 0.03), padded(min(every), max(every)))
        self.residuals.show_paths(value.lines, outlier_cutoff(self.result.fit.problem.dimension))
        self.residuals.rules("now", x=[path.current], stroke=_NOW)
        some = f" {len(value.lines.drawn)} rows are drawn, the most outlying among them."
        self.set_caption(
            "Click the first plot to set the tuning; drag over lines to select rows."
            f"{some * (len(value.lines.drawn) < len(path.rows))} {path.note}"
        )

    def _tune(self, event: Any) -> None:
        box, at = self.coefficients.box, event.scenePos()
        if self.result is None or event.button() != Qt.MouseButton.LeftButton:
            return
        if box.sceneBoundingRect().contains(at):
            path = self.value.path
            wanted = np.clip(round(box.mapSceneToView(at).x(), 2), *path.values[[0, -1]])
            try:
                changes = tuning_changes(self.result.fit, path.sweep, float(wanted))
            except InputError as error:
                self.session.refused.emit(str(error))
            else:
                self.document.set_options(f"set the {path.sweep} to {wanted:g}", **changes)
