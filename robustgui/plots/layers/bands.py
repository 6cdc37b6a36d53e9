"""Bands about the fit: of confidence, of prediction, and of intrinsic scatter."""

from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from robustcore import Control, Fit
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.style.markers import Stroke

#: Against fitted values each row has limits of its own, drawn as bars for up to so many rows.
_MOST_BARS = 300


class _Band(Layer):
    columns: ClassVar[list[str]]
    kind: ClassVar[str]
    stroke: ClassVar[Stroke]

    def compute(self, scene: Scene, control: Control) -> Any:
        notes: list[str | None] = []
        bands = [
            (scene.colour_of(label) if label else number if category else None, *band)
            for label, fit in (scene.drawn_groups or {"": scene.fit}).items()
            for number, (category, *band) in enumerate(self._bands(scene, fit, notes))
        ]
        legend = f"{100 * scene.fit.options.level_value:g}% {self.kind}"
        return (bands, legend + (self.assumption(scene) if any(notes) else "")) if bands else None

    def _bands(self, scene: Scene, fit: Fit, notes: list[str | None]) -> list[tuple[Any, ...]]:
        """One fit's bands, as (category, x, low, high)."""
        frame = scene.analysis.frame
        if scene.kind == SceneKind.IMPLICIT or not np.isfinite(fit.uncertainty.covariance).all():
            return []

        def limits(rows: Any) -> np.ndarray:
            table = fit.bands(rows, response=scene.response)
            notes.append(table.attrs.get("note"))
            ends = table.to_numpy().T[[table.columns.get_loc(name) for name in self.columns]]
            return np.where(np.isinf(ends), np.nan, ends)

        if scene.kind == SceneKind.LOCATION:
            ends = limits(frame.iloc[:1, :0])[:, 0]
            return [("", ends, 0.0, 1.2 * scene.points.extent[1][1])] if scene.lines(fit) else []
        if scene.kind == SceneKind.SCATTER:
            return [(grid.label, grid.x, *limits(grid.frame)) for grid in scene.grids]
        some = scene.own_rows(fit, _MOST_BARS)
        return [("", scene.x_values[some], *limits(frame.iloc[some]))]

    def assumption(self, scene: Scene) -> str:
        """What the legend adds when the σ of a new row is not known."""
        return ""

    def draw(self, scene: Scene, value: Any) -> None:
        bands, legend = value
        for number, (colour, x, low, high) in enumerate(bands):
            stroke = self.stroke if colour is None else replace(self.stroke, color=colour)
            key = f"{self.key}/{number}"
            if scene.y_axis.log:  # A limit below zero lies off the bottom of the plot.
                low = np.maximum(low, np.abs(high) * 1e-12)
            if scene.kind == SceneKind.FITTED or scene.x_axis.categories:
                width = 40 if scene.x_axis.categories else 4
                self.plot.segments(key, x, low, x, high, replace(stroke, width=width))
            else:
                self.plot.band(key, x, low, high, stroke)
        self.plot.band(f"{self.key}/legend", [], [], [], self.stroke, legend)


class PredictionBand(_Band):
    order, key = 60, "prediction_band"
    title = "Prediction band"
    tooltip = "Where a new row would fall, unless it is an outlier."
    shown_by_default = False
    columns: ClassVar[list[str]] = ["predict_lower", "predict_upper"]
    kind, stroke = "prediction", Stroke("accent", alpha=0.08)

    def assumption(self, scene: Scene) -> str:
        from robustcore.diagnostics.uncertainty.prediction import sigma_columns_of

        responses = scene.fit.problem.spec.response_columns
        names = [n for n in sigma_columns_of(scene.fit, scene.response) if n not in responses]
        return f" (σ unknown: typical {', '.join(names)} assumed)" if names else ""


class ConfidenceBand(_Band):
    order, key = 58, "confidence_band"
    title = "Confidence band"
    tooltip = "Where the true line lies, at each place, with the chosen confidence."
    columns: ClassVar[list[str]] = ["lower", "upper"]
    kind, stroke = "confidence", Stroke("accent", alpha=0.17)


class IntrinsicBand(Layer):
    order, key = 57, "intrinsic_band"
    title = "Intrinsic scatter"
    tooltip = "Where it is estimated: one standard deviation of it, either side of the fit."

    def compute(self, scene: Scene, control: Control) -> Any:
        if scene.kind not in (SceneKind.SCATTER, SceneKind.FITTED):
            return None
        fits = scene.drawn_groups if scene.kind == SceneKind.SCATTER else {}
        return [
            (
                scene.colour_of(label) if label else number if category else None,
                x,
                y - size,
                y + size,
            )
            for label, fit in (fits or {"": scene.fit}).items()
            if (size := fit.intrinsic_scatter)
            for number, (category, x, y) in enumerate(scene.lines(fit))
        ] or None

    def draw(self, scene: Scene, value: Any) -> None:
        stroke = Stroke("muted", alpha=0.13)
        for number, (colour, x, low, high) in enumerate(value):
            own = stroke if colour is None else replace(stroke, color=colour)
            low = np.maximum(low, np.abs(high) * 1e-12) if scene.y_axis.log else low
            self.plot.band(f"{self.key}/{number}", x, low, high, own)
        self.plot.band(f"{self.key}/legend", [], [], [], stroke, "Intrinsic scatter")
