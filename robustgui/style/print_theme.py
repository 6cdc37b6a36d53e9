"""The theme of figures on paper, which owes nothing to the screen or the system's fonts."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from PySide6.QtGui import QColor, QFont, QFontDatabase, qGray

from robustgui.resources import resource
from robustgui.style.theme import LIGHT, Theme

__all__ = ["EM", "FONTS", "PrintTheme", "fallback_fonts", "find_family", "print_theme"]

#: The size of type in a figure's own units. Qt scales a size in points by the screen's DPI, but
#: not one in pixels, which must be whole: so the units follow the type.
EM = 12
#: The fonts that come with the program, then those with the same widths, then CSS's generic one.
FONTS = {
    "sans": ("Liberation Sans", "Arial", "Helvetica", "sans-serif"),
    "serif": ("Liberation Serif", "Times New Roman", "Times", "serif"),
}
_INKS = {"ink": "#000000", "muted": "#555555"}
_GREYS = {
    "robust": "#000000",
    "least_squares": "#6b6b6b",
    "weights": ("#000000", "#2b2b2b", "#555555", "#808080", "#a3a3a3"),
    "series": ("#1a1a1a", "#8c8c8c", "#4d4d4d", "#a3a3a3", "#000000", "#737373", "#333333"),
}


@dataclass(frozen=True)
class PrintTheme(Theme):
    """`scale` enlarges points and lines, but not type."""

    family: str = FONTS["sans"][0]
    greyscale: bool = False

    def color(self, role: str | int, alpha: float = 1.0) -> QColor:
        color = super().color(role, alpha)
        if self.greyscale:
            grey = qGray(color.rgb())
            color.setRgb(grey, grey, grey, color.alpha())
        return color

    def font(self, relative: float = 1.0, bold: bool = False) -> QFont:
        font, strategy = QFont(self.family), QFont.StyleStrategy
        font.setPixelSize(round(EM * relative))
        font.setWeight(QFont.Weight.Bold if bold else QFont.Weight.Normal)
        font.setItalic(False)
        # Hinted letters have the widths of one device, and coloured fringes suit one screen.
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        font.setStyleStrategy(strategy.PreferAntialias | strategy.NoSubpixelAntialias)
        return font


@cache
def _load_fonts() -> None:
    for path in sorted(resource("fonts").glob("*.ttf")):
        QFontDatabase.addApplicationFont(str(path))


def _known(name: str) -> tuple[str, ...] | None:
    kinds = (fonts for key, fonts in FONTS.items() if name.lower() in map(str.lower, (key, *fonts)))
    return next(kinds, None)


def find_family(name: str) -> str | None:
    """The installed family of this name, or else the program's own twin of it, if it has one."""
    _load_fonts()
    installed = {family.lower(): family for family in QFontDatabase.families()}
    if name.lower() in installed and name.lower() not in (*FONTS, "sans-serif"):
        return installed[name.lower()]
    twins = _known(name)
    return twins[0] if twins else None


def fallback_fonts(family: str) -> tuple[str, ...]:
    """The family, and those that may stand in for it where it is missing."""
    return tuple(dict.fromkeys((family, *(_known(family) or FONTS["sans"]))))


def print_theme(font: str = "sans", greyscale: bool = False, scale: float = 1.0) -> PrintTheme:
    """Black on white. A font that is not installed gives way to the program's own."""
    changes: dict[str, Any] = {**_INKS, **(_GREYS if greyscale else {}), "scale": scale}
    family = find_family(font) or FONTS["sans"][0]
    return PrintTheme(**vars(LIGHT) | changes, family=family, greyscale=greyscale)
