"""The location estimates side by side over the data, and their criterion curves."""

from dataclasses import replace
from typing import Any

import numpy as np

from robustcore import Control
from robustcore.diagnostics import compare_centres
from robustgui.panels import Panel
from robustgui.plots.axis_scale import Axis
from robustgui.plots.base import Plot
from robustgui.plots.points import Points, padded
from robustgui.plots.rows import RowPlot
from robustgui.solving.result import Result
from robustgui.style.markers import Stroke
from robustgui.text import format_number, unquoted

_COLOURS: dict[str, str | int] = {"ols": "least_squares", "lms": 1, "lts": 0}
_DATA_ROW = -0.6


def _digits(centre: float, spread: float) -> int:
    """Enough to tell apart centres that differ by a hundredth of the spread."""
    ratio = abs(centre) / spread if spread > 0 else 1.0
    return int(np.clip(3 + np.log10(max(ratio, 1)), 4, 15))


class Centres(Panel):
    key = "centres"
    order, group, title = 330, "Solutions", "Centres"
    tooltip = (
        "Nine estimates of the centre of one column, each with its own spread. The curves show "
        "the spread about every trial centre: the mean, LMS and LTS each sit at their lowest."
    )
    uses_errors = False

    @classmethod
    def applies(cls, result: Result) -> bool:
        return result.fit.problem.is_location

    def build(self) -> None:
        self.bars = self.add(RowPlot(self.session, "Estimates of the centre"), 3)
        self.curves = self.add(Plot("Criterion curves"), 2)
        self.bars.getAxis("left").setStyle(textFillLimits=[(0, 2)])

    def compute(self, result: Result, inputs: dict[str, Any], control: Control) -> Any:
        found, part = compare_centres(result.fit, control), result.fit.responses[0]
        jitter = np.random.default_rng(0).uniform(-0.7, 0.7, len(part.observed))
        axes = unquoted(part.name), Axis(ticks=False)
        points = Points.of(result, part.observed, _DATA_ROW + jitter, *axes)
        # With a gross outlier in view, every bar would shrink to a dot.
        points = replace(points, extent=(points.bulk[0], points.extent[1]))
        return found, points, not result.fit.problem.context.has_sigma

    def draw(self, value: Any) -> None:
        found, points, in_units = value
        estimates = found.estimates[::-1]
        reach = [
            each.centre + side * each.spread * in_units for each in estimates for side in (-1, 1)
        ]
        self.bars.show_points(points, reach, [len(estimates)])
        ticks = [(_DATA_ROW, "Data")]
        with self.bars.redrawing():
            for height, each in enumerate(estimates, 1):
                colour = _COLOURS.get(each.method, "robust")
                low, high = reach[2 * height - 2 : 2 * height]
                self.bars.segments(f"{height}", low, height, high, height, Stroke(colour, 1.5))
                self.bars.dots(f"{height}/centre", each.centre, height, Stroke(colour, 7))
                centre = format_number(each.centre, _digits(each.centre, each.spread))
                ticks.append((height, f"{each.title}  {centre} ± {format_number(each.spread, 3)}"))
        self.bars.getAxis("left").setTicks([ticks])
        self._draw_curves(found, points)
        self.set_caption(" ".join(["Each bar is a centre ± that method's spread.", *found.notes]))

    def _draw_curves(self, found: Any, points: Points) -> None:
        plot, drawn = self.curves, [e for e in found.estimates if e.method in found.curves]
        plot.set_axes("Trial centre", "Spread about it")
        with plot.redrawing():
            for each in drawn:
                colour, curve = _COLOURS[each.method], found.curves[each.method]
                plot.curve(each.method, found.trials, curve, Stroke(colour, 1.6), each.title)
                lowest = np.interp(each.centre, found.trials, curve)
                plot.dots(f"{each.method}/least", each.centre, lowest, Stroke(colour, 7))
        # A wild value lifts the mean's curve out of all proportion; the others then set the frame.
        least = sorted(float(np.nanmin(curve)) for curve in found.curves.values())
        top = max(2.5 * least[len(least) // 2], min(1.4 * least[-1], 8 * least[0])) or 1.0
        plot.frame(padded(*points.bulk[0]), (0, top))
