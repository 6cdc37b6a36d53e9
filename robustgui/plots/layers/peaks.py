"""Each peak of a sum of peaks on its own, and the click that seeds another."""

import math
from typing import TYPE_CHECKING, Any

from robustcore import Control, InputError, models
from robustcore.models.language.matching import match_curve
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.state.analysis import Analysis
from robustgui.state.peaks import Peak, peaks_of, places_of, with_peak
from robustgui.style.markers import Stroke

if TYPE_CHECKING:
    from robustgui.plots.scene_plot import ScenePlot

_STROKE = Stroke("accent", 1.1, alpha=0.8)


class EachPeak(Layer):
    order, key = 45, "each_peak"

    def __init__(self, plot: "ScenePlot") -> None:
        super().__init__(plot)
        #: What the last click made, for a click that comes before its fit does.
        self._seeded: tuple[Analysis, list[Peak]] | None = None
        plot.box.peak_wanted.connect(self._seed)

    def compute(self, scene: Scene, control: Control) -> Any:
        spec = scene.fit.problem.spec
        match = match_curve(spec) if scene.kind == SceneKind.SCATTER else None
        if match is None or match.name != "peaks" or scene.analysis.options.by:
            return None
        values = scene.fit.coefficients
        heights = [match.parameters[f"height{n + 1}"] for n in range(match.degree)]
        flat = values | dict.fromkeys(heights, 0.0)
        trials = (models.Trial(spec, flat | {name: values[name]}) for name in heights)
        return [line for trial in trials for line in scene.lines(trial)] if heights[1:] else None

    def draw(self, scene: Scene, value: Any) -> None:
        for number, (_, x, y) in enumerate(value):
            self.plot.curve(f"{self.key}/{number}", x, y, _STROKE, "" if number else "Each peak")

    def _seed(self, across: float) -> None:
        session, scene = self.plot.session, self.plot.shown
        analysis, result = session.analysis, session.result
        if (match := peaks_of(analysis)) is None or scene is None:
            return
        axis = scene.x if scene.x and scene.x.column == match.x.value else None
        if axis is None or (at := axis.column_value(across)) is None:
            session.remarked.emit(f"To add a peak, put {match.x.value} on the horizontal axis.")
            return
        if result is not None and result.analysis.model == analysis.model:
            known = places_of(match, result.fit.coefficients)
        elif self._seeded and self._seeded[0] is analysis:
            known = self._seeded[1]
        else:
            known = places_of(match, (analysis.options.init or {}) | (analysis.options.fixed or {}))
        try:
            seeded, peaks = with_peak(analysis, self._rounded(float(at), scene), known)
        except InputError as error:
            session.refused.emit(str(error))
            return
        is_new = len(peaks) > len(known)
        session.document.change("add a peak" if is_new else "seed a peak", seeded)
        self._seeded = session.analysis, peaks
        if not is_new:
            session.remarked.emit("A peak is there already. For a second one, raise Peaks.")

    def _rounded(self, at: float, scene: Scene) -> float:
        """To about a pixel, so that the guess reads well in the table of parameters."""
        left, right = map(scene.x_axis.to_data, self.plot.box.viewRange()[0])
        reach = abs(at) if scene.x_axis.log else right - left
        is_plain = scene.x is not None and scene.x.is_plain
        return round(at, 3 - math.floor(math.log10(reach))) if is_plain and reach > 0 else at
