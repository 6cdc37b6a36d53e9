"""The errors of measurement: bars, ellipses, and each point's way to the model."""

from typing import Any

import numpy as np

from robustcore import Control
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene
from robustgui.plots.variables import Variable
from robustgui.style.markers import Stroke

_MOST = 1000
_BARS = Stroke("muted", 1.0, alpha=0.6)
_ADJUSTMENT = Stroke("accent", 1.3, alpha=0.85)


def _some(scene: Scene) -> tuple[slice, np.ndarray, np.ndarray]:
    """As many of the fit's rows as can be told apart, and where they are."""
    assert scene.result is not None
    some = slice(None, None, -(-scene.fit.problem.n_obs // _MOST))
    rows = scene.result.positions[some]
    return some, scene.x_values[rows], scene.y_values[rows]


def _legend(name: str, some: slice) -> str:
    return name if some.step == 1 else f"{name} (1 row in {some.step:,})"


def _wants_ellipses(scene: Scene) -> bool:
    asked = ErrorEllipses.is_shown(scene.view) or scene.analysis.options.correlation
    return bool(asked) and _both_have_sigmas(scene)


def _both_have_sigmas(scene: Scene) -> bool:
    sigmas = scene.analysis.options.sigma or {}
    return all(v and v.column in sigmas for v in (scene.x, scene.y))


class ErrorBars(Layer):
    order, key = 20, "error_bars"
    title = "Error bars"
    tooltip = "One σ each way, where σs are given. Correlated errors are drawn as ellipses."

    def compute(self, scene: Scene, control: Control) -> Any:
        parts = [found for each in scene.of_drawn_groups if (found := self._bars(each))]
        if len(parts) < 2:
            return parts[0] if parts else None
        somes, across, up = zip(*parts, strict=True)
        return max(somes, key=lambda some: some.step), np.hstack(across), np.hstack(up)

    def _bars(self, scene: Scene) -> Any:
        from robustcore.diagnostics import error_ellipses, stated_sigmas

        if not (sigmas := stated_sigmas(scene.fit)):
            return None
        some, x, y = _some(scene)
        if _wants_ellipses(scene):
            assert scene.x is not None and scene.y is not None
            outlines = error_ellipses(scene.fit, str(scene.x.column), str(scene.y.column), some)
            across, up = np.pad(outlines, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)
            return some, scene.x.at(across.ravel()), scene.y.at(up.ravel())

        def ends(variable: Variable | None, centres: np.ndarray) -> Any:
            if variable is not None and (name := str(variable.column)) in sigmas:
                values = scene.fit.problem.columns[name][some]
                return [variable.at(values + way * sigmas[name][some]) for way in (-1, 1)]
            if variable is not None and variable.text in sigmas:
                return [centres + way * sigmas[variable.text][some] for way in (-1, 1)]
            return [centres, centres]

        gap = np.full(len(x), np.nan)
        across, up = [*ends(scene.x, x), gap, x, x, gap], [y, y, gap, *ends(scene.y, y), gap]
        return some, np.ravel(across, "F"), np.ravel(up, "F")

    def reach(self, value: Any) -> tuple[Any, Any]:
        return value[1], value[2]

    def draw(self, scene: Scene, value: Any) -> None:
        some, x, y = value
        self.plot.curve(self.key, x, y, _BARS, _legend("±1σ", some))


class ErrorEllipses(Layer):
    """Only a switch: ErrorBars draws them."""

    order, key = 21, "error_ellipses"
    title = "Error bars as ellipses"
    tooltip = "Where both axes have a σ, draw an ellipse one σ from each point."
    shown_by_default = False

    def compute(self, scene: Scene, control: Control) -> Any:
        return _both_have_sigmas(scene) or None

    def draw(self, scene: Scene, value: Any) -> None:
        pass


class Adjustments(Layer):
    order, key = 25, "adjustments"
    title = "Adjusted positions"
    tooltip = "With errors in variables, join each point to where the fit believes it truly lies."

    def compute(self, scene: Scene, control: Control) -> Any:
        if scene.x is None or scene.y is None or not scene.fit.problem.errors_in_variables:
            return None
        from robustcore.diagnostics import adjustments

        adjusted, (some, x, y) = adjustments(scene.fit).adjusted, _some(scene)
        ends = (
            variable.at(adjusted[variable.column][some]) if variable.column in adjusted else here
            for variable, here in ((scene.x, x), (scene.y, y))
        )
        return some, x, y, *ends

    def draw(self, scene: Scene, value: Any) -> None:
        some, *ends = value
        x0, y0, x1, y1 = ends
        self.plot.segments(self.key, x0, y0, x1, y1, _ADJUSTMENT, _legend("Adjustment", some))
