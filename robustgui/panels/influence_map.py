"""The plane of a scatterplot, coloured by what one added point there would do."""

from typing import Any, NamedTuple

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF

from robustcore import METHODS, diagnostics
from robustcore.diagnostics.influence.influence_map import InfluenceMap
from robustgui.panels import Panel
from robustgui.panels._coefficients import LastResultCache, add_coefficient_choice
from robustgui.plots.points import Points
from robustgui.plots.rows import RowPlot
from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.style.markers import LEAST_SQUARES, ROBUST, Stroke
from robustgui.text import format_number, unquoted

#: Numbers of series colours, chosen so as not to be mistaken for weights.
_UP, _DOWN = 0, 1
_STRONGEST = 0.8


class Shown(NamedTuple):
    name: str
    #: The robust map, then that of least squares.
    maps: tuple[InfluenceMap, InfluenceMap]
    points: Points
    finished: bool


class MapPlot(RowPlot):
    def __init__(self, session: Session, title: str) -> None:
        super().__init__(session, f"Influence map: {title}")
        self.set_title(title)
        self.image = pg.ImageItem(axisOrder="col-major")
        self.image.setZValue(-2)
        self.box.addItem(self.image)
        self.shades = np.zeros((1, 1))
        self.restyled.connect(self._paint_image)

    def show_map(self, found: InfluenceMap, changes: np.ndarray, limit: float) -> None:
        x, y = found.plane.x, found.plane.y
        # The square root keeps small changes visible beside large ones.
        shares = np.clip(np.nan_to_num(changes) / limit, -1, 1)
        self.shades = np.sign(shares) * np.sqrt(np.abs(shares))
        self._paint_image()
        self.image.setRect(QRectF(x[0], y[0], x[-1] - x[0], y[-1] - y[0]))
        self.frame((x[0], x[-1]), (y[0], y[-1]))
        for color, sign in ((_UP, "+"), (_DOWN, "−")):
            stroke = Stroke(color, alpha=_STRONGEST)
            self.band(f"key{sign}", [], [], [], stroke, f"{sign}{format_number(limit, 2)}")

    def _paint_image(self) -> None:
        up, down = (np.array(self.theme.color(role).getRgb(), np.uint8) for role in (_UP, _DOWN))
        colors = np.where(self.shades[..., None] > 0, up, down)
        colors[..., 3] = 255 * _STRONGEST * np.abs(self.shades)
        self.image.setImage(colors, autoLevels=False)


class InfluenceMapPanel(Panel):
    key = "influence_map"
    order, group, title = 50, "Influence", "Influence map"
    tooltip = (
        "How far one added point would move the slope, wherever it lay. For least squares the "
        "colour deepens without end; for a robust fit it fades."
    )
    live, uses_errors = False, False

    @classmethod
    def applies(cls, result: Result) -> bool:
        fit = result.fit
        return not fit.problem.spec.is_implicit and len(diagnostics.numeric_predictors(fit)) == 1

    def build(self) -> None:
        add_coefficient_choice(self)
        tip = "Give each map its own colour range, to see the pattern of the fainter one."
        self.add_toggle("separate", "Separate colour ranges", tip)
        self.plots = [self.add(MapPlot(self.session, t)) for t in ("Robust", "Least squares")]
        for plot in self.plots:
            plot.scene().sigMouseMoved.connect(lambda at, plot=plot: self._read_out(plot, at))
        self._maps = LastResultCache()

    def compute(self, result: Result, inputs: dict[str, Any], control: Any) -> Shown:
        fit, response = result.fit, inputs["response"]

        def mapped(**more: Any) -> InfluenceMap:
            return diagnostics.influence_map(fit, response=response, control=control, **more)

        def shown(robust: InfluenceMap, plain: InfluenceMap, finished: bool) -> Shown:
            plane = robust.plane
            titles = unquoted(plane.x_title), unquoted(plane.y_title)
            points = Points.of(result, plane.row_x, plane.row_y, *titles)
            return Shown(inputs["coefficient"], (robust, plain), points, finished)

        if (maps := self._maps.get(fit, response)) is None:
            plain = mapped(least_squares=True)
            full = mapped(preview=lambda few: control.publish((result, shown(few, plain, False))))
            maps = self._maps.keep((full, plain), fit, response)
        return shown(maps[0], maps[1], True)

    def draw(self, value: Shown) -> None:
        changes = self._changes(value)
        limits = [float(np.quantile(np.abs(np.nan_to_num(each)), 0.99)) or 1.0 for each in changes]
        if not self.controls["separate"].isChecked():
            limits = [max(limits)] * 2
        parts = zip(self.plots, value.maps, changes, limits, (ROBUST, LEAST_SQUARES), strict=True)
        for plot, found, each, limit, stroke in parts:
            plot.show_points(value.points)
            plot.show_map(found, each, limit)
            plot.curve("fit", found.plane.x, found.fitted, stroke)
        self.plots[0].setVisible(
            self.result is not None and not METHODS[self.result.fit.method].is_least_squares
        )
        self._describe(value)

    @staticmethod
    def _changes(value: Shown) -> list[np.ndarray]:
        return [each.changes[..., each.names.index(value.name)] for each in value.maps]

    def _describe(self, value: Shown) -> None:
        note = value.maps[0].note if value.finished else "Refining…"
        self.set_caption(f"Change in {value.name} by one added point. {note}")

    def _read_out(self, plot: MapPlot, at: QPointF) -> None:
        if (value := self.value) is None:
            return
        point, plane = plot.box.mapSceneToView(at), value.maps[0].plane
        if not (plane.x[0] <= point.x() <= plane.x[-1] and plane.y[0] <= point.y() <= plane.y[-1]):
            self._describe(value)
            return
        cell = np.abs(plane.x - point.x()).argmin(), np.abs(plane.y - point.y()).argmin()
        robust, plain = (format_number(each[cell], 2) for each in self._changes(value))
        self.set_caption(
            f"A point here moves {value.name} by {robust}; under least squares, {plain}."
        )
