"""Each point's deviation from a trimmed fit, as a segment."""

from typing import Any

import numpy as np

from robustcore import Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.style.markers import Stroke
from robustgui.text import unquoted

_MOST = 2000
_STROKES = {"Covered": Stroke("accent", 1.2, alpha=0.8), "Trimmed": Stroke("muted", 1.0, "dot")}


class Deviations(Layer):
    order, key = 40, "deviations"
    title = "Deviations of a trimmed fit"
    tooltip = (
        "Join each point to the fit along its deviation: solid for the rows that a trimmed fit "
        "covers, dotted for the rest."
    )
    shown_by_default = False

    def compute(self, scene: Scene, control: Control) -> Any:
        from robustcore.diagnostics import deviation_segments

        assert scene.result is not None
        found = deviation_segments(scene.fit, scene.response)
        # Beside other predictors the drawn line is not the fit at that row.
        if scene.held or (found.predictor and scene.x_axis.name != unquoted(found.predictor)):
            return None
        some = slice(None, None, -(-len(found.up) // _MOST))
        rows = scene.result.positions[some]
        x, y, across, up = scene.x_values[rows], scene.y_values[rows], found.across, found.up
        if scene.kind == SceneKind.LOCATION:
            across, up = up, across
        return np.array([x, y, x + across[some], y + up[some]]), found.covered[some], some.step

    def draw(self, scene: Scene, value: Any) -> None:
        ends, covered, step = value
        for (name, stroke), rows in zip(_STROKES.items(), (covered, ~covered), strict=True):
            legend = name if step == 1 else f"{name} (1 row in {step:,})"
            x0, y0, x1, y1 = ends[:, rows]
            self.plot.segments(f"{self.key}/{name}", x0, y0, x1, y1, stroke, legend)
