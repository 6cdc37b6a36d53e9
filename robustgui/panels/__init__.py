"""The views under the main plot. Each Panel defined here is registered in `PANELS`."""

from robustcore.exceptions import choose
from robustcore.registry import Registry
from robustgui.discovery import class_registry
from robustgui.panels._base import GROUPS, Panel

__all__ = ["GROUPS", "PANELS", "Panel", "find_panel"]


PANELS: Registry[type[Panel]] = class_registry(
    "panel", __name__, Panel, "key", lambda kind: (GROUPS.index(kind.group), kind.order)
)


def find_panel(name: str) -> type[Panel]:
    """The panel with this key, or with this title in any case. InputError suggests others."""
    kinds = PANELS.values()
    found = next((k for k in kinds if name.lower() in (k.key, k.title.lower())), None)
    return found or choose("panel", name, {kind.title: kind for kind in kinds})
