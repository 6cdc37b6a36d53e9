"""Step or play through the reweighting, and compare the solvers' paths."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent
from PySide6.QtWidgets import QSlider

from robustcore import METHODS, Control, Fit
from robustcore.diagnostics import compare_solvers, iteration_path
from robustcore.estimators.solution import Status
from robustgui.panels._previewing import PreviewingPanel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Plot
from robustgui.solving.result import Result
from robustgui.solving.runner import LatestTaskRunner
from robustgui.style.markers import ROBUST, Stroke
from robustgui.text import format_number
from robustgui.widgets.basics import button, set_help
from robustgui.widgets.table import Table

_FRAME_MS = 450
#: Nearer the fit than this many scales nothing is seen to move, so playing skips to the end.
_SETTLED = 2e-3
_FARTHEST = 1e6
_SOLVERS = {"newton": "Newton", "gauss-newton": "Gauss–Newton"}


def _solver_title(name: str) -> str:
    return _SOLVERS.get(name, name.capitalize())


class Replay(PreviewingPanel):
    key = "replay"
    order, group, title = 310, "Solutions", "Replay"
    tooltip = (
        "Watch the fit being found: at each step rows are weighted by their residuals, and the "
        "fit moves to suit the weights."
    )
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return bool(result.fit.history)

    def build(self) -> None:
        self.plot = self.add(Plot("Distance from the fit at each step"), 3)
        self.table = self.add(Table("Solvers"), 2)
        self.table.row_chosen.connect(self._use_solver)
        self.slider = set_help(QSlider(Qt.Orientation.Horizontal), "Step", "The step on show.")
        self.slider.setMinimumWidth(150)
        self.slider.valueChanged.connect(self._show_step)
        self.play = button("Play", "Play the steps from the start, or pause.", self._toggle)
        self.play.setMinimumWidth(48)
        self.back = button("Back", "Go back one step.", partial(self._step, -1))
        self.forward = button("Next", "Take one step; from the end, go to the start.", self._next)
        for control in (self.play, self.back, self.forward, self.slider):
            self.add_control(control)
        self.add_toggle(
            "solvers",
            "Compare solvers",
            "Run every solver from the same start. Reweighting is slow but sure; the others can be "
            "much quicker, or diverge. Click one in the table to use it.",
        )
        self.timer = QTimer(self, interval=_FRAME_MS)
        self.timer.timeout.connect(self._advance)
        self._frames = LatestTaskRunner(self.session.jobs, "", self._show_frame, lambda error: None)
        self.document.changed.connect(self._halt)

    def inputs(self, result: Result) -> dict[str, Any]:
        fit = result.fit
        choice = bool(fit.history) and "solver" in METHODS[fit.method].options
        self.show_control(self.controls["solvers"], choice)
        for control in (self.play, self.back, self.forward, self.slider):
            self.show_control(control, bool(fit.history))
        return {"solvers": super().inputs(result)["solvers"] and choice}

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        own = iteration_path(result.fit)
        return own, compare_solvers(result.fit, control) if inputs["solvers"] else ()

    def draw(self, value: Any) -> None:
        own, compared = value
        self._halt()
        self.plot.set_axes(Axis("Step", whole=True), Axis("Gap to the fit / scale", log=True))
        paths = compared or (own,)
        with self.plot.redrawing("path"):
            for number, path in enumerate(paths):
                stroke = ROBUST if path.solver == own.solver else Stroke(number - 1, 1.5)
                legend = _solver_title(path.solver) if compared else ""
                steps, gaps = np.arange(path.steps + 1), np.fmin(path.distances, _FARTHEST)
                self.plot.curve(f"path/{number}", steps, gaps, stroke, legend)
        gaps = np.log10(np.fmin(np.concatenate([path.distances for path in paths]), _FARTHEST))
        # A solver that never settles must not squeeze the others into a corner.
        longest = max([own.steps, 1, *(p.steps for p in paths if p.status == Status.CONVERGED)])
        self.plot.frame((-0.03 * longest, 1.03 * longest), (gaps.min() - 0.5, gaps.max() + 0.7))
        self.table.setVisible(bool(compared))
        rows = [(_solver_title(path.solver), path.steps, path.outcome) for path in compared]
        self.table.show_frame(pd.DataFrame(rows, columns=["Solver", "Steps", "Outcome"]))
        self.slider.blockSignals(True)
        self.slider.setRange(0, own.steps)
        self.slider.setValue(own.steps)
        self.slider.blockSignals(False)
        self._show_step(own.steps)

    def hideEvent(self, event: QHideEvent) -> None:
        self._halt()
        self.slider.setValue(self.slider.maximum())
        super().hideEvent(event)

    def _show_step(self, step: int) -> None:
        if self.value is None or self.result is None:
            return
        own, fit = self.value[0], self.result.fit
        self.plot.rules("step", x=[step])
        self.plot.dots("step/dot", step, min(own.distances[step], _FARTHEST), Stroke("robust", 8))
        named = list(zip(own.names, own.coefficients[step], strict=True))
        values = ", ".join(f"{name} {format_number(value)}" for name, value in named[:5])
        where = f"Step {step} of {own.steps}" if step else "The start"
        where += " (the S-estimate)" * (not step and METHODS[fit.method].refines_s_estimate)
        scale = format_number(own.scales[step])
        self.set_caption(f"{where}: {values}{', …' * (len(named) > 5)}; scale {scale}.")
        if step == own.steps:
            self._frames.cancel()
            self.preview(None)
        else:
            self._frames.request(lambda control: (fit, fit.at_step(step)), let_finish=True)

    def _show_frame(self, fits: tuple[Fit, Fit]) -> None:
        if self.result is not None and fits[0].problem is self.result.fit.problem:
            self.preview(fits[1])

    def _step(self, by: int) -> None:
        self._pause()
        self.slider.setValue(self.slider.value() + by)

    def _next(self) -> None:
        at_end = self.slider.value() == self.slider.maximum()
        self._step(-self.slider.value() if at_end else 1)

    def _toggle(self) -> None:
        if self.timer.isActive():
            self._pause()
            return
        if self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self.play.setText("Pause")
        self.timer.start()

    def _advance(self) -> None:
        step = self.slider.value() + 1
        if self.value is None or np.all(self.value[0].distances[step:] < _SETTLED):
            self._pause()
            step = self.slider.maximum()
        self.slider.setValue(step)

    def _pause(self) -> None:
        self.timer.stop()
        self.play.setText("Play")

    def _halt(self) -> None:
        self._pause()
        self._frames.cancel()

    def _use_solver(self, number: int) -> None:
        if self.value is not None:
            self.document.set_options("change the solver", solver=self.value[1][number].solver)
