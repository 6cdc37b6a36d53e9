"""Controls for the model. Each Editor defined here is registered in `EDITORS`."""

from typing import ClassVar

from PySide6.QtCore import Signal

from robustcore.registry import Registry
from robustgui.discovery import class_registry
from robustgui.sections._base import ControlSection
from robustgui.state.analysis import Analysis

__all__ = ["EDITORS", "Editor"]


class Editor(ControlSection):
    """Controls in the Model section, shown while `applies`. Subclass it here with an `order`."""

    #: The user wants to type the model.
    text_wanted = Signal()
    #: An editor with a `kind` is offered in the menu of kinds of model; see `first_model`.
    kind: ClassVar[str] = ""
    tooltip: ClassVar[str] = ""
    #: Whether it sits under the model's text, rather than over it.
    under_text: ClassVar[bool] = False
    #: The options that it has controls for, which Advanced then leaves out.
    options: ClassVar[tuple[str, ...]] = ()

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        """Only asked while the model's text can be read, so `analysis.spec` is not None."""
        return True

    @classmethod
    def first_model(cls, analysis: Analysis) -> Analysis:
        """The analysis with a model of this kind, for when the user picks the kind."""
        raise NotImplementedError


EDITORS: Registry[type[Editor]] = class_registry("editor", __name__, Editor)
