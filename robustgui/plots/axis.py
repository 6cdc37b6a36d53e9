"""The item that draws an axis."""

from typing import Any

import numpy as np
import pyqtgraph as pg

from robustgui.plots.axis_scale import Axis
from robustgui.style.typeset import Runs, Typesetter, to_html

__all__ = ["Axis", "AxisItem"]

_DAY = 86400.0
#: In pixels. On a shorter axis, finer ticks would touch.
_ROOM_FOR_MORE = 100
#: In pixels. Numbers that stand closer than this read as one.
_LABEL_WIDTH = 30


class AxisItem(pg.DateAxisItem):
    """Numbers, logarithms, dates or categories, as its Axis says."""

    def __init__(self, orientation: str) -> None:
        self.shown = Axis()
        self.title: Runs = ()
        self.labelText: str
        super().__init__(orientation, utcOffset=0)
        self.setStyle(autoExpandTextSpace=orientation == "left")
        self.enableAutoSIPrefix(False)
        self.setStyle(tickLength=4, maxTickLevel=0, hideOverlappingLabels=True)
        self.setTickDensity(0.9)
        self.setToolTip("Double-click to set the title, range and direction.")

    def show_axis(self, axis: Axis, title: Runs, ink: str) -> None:
        self.shown, self.title = axis, title
        self.setLabel(self._title(), color=ink)

    def resizeEvent(self, event: Any = None) -> None:
        if self.label is not None and (title := self._title()) != self.labelText:
            self.labelText = title
            self.label.setHtml(self.labelString())
        super().resizeEvent(event)

    def _title(self) -> str:
        """As much of the title as there is room for, made safe for Qt's HTML."""
        if not self.title:
            return ""
        room = self.width() if self.orientation == "bottom" else self.height()
        return to_html(Typesetter(self.label.font()).elide(self.title, room + 24))

    def mouseClickEvent(self, event: Any) -> None:
        """Not passed on to the data, where it would add a point or clear the selection."""

    def linkToView(self, view: Any) -> None:
        # DateAxisItem would limit the view to the years 1 to 9999, in seconds.
        pg.AxisItem.linkToView(self, view)

    def tickValues(self, low: float, high: float, size: float) -> list[Any]:
        axis = self.shown
        low, high = sorted((low, high))  # They come swapped on a reversed axis.
        if not axis.ticks or size <= 0 or not high > low:
            return []
        if axis.categories:
            every = max(1, round((high - low) * 40 / size))
            return [(1, [i for i in range(0, len(axis.categories), every) if low <= i <= high])]
        if axis.dates and max(abs(low), abs(high)) < 7e5:
            levels = super().tickValues(low * _DAY, high * _DAY, size)
            return [(step, [value / _DAY for value in values]) for step, values in levels]
        wanted = max(2.0, size / (75 if self.orientation == "bottom" else 42))
        if axis.log and max(abs(low), abs(high)) < 300:
            ticks = _log_ticks(low, high, wanted)
            if axis.zero is not None:
                ticks = [axis.zero, *(at for at in ticks if at > axis.zero + 0.9)]
            return [(1, [at for at in ticks if low <= at <= high])]
        wanted = min(wanted, high - low) if axis.whole else wanted
        gap, ticks = _round_ticks(low, high, wanted, roomy=size >= _ROOM_FOR_MORE)
        is_crowded = self.orientation == "bottom" and gap * size / (high - low) < _LABEL_WIDTH
        return [(gap, ticks[::2] if is_crowded and len(ticks) > 2 else ticks)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        axis = self.shown
        if axis.categories:
            return [axis.categories[int(value)][:18] for value in values]
        if axis.dates and all(abs(value) < 7e5 for value in values):
            return super().tickStrings([round(value * _DAY, 3) for value in values], 1, spacing)
        texts = [f"{axis.to_data(value):.{6 if axis.log else 14}g}" for value in values]
        if not axis.log and spacing >= 1e6 and max(map(abs, values), default=0) < 1e5 * spacing:
            texts = [f"{value:g}" for value in values]
        return [text.replace("e+0", "e").replace("e-0", "e-").replace("-", "−") for text in texts]


def _round_ticks(
    low: float, high: float, wanted: float, roomy: bool = False
) -> tuple[float, list[float]]:
    rough = (high - low) / wanted
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    at = int(np.argmin(np.abs(np.log(steps / rough))))
    # A label at the very edge is not drawn, and one label alone gives no scale.
    margin = 0.04 * (high - low)
    lonely = np.floor((high - margin) / steps[at]) <= np.ceil((low + margin) / steps[at])
    step = float(steps[at - 1] if lonely and roomy and at else steps[at])
    return step, (np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0).tolist()


def _log_ticks(low: float, high: float, wanted: float) -> list[float]:
    if high - low < 1:
        return [np.log10(v) for v in _round_ticks(10**low, 10**high, wanted)[1] if v > 0]
    step = max(1, round((high - low) / wanted))
    within = np.log10([1, 2, 5]) if 2.5 * (high - low) < wanted else [0]
    decades = range(int(np.floor(low / step)) * step, int(np.ceil(high)) + 1, step)
    return [d + part for d in decades for part in within if low <= d + part <= high]
