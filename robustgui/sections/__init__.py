"""The parts of the side docks. Each Section defined here is registered in `SECTIONS`."""

from robustcore.registry import Registry
from robustgui.discovery import class_registry
from robustgui.sections._base import ControlSection, ResultSection

__all__ = ["SECTIONS", "ControlSection", "ResultSection"]


SECTIONS: Registry[type[ControlSection | ResultSection]] = class_registry(
    "section", __name__, (ControlSection, ResultSection)
)
