"""The loss as ρ, ψ and weight curves, with the rows on them and a handle for each constant."""

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QCheckBox, QSizePolicy

from robustcore import METHODS, Control, NotApplicable
from robustcore.losses import LeastSquares, Loss
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Range
from robustgui.plots.handle import DragHandle
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.sections.previews import Preview
from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.style.markers import GUIDE, LEAST_SQUARES, Stroke
from robustgui.style.theme import themes
from robustgui.widgets.basics import label, row, set_help

_CURVES = {
    "rho": ("ρ", "ρ, the loss: what a residual costs"),
    "psi": ("ψ", "ψ, the influence: how hard a residual pulls"),
    "weight": ("weight", "The weight that a residual gets"),
    "psi_prime": ("ψ′", "ψ′, the slope of the influence"),
}
_ACROSS = "Residual / scale"
_SLOPE_SETTING = "loss/slope"
#: At scale 1: the least height of a plot, and what the axis under the last and the footer take.
_LEAST_HEIGHT, _AXIS, _FOOTER = 46, 32, 20
#: The order in which the plots are kept, when there is no room for all.
_KEPT = ("psi", "psi_prime", "weight", "rho")
_SMALLEST_KNOT = 0.05
_LINE = Stroke(width=1.6)


class _Curve(NamedTuple):
    u: np.ndarray
    y: np.ndarray
    least_squares: np.ndarray
    rows: Points


class _LossPlot(RowPlot):
    def __init__(self, session: Session, function: str) -> None:
        super().__init__(session, _CURVES[function][1])
        self.handles: list[DragHandle] = []
        self.ranges: tuple[Range, Range] = (-1, 1), (0, 1)
        self.item.labelled, self.item.size, self.item.sparse = False, 2.7, True
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.plotItem.layout.setContentsMargins(3, 3, 6, 3)
        self.restyled.connect(self._align)
        self._align()

    def _align(self) -> None:
        self.plotItem.getAxis("left").setWidth(round(44 * self.theme.scale))

    def _ranges(self, points: Points) -> tuple[Range, Range]:
        return self.ranges


class LossPreview(Preview):
    order, uses_errors, ground, shows_samples = 50, False, "paper", True

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return METHODS[analysis.method].has_loss

    def build(self) -> None:
        self.plots = {function: _LossPlot(self.session, function) for function in _CURVES}
        self._loss: Loss | None = None
        self._reach = 6.0
        self.slope = set_help(QCheckBox("ψ′"), "Show ψ′", "Show the slope of ψ as well.")
        self.slope.clicked.connect(lambda on: self.document.set_setting(_SLOPE_SETTING, on))
        self.hint = label(role="muted", wrap=True)
        self.body.setSpacing(0)
        for plot in self.plots.values():
            self.body.addWidget(plot, 1)
        footer = row(self.hint, self.slope)
        footer.setStretch(0, 1)
        self.body.addSpacing(4)
        self.body.addLayout(footer)

    def inputs(self, result: Result) -> tuple[int, bool, float]:
        response = min(self.document.view.response, len(result.fit.responses) - 1)
        loss = result.fit.responses[response].loss
        # The axis must not move under a handle.
        if loss is not None and not self.is_dragged():
            self._reach = 2.0 * np.ceil(max(1.25 * max(loss.knots, default=0), 5) / 2)
        return response, bool(self.document.view.settings.get(_SLOPE_SETTING)), self._reach

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_plots()

    def _fit_plots(self) -> None:
        """Leave plots out rather than have the dock cut them off."""
        if self.value is None or self.is_dragged():
            return
        scale, curves = themes.current.scale, self.value[2]
        room = max(int((self.height() / scale - _AXIS - _FOOTER) / _LEAST_HEIGHT), 1)
        kept = [name for name in _KEPT if name in curves][:room]
        shown = [name for name in self.plots if name in kept]
        for at, (name, plot) in enumerate(self.plots.items()):
            last = name == shown[-1]
            plot.setVisible(name in shown)
            plot.plotItem.showAxis("bottom", last)
            self.body.setStretch(at, 15 if last else 10)
            plot.setMinimumHeight(round((_LEAST_HEIGHT + _AXIS) * scale) if last else 1)

    def is_dragged(self) -> bool:
        return any(handle.held for plot in self.plots.values() for handle in plot.handles)

    def compute(self, result: Result, inputs: tuple[int, bool, float], control: Control) -> Any:
        response, with_slope, reach = inputs
        part, result = result.fit.responses[response], result.of_response(response)
        if (loss := part.loss) is None:
            raise NotApplicable("This fit does not weight its rows by a loss.")
        knots = np.array(loss.knots)
        u = np.union1d(np.linspace(-reach, reach, 161), [*knots, *-knots, *(knots * (1 + 1e-9))])
        rows = u[:0] if result.sampled else np.clip(part.standardized, -10 * reach, 10 * reach)
        curves, short = {}, None
        for name in list(_CURVES)[: 4 if with_slope else 3]:
            function, plain = getattr(loss, name), getattr(LeastSquares(), name)
            up = Axis(_CURVES[name][0])
            control.check()
            points = Points.none(result, Axis(_ACROSS), up)
            if len(rows):
                points = Points.of(result, rows, function(rows), _ACROSS, up, labelled=False)
            if result.is_long:  # Ample for so small a plot, and half the memory.
                if short is None or len(short) != len(points):
                    short = points.x.astype(np.float32)
                points = replace(points, x=short, y=points.y.astype(np.float32))
            curves[name] = _Curve(u, function(u), plain(u), points)
        return loss, reach, curves

    def draw(self, value: Any) -> None:
        self._loss, reach, curves = value
        assert self._loss is not None and self.result is not None
        options = self.result.analysis.options
        tunable = "tuning" in METHODS[options.method_name].options and not options.losses
        knots = np.array(self._loss.knots)
        self.slope.setChecked("psi_prime" in curves)
        hints = ["Dashed: least sq."] * (self._loss != LeastSquares())
        self.hint.setText(" ".join(["Drag a ring."] * (tunable and len(knots) > 0) + hints))
        self._fit_plots()
        for name, curve in curves.items():
            plot = self.plots[name]
            low, high = min(curve.y.min(), 0), curve.y.max()
            plot.ranges = (
                (-reach, reach),
                padded(low, min(high, 2) if name == "weight" else high, 0.16),
            )
            plot.show_points(curve.rows)
            plot.curve("least squares", curve.u, curve.least_squares, LEAST_SQUARES)
            plot.curve("loss", curve.u, curve.y, _LINE)
            plot.rules("knots", x=[*knots, *-knots], stroke=GUIDE)
            self._place_handles(plot, knots if tunable else knots[:0], getattr(self._loss, name))

    def _place_handles(self, plot: _LossPlot, knots: np.ndarray, function: Any) -> None:
        while len(plot.handles) < len(knots):
            handle = DragHandle(plot, self.document, "Drag to change this tuning constant.")
            handle.dragged.connect(partial(self._move_knot, len(plot.handles)))
            handle.released.connect(self.refresh)
            plot.handles.append(handle)
        for at, handle in enumerate(plot.handles):
            handle.setVisible(at < len(knots))
            if at < len(knots):
                handle.place(knots[at], function(knots)[at])

    def _move_knot(self, at: int, x: float, y: float) -> None:
        if self._loss is None or at >= len(self._loss.knots):
            return
        knots = list(self._loss.knots)
        # A knot stops at its neighbours, which keeps them in order.
        low = knots[at - 1] if at else _SMALLEST_KNOT
        high = knots[at + 1] if at + 1 < len(knots) else 4 * self._reach
        knots[at] = min(max(x, low), high)
        constants = self._loss.with_knots(tuple(knots)).constants
        rounded = tuple(float(f"{constant:.4g}") for constant in constants)
        self.document.set_options("change the tuning", tuning=rounded)
