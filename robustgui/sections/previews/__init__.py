"""Pictures of the estimator. Each Preview defined here is registered in `PREVIEWS`."""

from robustcore.registry import Registry
from robustgui.discovery import class_registry
from robustgui.sections._base import ResultSection
from robustgui.state.analysis import Analysis

__all__ = ["PREVIEWS", "Preview"]


class Preview(ResultSection):
    """The first by `order` that `applies` is shown, in a space about 250 pixels square."""

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        raise NotImplementedError


PREVIEWS: Registry[type[Preview]] = class_registry("preview", __name__, Preview)
