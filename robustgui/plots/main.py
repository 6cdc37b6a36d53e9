"""The main plot: the data, the layers over them, and what-if changes by dragging."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from PySide6.QtCore import QTimer

from robustcore import Control, InputError, models
from robustgui.plots.layer import Layer
from robustgui.plots.layers import LAYERS
from robustgui.plots.points import padded
from robustgui.plots.scene import LAYERS_REACH, Scene
from robustgui.plots.scene_plot import ScenePlot
from robustgui.session import Session
from robustgui.solving.runner import LatestTaskRunner
from robustgui.state.analysis import Analysis
from robustgui.state.data import Cell

__all__ = ["MainPlot"]

# Below this, drawing with the result saves a trip to a thread and a second repaint.
_DRAW_AT_ONCE = 5000
# A first fit that comes sooner than this is drawn with its points, which would else flicker.
_POINTS_WAIT_MS = 80


class MainPlot(ScenePlot):
    """The data with every layer over them. Points can be moved and added here."""

    editable = True

    def __init__(self, session: Session) -> None:
        super().__init__(session, "Data and fit", color_bar=True)
        self.item.prompt = True
        self.layers = [kind(self) for kind in LAYERS.values()]
        self._runner = LatestTaskRunner(
            session.jobs, "", self._draw, self._draw_nothing, urgent=True
        )
        #: The analysis whose first fit is slow enough for its points to be shown meanwhile.
        self._unfitted: Analysis | None = None
        self._first_wait = QTimer(self, singleShot=True, interval=_POINTS_WAIT_MS)
        self._first_wait.timeout.connect(self._show_unfitted)
        self._first_wait.start()
        session.document.changed.connect(self._await_first_fit)
        session.solver.changed.connect(self.refresh)
        session.document.view_changed.connect(self.refresh)
        session.overlays_changed.connect(self.refresh)

    def refresh(self) -> None:
        scene = self._next_scene()
        if scene is None or scene.spec is None:
            self._runner.cancel()
            self._draw_nothing()
        elif len(scene.analysis.data) > _DRAW_AT_ONCE:
            self._runner.request(partial(self._compute, scene), self.session.document.dragging)
        else:
            self._runner.cancel()
            try:
                computed = self._compute(scene, Control())
            except InputError:
                self._draw_nothing()
            else:
                self._draw(computed)

    def move_point(self, position: int, x: float, y: float, added: bool = False) -> None:
        analysis = self.session.analysis
        if (cells := self._cells_at(x, y)) and position < len(analysis.data):
            label = "add a point" if added else f"move row {position + 1}"
            data = analysis.data.with_cells(position + 1, cells)
            self.session.document.change(label, analysis.replace(data=data))

    def add_point(self, x: float, y: float) -> int | None:
        scene, analysis = self.shown, self.session.analysis
        if scene is None:
            return None
        if scene.x is None:
            self.session.remarked.emit("To add a point, put a predictor on the horizontal axis.")
            return None
        if not (cells := self._cells_at(x, y)):
            return None
        if levels := scene.x_axis.categories:
            nearest = min(max(round(x), 0), len(levels) - 1)
            cells[str(scene.x.column)] = _as_cell(scene.x.categories.categories[nearest])
        data = analysis.data.with_row({**_typical_cells(scene), **cells})
        self.session.document.change("add a point", analysis.replace(data=data))
        return len(data) - 1

    def _await_first_fit(self) -> None:
        if self.session.result is None and not self._first_wait.isActive():
            self._first_wait.start()

    def _show_unfitted(self) -> None:
        if self.session.result is None and self.session.solver.busy:
            self._unfitted = self.session.analysis
            self.refresh()

    def _cells_at(self, x: float, y: float) -> dict[str, Cell]:
        """The cells that put a row here, along the axes that lead back to a column."""
        scene, cells = self.shown, dict[str, Cell]()
        for variable, value in ((scene.x, x), (scene.y, y)) if scene else ():
            if variable is not None and variable.column in variable.analysis.data.source:
                cell = variable.column_value(value)
                if cell is not None:
                    cells[str(variable.column)] = float(cell)
        if not cells:
            self.session.remarked.emit("These axes are computed, so points cannot be moved here.")
        return cells

    def _next_scene(self) -> Scene | None:
        session = self.session
        analysis, result, view = session.analysis, session.result, session.document.view
        if result is not None and session.solver.error is not None and analysis.spec is not None:
            old = result.analysis
            if old.data is not analysis.data or old.excluded != analysis.excluded:
                result = None  # The last good fit is of other rows; show the present ones.
        if result is None:
            is_due = session.solver.error or self._unfitted is analysis
            return Scene(analysis, None, view, session.overlays) if is_due else None
        self._unfitted = None
        if "fit" in session.overlays:
            result = result.with_fit(session.overlays["fit"])
        return Scene(result.analysis, result, view, session.overlays).following(self.shown)

    def _compute(self, scene: Scene, control: Control) -> tuple[Scene, dict[Layer, Any]]:
        _ = scene.points
        values = {}
        for layer in self.layers:
            if (scene.result is not None or not layer.needs_fit) and layer.is_shown(scene.view):
                with suppress(InputError):
                    values[layer] = layer.compute(scene, control)
        return scene, values

    def _draw(self, computed: tuple[Scene, dict[Layer, Any]]) -> None:
        scene, values = computed
        self.shown = scene
        self.set_equal_aspect(scene.equal_aspect)
        levels = len(scene.x_axis.categories)
        across, up = _near_reach(scene, values)
        self.show_points(scene.points, (-0.4, levels - 0.6) if levels else across, up)
        self._draw_layers(scene, values)

    def _draw_nothing(self, *_: Any) -> None:
        self.shown = None
        self.show_points(None)
        self._draw_layers(None, {})

    def _draw_layers(self, scene: Scene | None, values: dict[Layer, Any]) -> None:
        for layer in self.layers:
            with self.redrawing(layer.key):
                if scene is None or values.get(layer) is None:
                    layer.clear()
                else:
                    layer.draw(scene, values[layer])
        self.scene_changed.emit()


def _near_reach(scene: Scene, values: dict[Layer, Any]) -> tuple[list[float], list[float]]:
    """How far the layers reach, up to a little beyond the points."""
    found: tuple[list[float], list[float]] = [], []
    reaches = [layer.reach(value) for layer, value in values.items() if value is not None]
    for at, axis in enumerate(() if scene.view.bulk else (scene.x_axis, scene.y_axis)):
        places = axis.to_view(np.concatenate([[], *(reach[at] for reach in reaches)]))
        if np.isfinite(places).any():
            low, high = padded(*scene.points.extent[at], LAYERS_REACH)
            ends = max(np.nanmin(places), low), min(np.nanmax(places), high)
            found[at].extend(map(axis.to_data, ends))
    return found


def _typical_cells(scene: Scene) -> dict[str, Cell]:
    """Middling values for every other column that an added row needs to enter the fit."""
    source = scene.analysis.data.source
    cells = {name: _as_cell(value) for name, value in scene.typical.items() if name in source}
    if scene.result and (groups := scene.result.groups) and groups.by in source:
        cells[groups.by] = _as_cell(scene.analysis.frame[groups.by].iloc[scene.fit.rows[0] - 1])
    sigmas = (scene.analysis.options.sigma or {}).values()
    for name in (*scene.spec.response_columns, *sigmas):
        if (
            isinstance(name, str)
            and name in source
            and not models.is_categorical(source[name])
            and source[name].count()
        ):
            cells[name] = _as_cell(source[name].median())
    return cells


def _as_cell(value: Any) -> Cell:
    return value if isinstance(value, str) else float(models.numeric_values(pd.Series([value]))[0])
