"""Pictures of the estimator, under its controls. Each Preview defined here is found."""

from robustgui.discovery import subclasses
from robustgui.sections._base import ResultSection
from robustgui.state.analysis import Analysis

__all__ = ["Preview", "preview_types"]


class Preview(ResultSection):
    """The first by `order` that `applies` is shown, in a space about 250 pixels square."""

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        raise NotImplementedError


def preview_types() -> list[type[Preview]]:
    return subclasses(__name__, Preview)
