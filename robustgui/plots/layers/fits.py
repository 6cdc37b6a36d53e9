"""The robust fit, and least squares beside it."""

from dataclasses import replace
from typing import Any

from robustcore import METHODS, Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.style.markers import LEAST_SQUARES, ROBUST


class RobustLines(Layer):
    order, key = 50, "robust"

    def compute(self, scene: Scene, control: Control) -> Any:
        return scene.lines(scene.fit)

    def draw(self, scene: Scene, value: Any) -> None:
        name = "Least squares" if METHODS[scene.fit.method].is_least_squares else "Robust fit"
        for number, (category, x, y) in enumerate(value):
            stroke = replace(ROBUST, color=number) if category else ROBUST
            self.plot.curve(f"{self.key}/{number}", x, y, stroke, category or name)


class LeastSquaresLines(Layer):
    order, key = 55, "least_squares"
    title = "Least squares"
    tooltip = "Draw the ordinary least-squares fit, dashed, for comparison."

    def compute(self, scene: Scene, control: Control) -> Any:
        comparison = scene.result and scene.result.least_squares
        return (
            None
            if not comparison or METHODS[scene.fit.method].is_least_squares
            else scene.lines(comparison)
        )

    def draw(self, scene: Scene, value: Any) -> None:
        name = "Least-squares trend" if scene.kind == SceneKind.FITTED else "Least squares"
        for number, (category, x, y) in enumerate(value):
            stroke = replace(LEAST_SQUARES, color=number, width=1.1) if category else LEAST_SQUARES
            self.plot.curve(f"{self.key}/{number}", x, y, stroke)
        if value:
            self.plot.curve(f"{self.key}/legend", [], [], LEAST_SQUARES, name)
