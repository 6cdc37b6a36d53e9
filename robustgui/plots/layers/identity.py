"""The line y = x, on which two methods of measurement would agree."""

from typing import Any

from robustcore import Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.state.comparison import BLAND_ALTMAN_PANEL, COMPARISON_PANEL
from robustgui.style.markers import Stroke

_STROKE = Stroke("ink", 1.3, "dot", 0.8)


class IdentityLine(Layer):
    order, key = 44, "identity"
    title = "Identity line"
    tooltip = "In a method comparison, draw the line on which the two methods would agree."

    def compute(self, scene: Scene, control: Control) -> Any:
        # Not at launch: it loads pandas.
        from robustcore.diagnostics.uncertainty import method_comparison as comparison

        is_open = scene.view.panel in (COMPARISON_PANEL, BLAND_ALTMAN_PANEL)
        applies = comparison.may_compare_methods if is_open else comparison.is_method_comparison
        return scene.span if scene.kind == SceneKind.SCATTER and applies(scene.fit) else None

    def draw(self, scene: Scene, value: Any) -> None:
        self.plot.curve(self.key, value, value, _STROKE, "Identity")
