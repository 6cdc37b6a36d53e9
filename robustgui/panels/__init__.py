"""The views under the main plot. Each Panel defined here is found and shown."""

from robustcore.errors import choose
from robustgui.discovery import subclasses
from robustgui.panels._base import GROUPS, Panel

__all__ = ["GROUPS", "Panel", "find_panel", "panel_types"]


def panel_types() -> list[type[Panel]]:
    return sorted(subclasses(__name__, Panel), key=lambda kind: GROUPS.index(kind.group))


def find_panel(name: str) -> type[Panel]:
    """The panel with this key, or with this title in any case. InputError suggests others."""
    kinds = panel_types()
    found = next((k for k in kinds if name.lower() in (k.key, k.title.lower())), None)
    return found or choose("panel", name, {kind.title: kind for kind in kinds})
