"""The base of what is drawn over the data in the main plot."""

from typing import TYPE_CHECKING, Any, ClassVar

from robustcore import Control
from robustgui.plots.scene import Scene
from robustgui.state.analysis import Analysis
from robustgui.state.view import View

if TYPE_CHECKING:
    from robustgui.plots.scene_plot import ScenePlot

__all__ = ["Layer"]


class Layer:
    """Subclass it in `plots/layers`, with an `order` and a `key`.

    Begin the key of every mark with `self.key`: those that `draw` does not draw again are removed.
    """

    order: ClassVar[int]
    key: ClassVar[str]
    #: A layer with a title can be switched on and off, in View > Show.
    title: ClassVar[str] = ""
    tooltip: ClassVar[str] = ""
    shown_by_default: ClassVar[bool] = True
    #: False if it can be drawn while there is no fit.
    needs_fit: ClassVar[bool] = True

    def __init__(self, plot: "ScenePlot") -> None:
        self.plot = plot

    @classmethod
    def applies(cls, analysis: Analysis) -> bool:
        """Whether its switch is offered. Asked on the GUI thread, so it must be quick."""
        return True

    @classmethod
    def is_shown(cls, view: View) -> bool:
        return bool(view.settings.get(cls.key, cls.shown_by_default))

    def compute(self, scene: Scene, control: Control) -> Any:
        """Work out what to draw, touching no widget. It runs at each step of a drag: be quick.

        Return None, or raise NotApplicable, to draw nothing.
        """
        raise NotImplementedError

    def reach(self, value: Any) -> tuple[Any, Any]:
        """Horizontal and vertical values that the view should take in, if they are near."""
        return (), ()

    def draw(self, scene: Scene, value: Any) -> None:
        raise NotImplementedError

    def clear(self) -> None:
        """Called instead of `draw` when there is nothing: hide any items of your own."""
