"""The simulation bench."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from robustcore import InputError
from robustcore.arrays import Floats
from robustcore.theory import SIMULATED_ESTIMATORS, Experiment, Simulation, simulate
from robustcore.theory.experiment import ERROR_LAWS, LIMITS, SETTINGS, SPOILED
from robustcore.theory.simulation import MEASURES, Measured
from robustgui.learn.views.parts import CheckList, LearnView
from robustgui.plots.base import Plot
from robustgui.shell.window import Window
from robustgui.solving.jobs import Job
from robustgui.solving.runner import LatestTaskRunner
from robustgui.widgets.basics import button, label, row, set_text_or_hide
from robustgui.widgets.slider import Slider
from robustgui.widgets.table import Table

__all__ = ["Bench"]

_TIPS = {
    "Bias": "The average estimate, less the true value.",
    "Variance": "How much the estimate varies from sample to sample.",
    "Mean squared error": "The variance plus the squared bias.",
    "Efficiency": "The least mean squared error here, over this estimator's.",
    "Test level": "How often a test at 5% rejects the true value. It should be near 0.05.",
}


class _Progress(NamedTuple):
    simulation: Simulation
    edges: Floats
    densities: dict[str, Floats]


def _compact(figure: Measured) -> str:
    text = str(figure).replace(" ", "\N{HAIR SPACE}")
    return f"−{text[1:]}" if text.startswith("-") else text


def _run(experiment: Experiment, control: Job) -> _Progress:
    def sum_up(simulation: Simulation) -> _Progress:
        _ = simulation.summary, simulation.warnings  # Cached here, off the GUI thread.
        return _Progress(simulation, *simulation.densities())

    return sum_up(
        simulate(experiment, control=control, partial=lambda s: control.publish(sum_up(s)))
    )


class Bench(LearnView):
    """Compares estimators on simulated samples."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        #: The run on show, which may be under way or cut short.
        self.simulation: Simulation | None = None
        self._offered = self._law = ""
        self._runner = LatestTaskRunner(
            self.session.jobs, "Simulating", self._draw, self._refuse, self._stopped
        )
        self._build_controls()
        self.plot, self.table = Plot("Sampling distributions"), Table("Simulated figures", 7)
        self.status, self.caption = label(role="heading", wrap=True), label("", "muted", True)
        self.warnings = label(role="error", wrap=True)
        self.stop = button("Stop", "Stop, and keep the samples so far.", self._stop)
        self.again = button("Run again", "Run the whole simulation.", self.refresh)
        self.exports = [
            button("Export figures…", "Write this table, with the design.", self._export_figures),
            button("Export estimates…", "Write every sample's estimates.", self._export_estimates),
        ]
        top = row(self.status, self.stop, self.again, *self.exports)
        top.setStretch(0, 1)
        self.body.addLayout(top)
        self.body.addWidget(self.plot, 1)
        for part in (self.table, self.caption, self.warnings):
            self.body.addWidget(part)

    def _build_controls(self) -> None:
        titles = {name: setting.title for name, setting in SETTINGS.items()}
        self.setting = self.add_choice("Problem", "What each sample is used to estimate.", titles)
        self.law = self.add_choice(
            "Error law", "One wild: exactly one error in each sample is a bad one.", ERROR_LAWS
        )
        self.share = self._add_slider("Bad errors", "Each error's chance of being bad.", 0, 50, "%")
        self.spread = self._add_slider("Their spread", "In units of the good errors.", 0, 30, "×")
        self.shift = self._add_slider("Their shift", "A shift to one side causes bias.", -30, 30)
        self.spread.set_value(Experiment.contamination_scale)
        self.spoil = self.add_choice("Bad errors fall on", "Those in x have leverage.", SPOILED)
        self.size_box, self.replications, self.seed = (
            self.add_count(title, tip, LIMITS[name], getattr(Experiment, name))
            for name, title, tip in (
                ("n", "Sample size", "The number of points in each sample."),
                ("replications", "Samples", "Four times as many halve the Monte Carlo errors."),
                ("seed", "Seed", "The same seed gives the same samples."),
            )
        )
        self.replications.setSingleStep(1000)
        self.add_heading("Estimators")
        self.estimators = CheckList(self.refresh)
        self.controls.addWidget(self.estimators)

    def _add_slider(self, name: str, tip: str, low: int, high: int, suffix: str = "") -> Slider:
        slider = Slider(name, tip, low, high, decimals=1, suffix=suffix)
        slider.set_value(0)
        slider.changed.connect(lambda _: self.refresh())
        return self.add(slider, beside=False)

    def _design(self) -> dict[str, Any]:
        setting, law = self.setting.value, self.law.value
        if setting != self._offered:
            self._offered, table = setting, SIMULATED_ESTIMATORS[setting]
            entries = {k: (c.title, f"Test: {c.test or 'none'}.") for k, c in table.items()}
            self.estimators.offer(entries, (name for name in table if table[name].usual))
        if law != self._law and "contaminated" in (law, self._law):
            self.share.set_value(100 * (Experiment(errors=law).contamination or 0))
        self._law, one_wild = law, law == "one-wild"
        spoiled = one_wild or self.share.value > 0
        self.show_control(self.share, not one_wild)
        self.show_control(self.spread, spoiled)
        self.show_control(self.shift, spoiled)
        self.show_control(self.spoil, spoiled and setting != "location")
        return {
            "setting": setting,
            "n": self.size_box.value(),
            "errors": law,
            "contamination": 0 if one_wild else self.share.value / 100,
            "contamination_scale": self.spread.value,
            "shift": self.shift.value,
            "spoil": "y" if setting == "location" else self.spoil.value,
            "estimators": self.estimators.ticked,
            "replications": self.replications.value(),
            "seed": self.seed.value(),
        }

    def refresh(self) -> None:
        try:
            experiment = Experiment(**self._design())
        except InputError as error:
            self._runner.cancel()
            self._refuse(error)
            return
        self._wanted = experiment
        self._runner.request(partial(_run, experiment))
        self._report("Simulating…", running=True)

    def _report(self, text: str, running: bool = False, short: bool = False) -> None:
        self.status.setText(text)
        self.stop.setVisible(running)
        self.again.setVisible(short)
        for each in self.exports:
            each.setEnabled(self.simulation is not None and not running)

    def _refuse(self, error: Exception) -> None:
        self._clear()
        self._report(str(error))

    def _clear(self) -> None:
        self.simulation = None
        self.plot.erase()
        self.table.show_frame(pd.DataFrame())
        set_text_or_hide(self.caption, "")
        set_text_or_hide(self.warnings, "")

    def _stop(self) -> None:
        self._runner.cancel()
        self._stopped()

    def _stopped(self) -> None:
        if self.simulation is not None and self.simulation.experiment != self._wanted:
            self._clear()
        done = self.simulation.replications if self.simulation else 0
        self._report(f"Stopped after {done:,} samples", short=True)

    def _draw(self, progress: _Progress) -> None:
        simulation, edges, densities = progress
        self.simulation, experiment = simulation, simulation.experiment
        contenders = experiment.simulated_estimators
        self.plot.set_axes(f"Estimated {SETTINGS[experiment.setting].target}", "Density")
        with self.plot.redrawing():
            for name, density in densities.items():
                x, y = np.repeat(edges, 2)[1:-1], np.repeat(density, 2)
                stroke = self.estimators.stroke(name)
                self.plot.band(f"area {name}", x, 0, y, replace(stroke, alpha=0.07))
                self.plot.curve(f"line {name}", x, y, stroke, contenders[name].title)
            self.plot.rules("truth", x=[experiment.truth], legend="True value")
        highest = max((density.max() for density in densities.values()), default=0) or 1
        self.plot.frame((edges[0], edges[-1]), (0, 1.05 * highest))
        rows = [
            [contenders[name].title, *map(_compact, row.values())]
            for name, row in simulation.summary.items()
        ]
        frame = pd.DataFrame(rows, columns=["Estimator", *MEASURES.values()])
        self.table.show_frame(frame, tips=_TIPS)
        set_text_or_hide(self.caption, simulation.caption)
        set_text_or_hide(self.warnings, " ".join(simulation.warnings))
        done, total = simulation.replications, experiment.replications
        self._report(f"{done:,} of {total:,} samples", running=done < total)

    def _export_figures(self) -> None:
        assert self.simulation is not None
        self.export("simulation", self.simulation.to_frame)

    def _export_estimates(self) -> None:
        assert self.simulation is not None
        self.export("estimates", self.simulation.estimates_frame)
