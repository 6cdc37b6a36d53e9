"""The line that the iteration starts from, with handles to drag it by."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from PySide6.QtCore import Qt

from robustcore import METHODS, Control, InputError
from robustcore.deferred import pd
from robustcore.models.linear import ordinary_of
from robustgui.plots.layer import Layer
from robustgui.plots.scene import Scene, SceneKind
from robustgui.solving.result import Result
from robustgui.style.markers import Stroke
from robustgui.text import tooltip

if TYPE_CHECKING:
    from pyqtgraph import TargetItem

    from robustgui.plots.scene_plot import ScenePlot

__all__ = ["StartingLine", "can_draw_start"]

_STROKE = Stroke("selection", 1.5, "dashdot")
_MOST_HANDLES = 4


def can_draw_start(result: Result) -> bool:
    """Whether a few points on a scatterplot fix a start: a line or a low polynomial."""
    fit, linear = result.fit, ordinary_of(result.fit.problem)
    if result.groups or linear is None:  # One start cannot suit every group.
        return False
    if linear.context.levels or len(linear.spec.predictors) != 1:
        return False
    return METHODS[fit.method].takes_start and linear.n_free_params <= _MOST_HANDLES


class StartingLine(Layer):
    """The line that the iteration starts from. Dragging a handle sets the option `start`."""

    order, key = 70, "starting_line"
    title = "Starting line"
    tooltip = (
        "Draw the line that M, S or MM starts from. Drag its handles, and watch which solution "
        "the fit falls into."
    )
    shown_by_default = False

    def __init__(self, plot: "ScenePlot") -> None:
        super().__init__(plot)
        self.handles: list[TargetItem] = []
        self._held = False
        plot.restyled.connect(self._restyle)

    def compute(self, scene: Scene, control: Control) -> Any:
        from robustcore.diagnostics import starting_fit

        result = self.plot.session.result  # Not the scene's, which may be a preview.
        if result is None or scene.kind != SceneKind.SCATTER or not can_draw_start(result):
            return None
        lines = scene.lines(starting_fit(result.fit))
        return (*lines[0][1:], len(result.fit.names)) if lines else None

    def draw(self, scene: Scene, value: Any) -> None:
        x, y, needed = value
        self.plot.curve(self.key, x, y, _STROKE, "Start")
        if self._held:
            return
        self._keep_handles(needed)
        x, y = scene.x_axis.to_view(x), scene.y_axis.to_view(y)
        (left, right), (low, high) = self.plot.box.viewRange()
        seen = np.isfinite(y) & (x >= left) & (x <= right)
        inside = seen & (y >= low) & (y <= high)
        # Where the line misses the plot, the handles wait at its edge.
        usable = inside if inside.sum() > 2 * needed else seen
        if not usable.any():
            self.clear()
            return
        shares = np.linspace(0.85, 0.15, needed)[::-1]
        across = x[usable].min() + shares * np.ptp(x[usable])
        heights = np.clip(np.interp(across, x[usable], y[usable]), low, high)
        for handle, at in zip(self.handles, zip(across, heights, strict=True), strict=True):
            handle.setPos(*at)

    def clear(self) -> None:
        if not self._held:
            self._keep_handles(0)

    def _keep_handles(self, number: int) -> None:
        from pyqtgraph import TargetItem

        while len(self.handles) > number:
            self.plot.box.removeItem(self.handles.pop())
        while len(self.handles) < number:
            handle = TargetItem(size=13, symbol="s")
            handle.setZValue(50)
            handle.setCursor(Qt.CursorShape.SizeAllCursor)
            handle.setToolTip(tooltip("Drag to move the start."))
            handle.sigPositionChanged.connect(self._moved)
            handle.sigPositionChangeFinished.connect(self._released)
            self.plot.box.addItem(handle, ignoreBounds=True)
            self.handles.append(handle)
            self._restyle()

    def _restyle(self) -> None:
        theme = self.plot.theme
        for handle in self.handles:
            handle.setVisible(not self.plot.exporting)
            for set_pen in (handle.setPen, handle.setHoverPen):
                set_pen(theme.color("selection"), width=2)
            handle.setBrush(theme.color("paper"))
            handle.setHoverBrush(theme.color("selection"))

    def _moved(self, handle: "TargetItem") -> None:
        from robustcore.diagnostics import start_through

        scene, document = self.plot.shown, self.plot.session.document
        if not handle.moving or scene is None or scene.x is None or scene.result is None:
            return
        if not self._held:
            self._held = True
            document.begin_drag()
        if not document.dragging:  # Abandoned with Esc.
            return
        places = [each.pos() for each in self.handles]
        across = [scene.x.column_value(scene.x_axis.to_data(at.x())) for at in places]
        heights = [scene.y_axis.to_data(at.y()) for at in places]
        with suppress(InputError):  # Handles that are level with each other fix no line.
            start = start_through(scene.fit, pd.DataFrame({scene.x.column: across}), heights)
            document.set_options("drag the start", start=start)

    def _released(self) -> None:
        self._held = False
        self.plot.session.document.end_drag()
        self.plot.refresh()
