"""Unknowns on the curve: each one's place and limits, with a line down to its x."""

from typing import Any, NamedTuple

import numpy as np

from robustcore import Control
from robustcore.answers.calibration import calibrate
from robustcore.answers.unknowns import has_unknowns
from robustgui.plots.layer import Layer
from robustgui.plots.points import padded
from robustgui.plots.scene import Scene, SceneKind
from robustgui.state.analysis import Analysis
from robustgui.style.markers import Stroke

#: The table has them all; more than this would bury the plot.
_MOST_DRAWN, _MOST_GUIDED = 500, 30
_COLOR = "ink"
_DOT, _BAR = Stroke(_COLOR, 8), Stroke(_COLOR, 2)
_GUIDE, _UNREAD = Stroke(_COLOR, 1, "dot", 0.9), Stroke(_COLOR, 1, "dash", 0.7)


class _Places(NamedTuple):
    """On the axes. NaN for a sample that has no x."""

    x: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    y: np.ndarray
    legend: str


class UnknownsLayer(Layer):
    order, key = 65, "unknowns"
    title = "Unknowns"
    tooltip = "Each unknown's place on the curve, with its limits."

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        return has_unknowns(analysis.options)

    def compute(self, scene: Scene, control: Control) -> Any:
        if not has_unknowns(scene.fit.options) or scene.kind != SceneKind.SCATTER:
            return None
        assert scene.x is not None
        read = calibrate(scene.fit, response=scene.response, control=control, most=_MOST_DRAWN)
        if scene.x.column != read.x_name or not read.names:
            return None
        x, *ends = (scene.x.at(each) for each in (read.estimate, read.lower, read.upper))
        # A limit that the data do not set runs off the plot.
        left, right = map(scene.x_axis.to_data, padded(*scene.points.extent[0], 20))
        left = max(left, right * 1e-200) if scene.x_axis.log else left
        lower, upper = np.sort(ends, axis=0)
        lower = np.where(np.isfinite(scene.x_axis.to_view(lower)) | np.isnan(upper), lower, left)
        upper = np.where(np.isinf(upper), right, upper)
        group = scene.result and scene.result.group
        legend = f"Unknowns of {group}" if group else "Unknowns"
        legend += f" (the first {_MOST_DRAWN})" * (len(x) == _MOST_DRAWN)
        return _Places(x, lower, upper, read.mean, legend)

    def reach(self, value: Any) -> tuple[Any, Any]:
        return value.x, value.y

    def draw(self, scene: Scene, value: Any) -> None:
        x, lower, upper, y, legend = value
        if len(x) <= _MOST_GUIDED:
            bottom = scene.y_axis.to_data(padded(*scene.points.extent[1], 2)[0])
            self.plot.segments(f"{self.key}/guides", x, y, x, np.full(len(x), bottom), _GUIDE)
        self.plot.segments(f"{self.key}/limits", lower, y, upper, y, _BAR)
        self.plot.dots(f"{self.key}/places", x, y, _DOT, legend)
        if len(unread := y[np.isnan(x) & np.isfinite(y)]):
            self.plot.rules(f"{self.key}/unread", y=unread, stroke=_UNREAD, legend="Not read")
