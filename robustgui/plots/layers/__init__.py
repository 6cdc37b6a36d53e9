"""What is drawn over the main plot's data. Each Layer defined here is registered in `LAYERS`."""

from robustcore.registry import Registry
from robustgui.discovery import class_registry
from robustgui.plots.layer import Layer

__all__ = ["LAYERS"]

LAYERS: Registry[type[Layer]] = class_registry("layer", __name__, Layer, "key")
