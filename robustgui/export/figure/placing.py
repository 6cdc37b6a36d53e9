"""Where inside the data's area a legend or an equation hides nothing."""

from collections.abc import Iterable

import numpy as np
from PySide6.QtCore import QRectF, QSizeF
from PySide6.QtGui import QImage, QPainter

from robustgui.plots.base import Plot
from robustgui.state.figure import CORNERS

__all__ = ["INSET", "clear_corner", "in_corner", "painted_box"]

INSET = 6
_CLEARANCE = 2
#: Of 255. Anything paler, such as a band, may lie under text.
_FAINT = 205


def in_corner(area: QRectF, size: QSizeF, corner: str) -> QRectF:
    """The rectangle of this size in one of CORNERS."""
    left = area.left() + INSET if "left" in corner else area.right() - INSET / 2 - size.width()
    top = area.top() + INSET / 3 if "top" in corner else area.bottom() - INSET - size.height()
    return QRectF(left, top, size.width(), size.height())


def painted_box(plot: Plot) -> QImage:
    """The plot's box as it stands, a pixel to a unit."""
    area = plot.box.rect()
    image = QImage(area.size().toSize(), QImage.Format.Format_RGB32)
    image.fill(0xFFFFFF)
    with QPainter(image) as painter:
        plot.render_part(painter, area, plot.box.mapRectToScene(area))
    return image


def clear_corner(plot: Plot, size: QSizeF, taken: Iterable[QRectF]) -> str | None:
    """The first corner of the plot's box with no ink in it, judged by painting the box."""
    area, taken, image = plot.box.rect(), list(taken), painted_box(plot)
    pixels = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1, 4)
    for corner in CORNERS:
        place = in_corner(area, size, corner)
        if area.contains(place) and not any(map(place.intersects, taken)):
            edges = place.adjusted(-_CLEARANCE, -_CLEARANCE, _CLEARANCE, _CLEARANCE).getCoords()
            left, top, right, bottom = (max(round(edge), 0) for edge in edges)  # type: ignore[attr-defined]
            if pixels[top:bottom, left:right, :3].min(initial=255) >= _FAINT:
                return corner
    return None
