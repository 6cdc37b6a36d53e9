"""Parts of the report that follow the coefficients. Each ReportSection here is registered."""

from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter

from robustgui.discovery import value_registry
from robustgui.solving.result import Result

__all__ = ["REPORT_SECTIONS", "ReportSection", "report_sections"]


@dataclass(frozen=True)
class ReportSection:
    """A heading of the report, and what stands under it.

    Parameters
    ----------
    title : str
        The heading.
    order : int
        Lower ones come first.
    make : callable
        Takes a Result. Returns HTML from `markup`, or nothing where the section does not apply.
    """

    title: str
    order: int
    make: Callable[[Result], str]


REPORT_SECTIONS = value_registry("report section", __name__, ReportSection, "title")


def report_sections(result: Result) -> dict[str, str]:
    """Each section's HTML, by its heading."""
    in_order = sorted(REPORT_SECTIONS.values(), key=attrgetter("order"))
    return {section.title: section.make(result) for section in in_order}
