"""The main plot as its layers see it."""

from PySide6.QtCore import Signal

from robustgui.plots.rows import RowPlot
from robustgui.plots.scene import Scene

__all__ = ["ScenePlot"]


class ScenePlot(RowPlot):
    """A plot of rows that shows a `Scene`."""

    scene_changed = Signal()
    #: The scene on show. The name `scene` is taken by QGraphicsView.
    shown: Scene | None = None

    def refresh(self) -> None:
        """Draw the session's current scene, with all its layers."""
        raise NotImplementedError
