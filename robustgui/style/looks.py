"""Markers that show a row's level of some column as well as its weight.

A look is one integer: the marker code of `markers` in its low bits, then a shape, then a colour.
With neither shape nor colour it is the marker code itself.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from robustgui.style import markers
from robustgui.style.theme import Theme

__all__ = [
    "DOWN",
    "FULL",
    "NO_LEVEL",
    "RAMP",
    "RAMP_STEPS",
    "SERIES",
    "SHAPES",
    "code_of",
    "draw_look",
    "look_color",
    "look_of",
    "ranks",
    "style_of",
    "unranked",
]


def _star(radii: tuple[float, ...], corners: int, turn: float = 0) -> list[QPointF]:
    angles = (2 * math.pi * (at / corners + turn) for at in range(corners))
    return [
        QPointF(math.sin(angle), -math.cos(angle)) * radii[at % len(radii)]
        for at, angle in enumerate(angles)
    ]


def _cross(turn: float) -> list[QPointF]:
    arm = [complex(1.25, -0.42), complex(1.25, 0.42), complex(0.42, 0.42)]
    corners = (corner * 1j ** (quarter + turn) for quarter in range(4) for corner in arm)
    return [QPointF(corner.real, corner.imag) for corner in corners]


# Of about equal area. The first is the circle; the diamond is kept for rows with no weight.
_OUTLINES: tuple[list[QPointF], ...] = (
    [], _star((1.27,), 4, 1 / 8), _star((1.42,), 3), _star((1.42,), 3, 1 / 2), _cross(0),
    _star((1.5, 0.7), 10), _cross(0.5), _star((1.42,), 3, 1 / 4),
)  # fmt: skip
SHAPES = len(_OUTLINES)
# Steps of viridis, whose lightness alone gives their order. Each theme omits the end that it hides.
_ON_LIGHT = ("#a5db36", "#3dbc74", "#228c8d", "#38588c", "#440154")
_ON_DARK = ("#5b4fa8", "#2f7f9e", "#22a884", "#7ad151", "#fde725")
RAMP_STEPS = len(_ON_LIGHT)
#: Colours: 0 is the weight's own, then grey, the ramp's first step, and the theme's first series.
NO_LEVEL, RAMP, SERIES = 1, 2, 2 + RAMP_STEPS
#: The marker codes of full weight, and the least that counts as down-weighted.
FULL, DOWN = markers.weight_codes(np.array([1.0, 0.499])).tolist()

_CODE_BITS, _SHAPE_BITS, _STYLE_BITS = 6, 4, 11
_CODE_SHIFT = 32 - _CODE_BITS
#: Where colour tells the level, only three degrees of weight can be told apart.
_COARSE = np.arange(markers.REJECTED + 1, dtype=np.uint8)
_COARSE[FULL:DOWN], _COARSE[DOWN : markers.REJECTED] = FULL, DOWN


def style_of(shape: np.ndarray | int, color: np.ndarray | int) -> np.ndarray:
    """Shapes and colours, packed."""
    return np.asarray(shape, np.uint16) | np.asarray(color, np.uint16) << _SHAPE_BITS


def look_of(code: int, shape: int = 0, color: int = 0) -> int:
    """The look with this marker code, shape and colour."""
    return code | int(style_of(shape, color)) << _CODE_BITS


def code_of(looks: Any) -> Any:
    """The marker codes in looks."""
    return looks & (1 << _CODE_BITS) - 1


def ranks(codes: np.ndarray, styles: np.ndarray, colored: bool) -> np.ndarray:
    """Numbers that hold the points' looks, and sort as they are drawn: the least weight on top.

    Points of equal weight are shuffled, or else the last level would hide all the others.
    """
    found = (_COARSE[codes] if colored else codes).astype(np.uint32)
    found <<= _CODE_SHIFT
    found |= _shuffle(len(codes))
    found |= styles
    return found


def unranked(values: np.ndarray) -> np.ndarray:
    """The looks in `ranks`."""
    return values >> _CODE_SHIFT | (values & (1 << _STYLE_BITS) - 1) << _CODE_BITS


@lru_cache(maxsize=2)
def _shuffle(size: int) -> np.ndarray:
    order = np.random.default_rng(0).integers(1 << _CODE_SHIFT - _STYLE_BITS, size=size)
    return order.astype(np.uint32) << _STYLE_BITS


def _parts(look: int) -> tuple[int, int, int]:
    style, code = divmod(int(look), 1 << _CODE_BITS)
    color, shape = divmod(style, 1 << _SHAPE_BITS)
    return code, shape, color


def look_color(look: int, theme: Theme) -> QColor:
    """The colour that fills a marker."""
    code, _, color = _parts(look)
    if not color:
        return QColor(markers.marker_colors(theme)[code])
    if color == NO_LEVEL:
        return theme.color("muted", 0.6)
    if color >= SERIES:
        return theme.color(color - SERIES)
    is_dark = theme.color("paper").lightnessF() < 0.5
    return theme.color((_ON_DARK if is_dark else _ON_LIGHT)[color - RAMP])


def draw_look(painter: QPainter, at: QPointF, look: int, theme: Theme, size: float) -> None:
    """Paint a marker, centred on a pixel.

    A level's colour or shape displaces the usual signs of weight. Then a down-weighted point has a
    dark rim, and one with no weight lies inside a diamond.
    """
    code, shape, color = _parts(look)
    if look == code:
        markers.draw_marker(painter, at, code, theme, size)
        return
    fill, radius = look_color(look, theme), size
    line = max(size / 3.6, 0.5)
    painter.setBrush(fill)
    painter.setPen(QPen(theme.color("paper", 0.85), 0.8))
    if code == markers.EXCLUDED:
        painter.setPen(QPen(fill, line))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        radius *= 0.88
    elif code == markers.REJECTED:
        painter.setPen(QPen(theme.color("ink"), line))
        painter.setBrush(theme.color("paper", 0.7))
        painter.drawPolygon(QPolygonF([at + corner * size for corner in _star((1.85,), 4)]))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(fill)
        radius *= 0.85
    elif color and code >= DOWN:
        painter.setPen(QPen(theme.color("ink"), 1.2 * line))
        radius *= 1.1
    if outline := _OUTLINES[max(shape - 1, 0)]:
        painter.drawPolygon(QPolygonF([at + corner * radius for corner in outline]))
    else:
        painter.drawEllipse(at, radius, radius)
