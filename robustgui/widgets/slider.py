"""A slider for a real number, with a box that shows it and takes an exact value."""

import math

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QDoubleSpinBox, QSlider, QWidget

from robustgui.widgets.basics import row, set_help

__all__ = ["NumberSpinBox", "Slider"]

_STEPS = 1000


class NumberSpinBox(QDoubleSpinBox):
    """A spin box that emits `valueChanged` only for a finished entry by the user."""

    def __init__(self, name: str, tip: str, decimals: int) -> None:
        super().__init__()
        set_help(self, name, tip)
        self.setDecimals(decimals)
        self.setKeyboardTracking(False)
        self.setButtonSymbols(self.ButtonSymbols.NoButtons)
        self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.installEventFilter(_WheelGuard(self))

    def set_value(self, value: float) -> None:
        if round(value, self.decimals()) != self.value():
            with QSignalBlocker(self):
                self.setValue(value)


class Slider(QWidget):
    """A slider and a spin box for one real number."""

    #: The user chose a value. Between `began` and `ended`, it is a step of a drag.
    changed = Signal(float)
    began = Signal()
    ended = Signal()

    def __init__(
        self,
        name: str,
        tip: str,
        low: float,
        high: float,
        decimals: int = 2,
        log: bool = False,
        suffix: str = "",
    ) -> None:
        super().__init__()
        self._log = log
        self.track = set_help(QSlider(Qt.Orientation.Horizontal), name, tip)
        self.track.setRange(0, _STEPS)
        self.track.setSingleStep(_STEPS // 100)
        self.track.setPageStep(_STEPS // 10)
        self.track.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.track.installEventFilter(_WheelGuard(self.track))
        self.box = NumberSpinBox(f"{name}, exactly", tip, decimals)
        self.box.setSuffix(suffix)
        self.setLayout(row(self.track, self.box))
        self.setFocusProxy(self.track)
        self.set_range(low, high)
        self.track.sliderPressed.connect(self.began)
        self.track.sliderReleased.connect(self.ended)
        self.track.valueChanged.connect(self._slid)
        self.box.valueChanged.connect(self._typed)

    @property
    def value(self) -> float:
        return self.box.value()

    def set_range(self, low: float, high: float) -> None:
        self._ends = (math.log(low), math.log(high)) if self._log else (low, high)
        with QSignalBlocker(self.box):
            self.box.setRange(low, high)
        grain = 10 ** -self.box.decimals()
        self.box.setSingleStep(grain)
        # An arrow key must move far enough to change the rounded value.
        self.track.setSingleStep(max(_STEPS // 100, math.ceil(_STEPS * grain / (high - low or 1))))
        self.set_value(self.value)

    def set_value(self, value: float) -> None:
        self.box.set_value(value)
        if not self.track.isSliderDown():
            (low, high), at = self._ends, math.log(self.value) if self._log else self.value
            with QSignalBlocker(self.track):
                self.track.setValue(round(_STEPS * (at - low) / (high - low or 1)))

    def _slid(self, position: int) -> None:
        low, high = self._ends
        at, before = low + (high - low) * position / _STEPS, self.value
        self.box.set_value(math.exp(at) if self._log else at)
        if self.value != before:
            self.changed.emit(self.value)

    def _typed(self, value: float) -> None:
        self.set_value(value)
        self.changed.emit(value)


class _WheelGuard(QObject):
    """Scrolling a dock must not change a control that happens to pass under the pointer."""

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Wheel and isinstance(watched, QWidget):
            event.ignore()
            return not watched.hasFocus()
        return False
