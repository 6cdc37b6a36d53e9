"""Coefficients and residuals over the whole range of the tuning."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Qt

from robustcore import Control, InputError, diagnostics
from robustcore.diagnostics.solutions.tuning_path import TuningPath, sweeps, tuning_changes
from robustcore.scales import outlier_cutoff
from robustgui.panels import Panel
from robustgui.panels._coefficients import LastResultCache, add_coefficient_choice
from robustgui.plots.base import Plot
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.session import Session
from robustgui.solving.result import DOWN_WEIGHTED, Result
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke

_MOST_LINES = 150
_STEPS_ACROSS = 120
_NOW = Stroke("accent", 1.5)
_KEPT, _SELECTED = Stroke("muted", 1.0, alpha=0.4), Stroke("selection", 2.0)


class Shown(NamedTuple):
    name: str
    path: TuningPath
    #: Where the discounted rows' lines end, and points all along the lines for the mouse to find.
    ends: Points
    along: Points
    #: Which of the path's rows are drawn.
    drawn: np.ndarray


class PathPlot(RowPlot):
    """A line for each row. A drag or a click selects the lines that it touches."""

    def __init__(self, session: Session) -> None:
        self.shown: Shown | None = None
        super().__init__(session, "Residuals along the tuning path")

    @property
    def points(self) -> Points | None:
        return self.shown.along if self.shown and self.item.points is not None else None

    def show_path(self, shown: Shown, cutoff: float) -> None:
        self.shown = shown
        self.show_points(shown.ends, shown.path.values[[0, -1]], [-cutoff, cutoff])
        assert shown.ends.result is not None
        low = shown.ends.result.weights[shown.path.rows[shown.drawn] - 1] < DOWN_WEIGHTED
        self._lines("kept", shown.drawn[~low], _KEPT)
        self._lines("discounted", shown.drawn[low], Stroke(self.theme.weights[0], 1.0, alpha=0.7))
        self.rules("cutoffs", y=[-cutoff, cutoff])

    def _lines(self, key: str, columns: np.ndarray, stroke: Stroke) -> None:
        assert self.shown is not None
        path = self.shown.path
        x = np.tile(np.append(path.values, np.nan), len(columns))
        y = np.pad(path.residuals[:, columns].T, ((0, 0), (0, 1)), constant_values=np.nan)
        self.curve(key, x, y.ravel(), stroke)

    def _show_selection(self) -> None:
        if self.shown is None or self.item.points is None:
            return
        selected = np.flatnonzero(self.session.document.selection)
        self.item.set_selected(np.flatnonzero(np.isin(self.shown.ends.index, selected)))
        columns = np.flatnonzero(np.isin(self.shown.path.rows - 1, selected))
        self._lines("selected", columns[:_MOST_LINES], _SELECTED)
        self.marks["selected"].setZValue(1)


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
        self.residuals = self.add(PathPlot(self.session))
        self._path = LastResultCache()

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Shown:
        key = result.fit, inputs["sweep"]
        path = self._path.get(*key) or self._path.keep(diagnostics.tuning_path(*key, control), *key)
        residuals = np.where(np.isfinite(path.residuals), path.residuals, np.nan)
        order = np.argsort(-np.nan_to_num(np.abs(residuals)).max(axis=0))
        worst, rest = order[: _MOST_LINES // 2], order[_MOST_LINES // 2 :]
        drawn = np.append(worst, rest[:: max(1, -(-len(rest) // (_MOST_LINES // 2)))])
        positions, last = path.rows[drawn] - 1, np.full(len(result.analysis.data), np.nan)
        end = 0 if path.sweep == "efficiency" else -1  # The robust end, where outliers stand apart.
        discounted = drawn[result.weights[positions] < DOWN_WEIGHTED]
        last[path.rows[discounted] - 1] = residuals[end, discounted]
        title = sweeps(result.fit)[path.sweep]
        ends = Points.of(
            result, np.full(len(last), path.values[end]), last, title, "Residual / scale"
        )
        x = np.linspace(path.values[0], path.values[-1], _STEPS_ACROSS)
        y = np.concatenate([np.interp(x, path.values, residuals[:, row]) for row in drawn])
        known = np.isfinite(y)
        spread = (float(y[known].min()), float(y[known].max())) if known.any() else (0.0, 0.0)
        along = replace(
            ends,
            x=np.tile(x, len(drawn))[known],
            y=y[known],
            index=np.repeat(positions, len(x))[known],
            extent=((x[0], x[-1]), spread),
            bulk=((x[0], x[-1]), (-4.0, 4.0)),
        )
        return Shown(inputs["coefficient"], path, replace(ends, extent=along.extent), along, drawn)

    def draw(self, value: Shown) -> None:
        assert self.result is not None
        plot, path, plain = self.coefficients, value.path, self.result.least_squares
        estimates = path.coefficients[:, path.names.index(value.name)]
        reference = [plain.coefficients[value.name]] if plain else []
        plot.set_axes(value.ends.x_axis, value.name)
        plot.curve("path", path.values, estimates, ROBUST)
        plot.rules("least squares", y=reference, stroke=LEAST_SQUARES, legend="Least squares")
        plot.rules("now", x=[path.current], stroke=_NOW, legend="Now")
        every = [*estimates[np.isfinite(estimates)], *reference] or [0.0]
        plot.frame(padded(path.values[0], path.values[-1], 0.03), padded(min(every), max(every)))
        self.residuals.show_path(value, outlier_cutoff(self.result.fit.problem.dimension))
        self.residuals.rules("now", x=[path.current], stroke=_NOW)
        some = f" {len(value.drawn)} rows are drawn, the most outlying among them."
        self.set_caption(
            "Click the first plot to set the tuning; drag over lines to select rows."
            f"{some * (len(value.drawn) < len(path.rows))} {path.note}"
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
