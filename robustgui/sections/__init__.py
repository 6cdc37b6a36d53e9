"""The parts of the side docks. Each Section defined here is found and shown."""

from robustgui.discovery import subclasses
from robustgui.sections._base import ControlSection, ResultSection

__all__ = ["ControlSection", "ResultSection", "section_types"]


def section_types() -> list[type[ControlSection | ResultSection]]:
    return subclasses(__name__, (ControlSection, ResultSection))
