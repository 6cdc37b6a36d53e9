"""Stamps many markers in one call: a call for each would release the GIL each time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from pyqtgraph.Qt.internals import PrimitiveArray
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPainter, QPixmap

from robustgui.style.looks import draw_look
from robustgui.style.markers import REJECTED, draw_ring
from robustgui.style.theme import Theme

__all__ = ["stamp"]


@lru_cache(maxsize=32)
def _sheet(theme: Theme, size: float, ratio: float, looks: Sequence[int]) -> QPixmap:
    """A row of square pictures, one for each look; the look 0 is the selection's ring."""
    side = 2 * round((size * 2 + 3) * ratio)
    sheet = QPixmap(side * len(looks), side)
    sheet.fill(Qt.GlobalColor.transparent)
    with QPainter(sheet) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.scale(ratio, ratio)
        for place, look in enumerate(looks):
            centre = QPointF(place + 0.5, 0.5) * side / ratio
            if look:
                draw_look(painter, centre, look, theme, size)
            else:
                draw_ring(painter, centre, theme, size)
    return sheet


def stamp(
    painter: QPainter, x: np.ndarray, y: np.ndarray, codes: np.ndarray, theme: Theme, size: float
) -> None:
    """Draw each code's or look's marker, in order, centred on its pixel."""
    if not len(codes):
        return
    ratio = painter.device().devicePixelRatioF()
    looks: Sequence[int] = range(REJECTED + 1)
    if codes.max() > REJECTED:
        used, codes = np.unique(codes, return_inverse=True)
        looks = tuple(used.tolist())
    sheet, fragments = (
        _sheet(theme, size, ratio, looks),
        PrimitiveArray(QPainter.PixmapFragment, 10),
    )
    fragments.resize(len(codes))
    # Centre; source left, top, width and height; two scales; rotation; opacity.
    table, side = fragments.ndarray(), sheet.height()
    table[:] = 0, 0, 0, 0, side, side, 1 / ratio, 1 / ratio, 0, 1
    table[:, 0], table[:, 1], table[:, 2] = x, y, codes * float(side)
    # Antialiasing would resample every picture, which is slower and blurs it.
    painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
    first, count = fragments.drawargs()
    painter.drawPixmapFragments(first, count, sheet)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
