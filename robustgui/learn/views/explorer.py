"""The loss explorer."""

import numpy as np
import pandas as pd
from PySide6.QtWidgets import QGridLayout, QTabBar

from robustcore import LOSSES, tuning
from robustcore.losses import Loss
from robustcore.theory import DISTRIBUTIONS, make_distribution
from robustcore.theory.distributions import Contaminated, Gaussian
from robustcore.theory.loss_table import FIGURES
from robustgui.learn.views.loss_curves import CURVES, REACH, Exploration, explore
from robustgui.learn.views.parts import CheckList, LearnView
from robustgui.plots.base import Plot
from robustgui.plots.handle import DragHandle
from robustgui.shell.window import Window
from robustgui.solving.runner import LatestTaskRunner
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke
from robustgui.text import tooltip
from robustgui.widgets.basics import column, label, row, set_help, with_role
from robustgui.widgets.slider import Slider
from robustgui.widgets.table import Table

__all__ = ["Explorer"]

_NARROWEST = 0.1


class Explorer(LearnView):
    """Compares the curves, efficiency and sensitivity of several losses."""

    def __init__(self, window: Window) -> None:
        super().__init__(window)
        self.losses: dict[str, Loss] = {}
        self.shown: Exploration | None = None
        #: By the name of the loss, and the place of its constant.
        self.handles: dict[tuple[str, int], DragHandle] = {}
        self._runner = LatestTaskRunner(self.session.jobs, "", self._draw, urgent=True)
        self._build_controls()
        self.curves = with_role(set_help(QTabBar(), "Curve"), "groups")
        self.curves.setDrawBase(False)
        self.curves.setExpanding(False)
        for curve in CURVES.values():
            self.curves.setTabToolTip(self.curves.addTab(curve.title), tooltip(curve.tip))
        self.curves.setCurrentIndex(1)
        self.curves.currentChanged.connect(lambda: self.refresh())
        self.plot, self.trade = Plot("Curves of the losses"), Plot("Efficiency against sensitivity")
        self.density, self.score = Plot("Density of the errors"), Plot("Maximum-likelihood ψ")
        self.table = Table("Large-sample figures", 5)
        grid = QGridLayout()
        grid.addLayout(column(row(self.curves, None), self.plot, spacing=0), 0, 0, 2, 1)
        grid.addWidget(self.density, 0, 1)
        grid.addWidget(self.score, 0, 2)
        grid.addWidget(self.trade, 1, 1, 1, 2)
        for index, share in enumerate((2, 1, 1)):
            grid.setColumnStretch(index, share)
        grid.setRowStretch(0, 4)
        grid.setRowStretch(1, 5)
        self.body.addLayout(grid, 1)
        self.body.addWidget(self.table)

    def _build_controls(self) -> None:
        laws = {name: law.title for name, law in DISTRIBUTIONS.items()}
        self.law = self.add_choice("Error law", "The law that the errors really follow.", laws)
        self.share = Slider("Share ε", "The share of wide errors.", 0, 50, decimals=1, suffix="%")
        self.spread = Slider("Their scale", "How much wider they are.", 1, 30, decimals=1)
        usual = 100 * Contaminated.share, Contaminated.scale
        for slider, value in zip((self.share, self.spread), usual, strict=True):
            slider.set_value(value)
            slider.changed.connect(lambda _: self.refresh())
            self.add(slider, beside=False)
        tip = "Tunes every loss to this efficiency under the Gaussian, for a fair comparison."
        self.efficiency = Slider("Tune all to", tip, 70, 99.5, decimals=1, suffix="%")
        self.efficiency.set_value(100 * tuning.DEFAULT_EFFICIENCY)
        self.efficiency.changed.connect(self._tune_all)
        self.add(self.efficiency, beside=False)
        self.add_heading("Losses")
        self.ticks = CheckList(self.refresh)
        entries = {name: (kind.title, kind.description) for name, kind in LOSSES.items()}
        self.ticks.offer(entries, ("bisquare", "huber", "least-squares"))
        self.controls.addWidget(self.ticks)
        self.controls.addWidget(label("Drag a handle on a curve to tune that loss.", "muted", True))

    def refresh(self) -> None:
        mixed = self.law.value == Contaminated.name
        for slider in (self.share, self.spread):
            self.show_control(slider, mixed)
        mixture = (self.share.value / 100, self.spread.value) if mixed else (None, None)
        law = make_distribution(self.law.value, *mixture)
        efficiency, tuned = self.efficiency.value / 100, dict(self.losses)
        names, curve = self.ticks.ticked, list(CURVES)[self.curves.currentIndex()]

        def usual(name: str) -> Loss:
            return tuning.make_loss(name, efficiency=efficiency if LOSSES[name].shape else None)

        self._runner.request(
            lambda job: explore([tuned.get(n) or usual(n) for n in names], law, curve, job), True
        )

    def _tune_all(self, _: float) -> None:
        self.losses = {}
        self.refresh()

    def _drag(self, name: str, place: int, x: float) -> None:
        if self.shown is None or name not in self.shown.figures:
            return
        loss = self.losses.get(name) or self.shown.figures[name].loss
        knots = [_NARROWEST, *loss.knots, np.inf]
        at = min(x, REACH) / self.shown.unit(name)
        knots[place + 1] = float(np.clip(at, knots[place], knots[place + 2]))
        self.losses[name] = loss.with_knots(tuple(knots[1:-1]))
        self.refresh()

    def _draw(self, shown: Exploration) -> None:
        self.shown, plot = shown, self.plot
        plot.set_axes("Error" if shown.curve.raw else "Residual, in scales", shown.curve.title)
        with plot.redrawing():
            plot.rules("zero", x=[0], y=[0])
            for name, values in shown.values.items():
                plot.curve(name, shown.across, values, self.ticks.stroke(name), LOSSES[name].title)
        # Rescaling would move the dragged handle.
        if not any(handle.held for handle in self.handles.values()):
            plot.frame((-REACH, 1.03 * REACH), shown.heights())
        self._place_handles(shown)
        self._draw_law(shown)
        self._draw_trade(shown)
        frame = pd.DataFrame(shown.table.cells(), columns=["Loss", *FIGURES])
        self.table.show_frame(frame, tips=FIGURES)

    def _place_handles(self, shown: Exploration) -> None:
        old, self.handles = self.handles, {}
        for name in shown.figures:
            for place, (x, y) in enumerate(shown.knots(name)):
                handle = old.pop((name, place), None) or self._new_handle(name, place)
                handle.place(min(x, REACH), y)  # Kept inside the plot.
                self.handles[name, place] = handle
        for handle in old.values():
            self.plot.box.removeItem(handle)

    def _new_handle(self, name: str, place: int) -> DragHandle:
        handle = DragHandle(self.plot, self.session.document, f"Drag to tune {LOSSES[name].title}.")
        handle.dragged.connect(lambda x, _: self._drag(name, place, x))
        handle.released.connect(self.refresh)
        return handle

    def _draw_law(self, shown: Exploration) -> None:
        law, y = shown.table.distribution, shown.across * 0.6
        self.law.setToolTip(tooltip(law.description))
        for plot, title, of in (
            (self.density, "Density", "density"),
            (self.score, "Its best ψ", "score"),
        ):
            values = getattr(law, of)(y)
            plot.set_title(title)
            plot.set_axes("Error", "")
            plot.curve("gaussian", y, getattr(Gaussian(), of)(y), LEAST_SQUARES, "Gaussian")
            plot.curve("law", y, values, ROBUST)
            top = 0.42 if of == "density" else 1.25 * values.max()
            plot.frame((y[0], y[-1]), (-top * (of == "score"), top))

    def _draw_trade(self, shown: Exploration) -> None:
        plot, sensitivities = self.trade, [1.5]
        plot.set_title("The trade, as the tuning widens")
        plot.set_axes("Gross-error sensitivity", "Efficiency, %")
        with plot.redrawing():
            for name, (sensitivity, efficiency) in shown.trades.items():
                now, stroke = shown.figures[name], self.ticks.stroke(name, 1.5)
                if np.isfinite(at := now.gross_error_sensitivity):
                    sensitivities.append(at)
                    plot.curve(name, sensitivity, 100 * efficiency, stroke)
                    plot.dots(f"{name} now", at, 100 * now.efficiency, Stroke(stroke.color, 10))
                else:  # Unbounded: off the right-hand edge, at this height.
                    level = Stroke(stroke.color, 1.5, "dot")
                    plot.rules(name, y=[100 * now.efficiency], stroke=level)
        least = min([1.0, *(each.efficiency for each in shown.figures.values() if each.loss.knots)])
        left = min([*sensitivities[1:], *(x.min() for x, _ in shown.trades.values()), 2.4])
        plot.frame((0.9 * left, 1.6 * max(sensitivities)), (min(50, 100 * least - 5), 103))
