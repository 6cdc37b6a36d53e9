"""The views under the main plot. Each Panel defined here is found and shown."""

from robustgui.discovery import subclasses
from robustgui.panels._base import GROUPS, Panel

__all__ = ["GROUPS", "Panel", "panel_types"]


def panel_types() -> list[type[Panel]]:
    return sorted(subclasses(__name__, Panel), key=lambda kind: GROUPS.index(kind.group))
