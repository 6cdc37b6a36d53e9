"""What holds a panel wherever it is shown, and scrolls when there is too little room."""

from PySide6.QtCore import QEvent, QObject, QSize, Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QScrollArea

from robustgui.panels import Panel
from robustgui.style.theme import themes
from robustgui.widgets.basics import with_role

__all__ = ["PanelFrame"]

#: With this much over its least height, a panel has room for the titles of its axes.
_EASE = 40


class PanelFrame(QScrollArea):
    """Gives a panel all its room, or the least in which the panel can be read."""

    # `widgetResizable` would scroll as soon as the panel had less than its preferred height.

    #: The panel has less height than it needs.
    cramped = Signal()

    def __init__(self, panel: Panel) -> None:
        super().__init__()
        self.panel = panel
        #: How much more height it could do with.
        self.lacking = 0
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(with_role(panel, "paper"))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest and watched is self.widget():
            self._fit()
        return super().eventFilter(watched, event)

    def _fit(self) -> None:
        room, bar = self.contentsRect().size(), self.verticalScrollBar().sizeHint().width()
        self.panel.arrange_for(room)
        least = self.panel.least_size(room.width())
        if least.width() > room.width():
            room -= QSize(0, bar)
        self.lacking = max(least.height() + round(_EASE * themes.current.scale) - room.height(), 0)
        if self.lacking:
            self.cramped.emit()
        if least.height() > room.height():
            room -= QSize(bar, 0)
            least = self.panel.least_size(room.width())
        self.panel.resize(room.expandedTo(least))
