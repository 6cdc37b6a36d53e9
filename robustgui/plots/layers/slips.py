"""Where a row would lie if a slip were corrected, while its card is on show."""

from typing import Any

import numpy as np

from robustcore import Control, Fit, models
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.plots.variables import Variable
from robustgui.solving.result import group_positions
from robustgui.style.markers import Stroke

SLIPS_OVERLAY = "slips"
_PATH, _PLACE = Stroke("selection", 1.3, "dash"), Stroke("selection", 22, alpha=0.4)


class CorrectedRows(Layer):
    order, key = 80, "slips"

    def compute(self, scene: Scene, control: Control) -> Any:
        moves = []
        for slip in scene.overlays.get(SLIPS_OVERLAY, ()):
            at = slip.row - 1
            start = scene.x_values[at], scene.y_values[at]
            row = scene.analysis.frame.iloc[[at]].assign(**slip.cells)
            x, y = _value(scene.x, row, start[0]), _value(scene.y, row, 0.5)
            if scene.kind == SceneKind.FITTED and scene.result is not None:
                fits = scene.result.everything.fits
                fit = next((each for each in fits if _has_row(each, at)), scene.fit)
                x = fit.predict(row, scene.response)[0]
            moves.append((*start, x, y))
        return np.array(moves).T if moves else None

    def reach(self, value: Any) -> tuple[Any, Any]:
        return value[2], value[3]

    def draw(self, scene: Scene, value: Any) -> None:
        x0, y0, x1, y1 = value
        self.plot.segments(f"{self.key}/path", x0, y0, x1, y1, _PATH, "If corrected")
        self.plot.dots(f"{self.key}/place", x1, y1, _PLACE)


def _has_row(fit: Fit, position: int) -> bool:
    return (own := group_positions(fit)) is None or position in own


def _value(variable: Variable | None, row: Any, otherwise: float) -> float:
    if variable is None or variable.categories is not None:
        return otherwise
    return float(models.evaluate(variable.text, row)[0])
