"""Colours and sizes: light or dark, following the system unless told otherwise."""

from dataclasses import dataclass, replace
from enum import StrEnum

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from robustgui.resources import resource

__all__ = ["DARK", "LIGHT", "Theme", "ThemeMode", "themes"]


@dataclass(frozen=True)
class Theme:
    """The colours by role, and the scale of type and lines."""

    window: str
    paper: str
    ink: str
    muted: str
    rule: str
    grid: str
    accent: str
    tint: str
    error: str
    notice: str
    robust: str
    least_squares: str
    selection: str
    #: From weight 0 to weight 1. Red through amber to blue survives colour blindness.
    weights: tuple[str, ...]
    #: For categories and pinned fits.
    series: tuple[str, ...]
    #: Enlarges type, points and lines, for presenting.
    scale: float = 1.0

    def color(self, role: str | int, alpha: float = 1.0) -> QColor:
        """The colour of a field of this class, of a numbered series, or "#rrggbb" itself."""
        if isinstance(role, int):
            role = self.series[role % len(self.series)]
        color = QColor(getattr(self, role, role))
        color.setAlphaF(alpha)
        return color

    def font(self, relative: float = 1.0, bold: bool = False) -> QFont:
        font = QFont(QApplication.font())
        font.setPointSizeF(themes.base_points * self.scale * relative)
        font.setBold(bold)
        return font


LIGHT = Theme(
    window="#f4f5f7",
    paper="#ffffff",
    ink="#1f2733",
    muted="#636d7c",
    rule="#d5d9e0",
    grid="#eef0f3",
    accent="#2568b8",
    tint="#dfeaf8",
    error="#b3261e",
    notice="#fdf3d7",
    robust="#17406e",
    least_squares="#7d8591",
    selection="#8430ce",
    weights=("#c8201c", "#e8701f", "#e9b23c", "#79b1c4", "#4384c4"),
    series=("#00876c", "#b5539c", "#a87400", "#2a9fd6", "#6a51c7", "#7a5c48", "#708a1e"),
)
DARK = Theme(
    window="#22262d",
    paper="#191c22",
    ink="#e3e7ed",
    muted="#9aa4b2",
    rule="#3a414c",
    grid="#252a32",
    accent="#6cacf5",
    tint="#2a3d57",
    error="#ff8a80",
    notice="#453a1b",
    robust="#d3e6ff",
    least_squares="#8f98a6",
    selection="#d9a6ff",
    weights=("#ff5247", "#ff8c3a", "#f0c354", "#72aec2", "#4a8bcc"),
    series=("#35c9a5", "#e58ccc", "#e0b040", "#63c5f2", "#a896f5", "#c9a68e", "#a9c750"),
)

_Role = QPalette.ColorRole
_PALETTE = {
    "window": (_Role.Window, _Role.AlternateBase),
    "paper": (_Role.Base, _Role.Button, _Role.ToolTipBase, _Role.Light),
    "ink": (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText),
    "muted": (_Role.PlaceholderText,),
    "rule": (_Role.Mid, _Role.Midlight, _Role.Dark),
    "accent": (_Role.Highlight, _Role.Link, _Role.Accent),
}


class ThemeMode(StrEnum):
    """The user's choice of colours."""

    SYSTEM = "system"
    LIGHT = "light"
    DARK = "dark"


class Themes(QObject):
    """Holds the theme in force. Connect a bound method of a QObject to `changed`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.current = LIGHT
        self.mode = ThemeMode.SYSTEM
        self.base_points = 9.0
        self._installed = False

    def install(self) -> None:
        if not self._installed:
            self._installed = True
            QApplication.setStyle("Fusion")
            self.base_points = max(QApplication.font().pointSizeF(), 9.0)
            QApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
            self.set()

    def set(self, mode: str | None = None, scale: float | None = None) -> None:
        """Choose a ThemeMode, which may be given by its value, or the presentation scale."""
        self.mode = ThemeMode(mode or self.mode)
        system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        dark = system_dark if self.mode is ThemeMode.SYSTEM else self.mode is ThemeMode.DARK
        theme = self.current = replace(DARK if dark else LIGHT, scale=scale or self.current.scale)
        palette = QPalette(theme.color("paper"), theme.color("window"))
        for name, roles in _PALETTE.items():
            for role in roles:
                palette.setColor(role, theme.color(name))
        palette.setColor(_Role.HighlightedText, theme.color("paper"))
        for role in _PALETTE["ink"]:
            palette.setColor(QPalette.ColorGroup.Disabled, role, theme.color("muted", 0.6))
        QApplication.setPalette(palette)
        QApplication.setFont(theme.font())
        sheet = resource("style.qss").read_text("utf-8")
        sizes = {"font": theme.font().pointSizeF(), "headline": theme.font(2.1).pointSizeF()}
        sizes |= {"field": round(62 * theme.scale), "wide_field": round(96 * theme.scale)}
        for name, value in {**vars(theme), **sizes}.items():
            sheet = sheet.replace(f"@{name}@", str(value))
        application = QApplication.instance()
        assert isinstance(application, QApplication)
        application.setStyleSheet(sheet)
        self.changed.emit()

    def _follow_system(self) -> None:
        self.set()


themes = Themes()
