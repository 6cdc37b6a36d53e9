"""Icons: line drawings in resources/icons, inked in the theme's colour."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from robustgui.resources import resource
from robustgui.style.theme import themes

__all__ = ["icon"]


def icon(name: str) -> QIcon:
    """The drawing with this name in resources/icons, in the theme's colours."""
    return _inked(name, themes.current.ink, themes.current.muted)


@cache
def _inked(name: str, ink: str, muted: str) -> QIcon:
    drawing = resource("icons", f"{name}.svg").read_text("utf-8")
    made = QIcon()
    for mode, color, opacity in ((QIcon.Mode.Normal, ink, 1), (QIcon.Mode.Disabled, muted, 0.5)):
        renderer = QSvgRenderer(drawing.replace("currentColor", color).encode())
        for size in (18, 36, 128) if name == "application" else (18, 36):
            pixmap = QPixmap(size, size)
            pixmap.fill(Qt.GlobalColor.transparent)
            with QPainter(pixmap) as painter:
                painter.setOpacity(opacity)
                renderer.render(painter)
            made.addPixmap(pixmap, mode)
    return made
