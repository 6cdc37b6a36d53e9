"""Breakdown: a cluster of bad points under the user's hand, and the lines that resist it."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from PySide6.QtCore import Qt

from robustcore import LOSSES, Control, InputError
from robustcore.theory import LINE_ESTIMATORS, Cluster, bias_curves, huber_breakdown
from robustcore.tuning import make_loss
from robustgui.learn.views.parts import CheckList, LearnView
from robustgui.plots.base import Plot
from robustgui.plots.handle import DragHandle
from robustgui.shell.window import Window
from robustgui.solving.jobs import Job
from robustgui.solving.runner import LatestTaskRunner
from robustgui.style.markers import GUIDE, Stroke
from robustgui.widgets.basics import label, row
from robustgui.widgets.slider import Slider
from robustgui.widgets.table import Table

__all__ = ["Breakdown"]

_X, _Y, _MOST = (-10, 30), (-15, 30), 60


class _Lines(NamedTuple):
    cluster: Cluster
    lines: dict[str, Any]
    theorem: str


def _fit(
    cluster: Cluster, names: tuple[str, ...], loss: str, efficiency: float, control: Control
) -> _Lines:
    errors = cluster.good_errors()
    try:
        tuned = make_loss(loss, efficiency=efficiency)
        found = huber_breakdown(errors, tuned)
        theorem = f"Take the errors of the {len(errors)} good points, and {tuned}. {found}"
    except InputError as error:
        theorem = str(error)
    return _Lines(cluster, cluster.lines(names, control), theorem)


def _sweep(cluster: Cluster, names: tuple[str, ...], control: Job) -> pd.DataFrame:
    rows = {}
    for share, biases in bias_curves(cluster, names, control=control):
        rows[round(100 * share)] = biases
        control.report(100 * share / _MOST, "Adding bad points")
        control.publish(pd.DataFrame(rows).T)
    return pd.DataFrame(rows).T


class Breakdown(LearnView):
    """Shows fitted lines, and their bias, as the share of bad points grows."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        jobs = self.session.jobs
        self._fits = LatestTaskRunner(jobs, "", self._draw_lines, urgent=True)
        self._sweeps = LatestTaskRunner(
            jobs, "Bias curves", self._draw_bias, on_stopped=self._forget_sweep
        )
        self._swept: object = None
        #: Each estimator's error in the slope, by the percentage of bad points.
        self.biases = pd.DataFrame()
        self.add_heading("Bad points")
        self.share = self._add_slider("Share", "How many of the 50 points are bad.", 0, _MOST, "%")
        self.across = self._add_slider("Their x", "Far from the rest, they have leverage.", *_X)
        self.up = self._add_slider("Their y", "How high the cluster lies.", *_Y)
        self.add_heading("Estimators")
        self.estimators = CheckList(self.refresh)
        self.estimators.offer(
            {name: (each.title, "Draw this line.") for name, each in LINE_ESTIMATORS.items()},
            (name for name, each in LINE_ESTIMATORS.items() if each.usual),
        )
        self.controls.addWidget(self.estimators)
        self.add_heading("Huber's theorem")
        bounded = {name: kind.title for name, kind in LOSSES.items() if kind.bounded}
        self.loss = self.add_choice("Loss", "The theorem needs a ρ with a ceiling.", bounded)
        self.efficiency = self._add_slider(
            "Efficiency", "A wider loss needs more bad values to be carried away.", 30, 99, "%"
        )
        for slider, value in zip(
            (self.share, self.across, self.up, self.efficiency),
            (100 * Cluster.share, Cluster.x, Cluster.y, 95),
            strict=True,
        ):
            slider.set_value(value)
        self.plot, self.bias_plot = Plot("Lines and bad points"), Plot("Bias against contamination")
        self.plot.set_axes("x", "y")
        self.plot.frame((_X[0] - 2, _X[1] + 2), (_Y[0] - 3, _Y[1] + 3))
        self.handle = DragHandle(self.plot, self.session.document, "Drag the bad points.")
        self.handle.setCursor(Qt.CursorShape.SizeAllCursor)
        self.handle.dragged.connect(self._drag)
        self.bias_plot.set_axes("Share of bad points, %", "Error in the slope")
        self.bias_plot.set_title("Bias against contamination")
        self.table, self.theorem = Table("Fitted lines", 5), label(wrap=True)
        self.body.addLayout(row(self.plot, self.bias_plot), 1)
        self.body.addWidget(self.table)
        self.body.addWidget(label("Huber's finite-sample breakdown point, for a centre", "heading"))
        self.body.addWidget(self.theorem)

    def _add_slider(self, name: str, tip: str, low: int, high: int, suffix: str = "") -> Slider:
        slider = Slider(name, tip, low, high, decimals=0 if suffix else 1, suffix=suffix)
        slider.changed.connect(lambda _: self.refresh())
        return self.add(slider, beside=False)

    def refresh(self) -> None:
        cluster = Cluster(self.share.value / 100, self.across.value, self.up.value)
        self.handle.place(cluster.x, cluster.y)
        names, efficiency = self.estimators.ticked, self.efficiency.value / 100
        self._fits.request(
            partial(_fit, cluster, names, self.loss.value, efficiency), let_finish=True
        )
        if self._swept != (wanted := (replace(cluster, share=0), names)):
            self._swept = wanted
            self.bias_plot.erase("bias")
            self._sweeps.request(partial(_sweep, *wanted))

    def _drag(self, x: float, y: float) -> None:
        self.across.set_value(x)
        self.up.set_value(y)
        self.refresh()

    def _forget_sweep(self) -> None:
        self._swept = None

    def _draw_lines(self, found: _Lines) -> None:
        cluster, (x, y), plot = found.cluster, found.cluster.points(), self.plot
        ends, bad = np.array([2.0 * _X[0], 2.0 * _X[1]]), cluster.bad
        lines = {name: line for name, line in found.lines.items() if name in self.estimators.ticked}
        with plot.redrawing():
            plot.set_title("Simulated points")
            truth = cluster.truth
            plot.curve("truth", ends, truth.intercept + truth.slope * ends, GUIDE, "True line")
            for name, (intercept, slope) in lines.items():
                stroke, title = self.estimators.stroke(name), LINE_ESTIMATORS[name].title
                plot.curve(f"line {name}", ends, intercept + slope * ends, stroke, title)
                # On top, where its dashes let a line that has followed it show through.
                plot.marks[f"line {name}"].setZValue(name == "ols")
            plot.dots("good", x[bad:], y[bad:], Stroke("ink", 5, alpha=0.7))
            plot.dots("bad", x[:bad], y[:bad], Stroke("error", 6, alpha=0.8), f"{bad} bad")
        self.bias_plot.rules("now", x=[100 * bad / cluster.n], y=[0])
        rows = [
            (LINE_ESTIMATORS[name].title, *line, line.slope - truth.slope)
            for name, line in lines.items()
        ]
        columns = ["Estimator", "Intercept (true: 2)", "Slope (true: 1)", "Error in the slope"]
        formats = dict.fromkeys(columns[1:], lambda value: f"{value:.3f}".replace("-", "−"))
        self.table.show_frame(pd.DataFrame(rows, columns=columns), formats)
        self.theorem.setText(found.theorem)

    def _draw_bias(self, biases: pd.DataFrame) -> None:
        self.biases = biases
        for name, values in biases.items():
            self.bias_plot.curve(f"bias {name}", values.index, values, self.estimators.stroke(name))
        low, high = np.min(biases.to_numpy(), initial=-0.2), np.max(biases.to_numpy(), initial=0.2)
        self.bias_plot.frame((0, _MOST), (1.1 * low, 1.1 * high))
