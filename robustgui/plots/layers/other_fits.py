"""Pinned fits; and the real fit, kept in sight while another is previewed."""

from typing import Any

from robustcore import Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene
from robustgui.style.markers import Stroke

_BEHIND = Stroke("robust", 1.2, alpha=0.4)


class PinnedLines(Layer):
    order, key = 45, "pins"
    title = "Pinned fits"
    tooltip = "Draw the fits that were pinned for comparison."

    def compute(self, scene: Scene, control: Control) -> Any:
        assert scene.result is not None
        return [(pin.label, scene.lines(pin.fit)) for pin in scene.result.pinned]

    def draw(self, scene: Scene, value: Any) -> None:
        for number, (label, lines) in enumerate(value):
            # Where colours already stand for categories, the dashes set a pin apart.
            stroke = Stroke(number, 1.6, "dashdot" if scene.grouping else "solid", 0.9)
            for part, (_, x, y) in enumerate(lines):
                self.plot.curve(f"{self.key}/{number}/{part}", x, y, stroke, label)


class FitBehindPreview(Layer):
    order, key = 48, "behind"

    def compute(self, scene: Scene, control: Control) -> Any:
        result = self.plot.session.result
        return scene.lines(result.fit) if result and "fit" in scene.overlays else None

    def draw(self, scene: Scene, value: Any) -> None:
        for part, (_, x, y) in enumerate(value):
            self.plot.curve(f"{self.key}/{part}", x, y, _BEHIND, "The fit itself")
