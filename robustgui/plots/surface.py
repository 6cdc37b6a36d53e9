"""The objective over two parameters, with the iterations' paths across it."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt, Signal

from robustcore.diagnostics.solutions.surface import Surface
from robustgui.plots.base import Plot
from robustgui.style.markers import Stroke

__all__ = ["SurfacePlot", "shades"]

_BANDS = 12
_ZOOM = 5


def shades(surface: Surface) -> np.ndarray:
    """Bands of the objective from 1 (lowest) up, enlarged smoothly; 0 where it is undefined.

    The bands are quantiles, closer together near the bottom, so that every basin shows.
    """
    known = np.isfinite(surface.values)
    if not known.any():
        return np.zeros(surface.values.shape, np.uint8)
    ordered = np.sort(surface.values[known])
    depth = np.where(
        known, np.sqrt(np.searchsorted(ordered, surface.values) / len(ordered)), np.nan
    )
    cells = np.arange(len(depth))
    fine = np.linspace(0, cells[-1], _ZOOM * len(cells))
    for _ in range(2):
        depth = np.array([np.interp(fine, cells, line) for line in depth]).T
    return np.nan_to_num(1 + np.minimum(depth * _BANDS, _BANDS - 1)).astype(np.uint8)


class SurfacePlot(Plot):
    """The objective over two parameters, as shaded bands."""

    #: The user clicked here; carries the coefficients.
    picked = Signal(object)

    def __init__(self) -> None:
        super().__init__("Objective surface")
        self.surface: Surface | None = None
        self.image = pg.ImageItem(axisOrder="col-major")
        self.image.setZValue(-10)
        self.box.addItem(self.image)
        self.box.setCursor(Qt.CursorShape.CrossCursor)
        self.restyled.connect(self._colour)
        self.scene().sigMouseClicked.connect(self._clicked)

    def show_surface(self, surface: Surface, bands: np.ndarray) -> None:
        self.surface = surface
        (left, right), (bottom, top) = surface.horizontal[[0, -1]], surface.vertical[[0, -1]]
        self.set_axes(*surface.plane.titles)
        self.set_title(surface.title)
        self.image.setImage(bands, levels=(0, _BANDS + 1))
        self.image.setRect(QRectF(left, bottom, right - left, top - bottom))
        self._colour()
        self.frame((left, right), (bottom, top))
        self.emphasise(None)

    def emphasise(self, chosen: int | None) -> None:
        """Draw the paths, fading all but those to one solution."""
        if (surface := self.surface) is None:
            return
        with self.redrawing():
            for number, paths in enumerate(surface.paths):
                alpha = 1.0 if chosen in (None, number) else 0.2
                broken = np.vstack([part for path in paths for part in (path, [np.nan] * 2)])
                firsts = np.array([path[0] for path in paths])
                self.curve(
                    f"{number}/paths", broken[:, 0], broken[:, 1], Stroke(number, 1.3, alpha=alpha)
                )
                self.dots(
                    f"{number}/starts", firsts[:, 0], firsts[:, 1], Stroke(number, 4.5, alpha=alpha)
                )
            self.dots("ring", surface.current[0], surface.current[1], Stroke("ink", 15))
            across, up = np.vstack([surface.ends, surface.current]).T
            self.dots("halos", across, up, Stroke("paper", 12))
            self.marks["ring"].setZValue(1)
            self.marks["halos"].setZValue(2)
            for number, end in enumerate(surface.ends):
                self.dots(f"{number}/end", end[0], end[1], Stroke(number, 9))
                self.marks[f"{number}/end"].setZValue(3)

    def _colour(self) -> None:
        deep, high = (np.array(self.theme.color(role).getRgb()) for role in ("accent", "paper"))
        shares = np.append(0, np.linspace(0.62, 0.02, _BANDS))[:, None]
        self.image.setLookupTable((high + shares * (deep - high)).astype(np.uint8))

    def _clicked(self, event: Any) -> None:
        inside = self.box.sceneBoundingRect().contains(event.scenePos())
        single = event.button() == Qt.MouseButton.LeftButton and not event.double()
        if self.surface is not None and inside and single:
            at = self.box.mapSceneToView(event.scenePos())
            point = np.array([at.x(), at.y()])
            self.picked.emit(tuple(self.surface.plane.coefficients(point).tolist()))
