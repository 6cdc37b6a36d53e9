"""The bars behind a dot plot."""

from typing import Any

import numpy as np

from robustcore import Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.style.markers import Stroke


class Histogram(Layer):
    order, key = 10, "histogram"

    def compute(self, scene: Scene, control: Control) -> Any:
        if scene.kind != SceneKind.LOCATION:
            return None
        edges, counts, _ = scene.histogram
        return np.repeat(10**edges if scene.x_axis.log else edges, 2)[1:-1], np.repeat(counts, 2)

    def draw(self, scene: Scene, value: Any) -> None:
        x, heights = value
        self.plot.band(self.key, x, 0, heights, Stroke("accent", alpha=0.13))
