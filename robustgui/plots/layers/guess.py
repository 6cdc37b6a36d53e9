"""The curve at the user's first guess."""

from typing import Any

from robustcore import Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene
from robustgui.style.markers import Stroke

_STROKE = Stroke("selection", 1.6, "dashdot")


class FirstGuess(Layer):
    order, key = 57, "guess"
    needs_fit = False

    def compute(self, scene: Scene, control: Control) -> Any:
        return scene.lines(scene.overlays["guess"]) if "guess" in scene.overlays else None

    def draw(self, scene: Scene, value: Any) -> None:
        for number, (_, x, y) in enumerate(value):
            self.plot.curve(f"{self.key}/{number}", x, y, _STROKE, "First guess")
