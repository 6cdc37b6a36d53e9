"""The options that are worth dragging: the fit follows their sliders."""

import math
from functools import partial
from typing import Any

from PySide6.QtWidgets import QSizePolicy, QWidget

from robustcore import LOSSES, METHODS, InputError, tuning
from robustcore.estimators.location import TRIM, default_coverage
from robustcore.estimators.m_estimate import chosen_loss
from robustcore.losses import Loss
from robustgui.sections._fields import Field
from robustgui.state.analysis import Analysis
from robustgui.widgets.basics import row
from robustgui.widgets.slider import NumberSpinBox, Slider

__all__ = ["SLIDERS"]


class _Percentage(Field):
    """An option that is a fraction, shown in per cent."""

    limits: tuple[float, float]
    default: float
    short_title = ""

    def build(self) -> list[QWidget]:
        self.slider = Slider(self.spec.title, self.spec.help, *self.limits, decimals=1, suffix="%")
        self.title = self.short_title or self.title
        self.slider.began.connect(self.session.document.begin_drag)
        self.slider.ended.connect(self.session.document.end_drag)
        self.slider.changed.connect(lambda value: self.attempt(partial(self.slide, value)))
        return [self.slider]

    def slide(self, percentage: float) -> None:
        self.set(round(percentage / 100, 6))

    def show_value(self, analysis: Analysis, value: Any) -> None:
        self.slider.set_value(100 * (self.default if value is None else value))


class _Breakdown(_Percentage):
    limits, default, short_title = (1, 50), 0.5, "Breakdown"


class _Trim(_Percentage):
    limits, default = (0, 49), TRIM

    def show_value(self, analysis: Analysis, value: Any) -> None:
        self.default = TRIM if "trim" in METHODS[analysis.method].options else 0.05
        super().show_value(analysis, value)


class _Coverage(_Percentage):
    limits, default = (50, 100), 0.5

    def show_value(self, analysis: Analysis, value: Any) -> None:
        if (result := self.session.result) is not None:
            rows, free = result.fit.problem.n_obs, result.fit.problem.n_free_params
            self.default = default_coverage(rows, free) / rows
            value = value / rows if value is not None and value > 1 else value
        if value is not None and 100 * value < self.slider.box.minimum():
            self.slider.set_range(math.floor(100 * value), 100)
        super().show_value(analysis, value)


def _present_loss(analysis: Analysis) -> Loss | None:
    try:
        return chosen_loss(analysis.options)
    except InputError:
        return None


class _Efficiency(_Percentage):
    limits, default = (20, 99.9), tuning.DEFAULT_EFFICIENCY
    _ranged: object = None

    def slide(self, percentage: float) -> None:
        analysis = self.session.analysis
        loss = _present_loss(analysis)
        if loss is not None and analysis.options.tuning and len(loss.constants) > 1:
            # The user has shaped this loss by its handles, so stretch that shape.
            stretched = tuning.tuned_for_efficiency(loss, percentage / 100)
            self.set(None, tuning=tuple(float(f"{c:.5g}") for c in stretched.constants))
        else:
            super().slide(percentage)

    def show_value(self, analysis: Analysis, value: Any) -> None:
        kind = LOSSES[analysis.options.loss_name]
        if analysis.options.tuning and (loss := _present_loss(analysis)):
            value = tuning.efficiency(loss)
        if kind is not self._ranged:
            self._ranged, self._floor = kind, tuning.efficiency_range(kind(kind.shape))[0]
        low = min(max(math.ceil(100 * self._floor + 0.5), self.limits[0]), 100 * (value or 1))
        if low != self.slider.box.minimum():
            self.slider.set_range(low, self.limits[1])
        super().show_value(analysis, value)


class _Constants(Field):
    def build(self) -> list[QWidget]:
        self.title = "Tuning"
        most = max(len(kind.constant_names) for kind in LOSSES.values())
        self.boxes = [NumberSpinBox(f"Constant {n + 1}", self.spec.help, 3) for n in range(most)]
        for box in self.boxes:
            box.setRange(0.001, 9999)
            box.setSingleStep(0.1)
            box.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
            box.valueChanged.connect(lambda _: self.attempt(self._apply))
        holder = QWidget()
        holder.setLayout(row(*self.boxes, spacing=3))
        return [holder]

    def show_value(self, analysis: Analysis, value: Any) -> None:
        names = LOSSES[analysis.options.loss_name].constant_names
        loss = _present_loss(analysis)
        for at, box in enumerate(self.boxes):
            box.setVisible(at < len(names))
            if loss is not None and at < len(names):
                if box.prefix() != (prefix := f"{names[at]} = " if len(names) == 1 else ""):
                    box.setPrefix(prefix)
                box.set_value(loss.constants[at])
        self.error.hide()

    def _apply(self) -> None:
        kind = LOSSES[self.session.analysis.options.loss_name]
        constants = tuple(box.value() for box in self.boxes[: len(kind.constant_names)])
        self.set(kind(constants).constants)


SLIDERS: dict[str, type[Field]] = {
    "efficiency": _Efficiency,
    "tuning": _Constants,
    "coverage": _Coverage,
    "trim": _Trim,
    "breakdown": _Breakdown,
}
