"""How lines and points look. Colours are named by role, so that a change of theme repaints them."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from robustcore.arrays import blocks
from robustgui.style.theme import Theme

__all__ = [
    "EXCLUDED",
    "GUIDE",
    "LEAST_SQUARES",
    "REJECTED",
    "ROBUST",
    "SMOOTH",
    "UNWEIGHTED",
    "Stroke",
    "draw_marker",
    "draw_ring",
    "marker_colors",
    "marker_radius",
    "weight_codes",
    "weight_color",
]

_DASHES = {"solid": [], "dash": [4.0, 3.0], "dot": [1.0, 2.5], "dashdot": [5.0, 2.5, 1.0, 2.5]}


@dataclass(frozen=True)
class Stroke:
    """A line's colour, width and dashes, apart from any theme."""

    #: A field of Theme, a series number, or "#rrggbb".
    color: str | int = "robust"
    width: float = 2.0
    dash: str = "solid"
    alpha: float = 1.0

    def pen(self, theme: Theme) -> QPen:
        pen = QPen(theme.color(self.color, self.alpha), self.width * theme.scale)
        pen.setCosmetic(True)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if _DASHES[self.dash]:
            pen.setDashPattern(_DASHES[self.dash])
        return pen


ROBUST = Stroke()
LEAST_SQUARES = Stroke("least_squares", 1.5, "dash")
GUIDE = Stroke("muted", 1.0, "dot", 0.8)
SMOOTH = Stroke("accent", 1.6, alpha=0.8)

# A point's look is a small code, and higher codes are drawn on top. 0 means no point.
EXCLUDED, UNWEIGHTED, _FULL_WEIGHT, REJECTED = 1, 2, 3, 35
_LEVELS = REJECTED - _FULL_WEIGHT - 1
_NO_WEIGHT = 1e-4


def weight_codes(weights: np.ndarray) -> np.ndarray:
    """The marker code for each robustness weight. Lower weights get higher codes."""
    codes = np.empty(len(weights), np.uint8)
    for part in blocks(len(weights)):
        block = weights[part].clip(0, 1)
        levels = _FULL_WEIGHT + 0.5 + _LEVELS - _LEVELS * block + (block < _NO_WEIGHT)
        codes[part] = np.fmax(levels, UNWEIGHTED)  # fmax turns NaN into UNWEIGHTED.
    return codes


def _code_weight(code: int) -> float:
    return min(1, max(0, 1 - (code - _FULL_WEIGHT) / _LEVELS))


@lru_cache(maxsize=8)
def marker_colors(theme: Theme) -> tuple[QColor, ...]:
    """The colour of each code."""
    stops = np.array([QColor(stop).getRgb() for stop in theme.weights], float)[:, :3]
    at = np.linspace(0, 1, len(stops))
    weighted = (
        QColor(*(round(np.interp(_code_weight(code), at, channel)) for channel in stops.T))
        for code in range(_FULL_WEIGHT, REJECTED + 1)
    )
    return (QColor(0, 0, 0, 0), theme.color("muted"), theme.color("muted"), *weighted)


def weight_color(theme: Theme, weight: float) -> QColor:
    """The colour that stands for a robustness weight."""
    return marker_colors(theme)[weight_codes(np.array([weight], float))[0]]


def marker_radius(code: int, size: float) -> float:
    """A marker's radius in pixels: `size` at full weight, and a quarter more at none."""
    return size * (1 + 0.25 * (1 - _code_weight(code)))


def draw_marker(painter: QPainter, at: QPointF, code: int, theme: Theme, size: float) -> None:
    """Paint the marker with this code, centred on a pixel."""
    radius, color = marker_radius(code, size), marker_colors(theme)[code]
    if code == EXCLUDED:
        painter.setPen(QPen(color, 1.2 * theme.scale))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        radius -= 0.5
    else:
        painter.setPen(QPen(theme.color("paper", 0.85), 0.8))
        painter.setBrush(color)
    if code == REJECTED:
        corners = ((0, -1), (1, 0), (0, 1), (-1, 0))
        painter.drawPolygon(QPolygonF([at + QPointF(*c) * radius * 1.3 for c in corners]))
    else:
        painter.drawEllipse(at, radius, radius)


def draw_ring(painter: QPainter, at: QPointF, theme: Theme, size: float) -> None:
    """Paint the ring that marks a selected point."""
    painter.setPen(QPen(theme.color("selection"), 1.6 * theme.scale))
    painter.setBrush(theme.color("selection", 0.16))
    painter.drawEllipse(at, size * 1.3 + 2.5, size * 1.3 + 2.5)
