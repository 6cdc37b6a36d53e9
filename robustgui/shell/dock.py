"""A side dock: its sections one under another."""

from functools import cmp_to_key
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QScrollArea, QWidget

from robustgui.sections import SECTIONS, ControlSection, ResultSection
from robustgui.session import Session
from robustgui.widgets.basics import column, label

__all__ = ["SIDES", "Dock"]

_SAME_LINE = 8
#: Each dock's name, home and width.
SIDES = {
    "left": ("Model and estimator", Qt.DockWidgetArea.LeftDockWidgetArea, 276),
    "right": ("Results", Qt.DockWidgetArea.RightDockWidgetArea, 348),
}


class Dock(QDockWidget):
    """A scrolling column of the sections that belong on one side."""

    def __init__(self, session: Session, side: str) -> None:
        name, self.home, self.usual_width = SIDES[side]
        super().__init__(name)
        self.setObjectName(side)
        self._session, self._side = session, side
        self._sections: list[ControlSection | ResultSection] = []
        self.scroller = QScrollArea(widgetResizable=True)
        self.scroller.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setWidget(self.scroller)

    @property
    def sections(self) -> list[ControlSection | ResultSection]:
        self.fill()
        return self._sections

    def fill(self) -> None:
        """Build the sections, once. The start page needs none, so it need not wait for them."""
        if self._sections:
            return
        self._sections = [k(self._session) for k in SECTIONS.values() if k.side == self._side]
        layout = column(spacing=5)
        layout.setContentsMargins(10, 0, 10, 8)
        for section in self.sections:
            if section is self.sections[0]:
                # The first heading is also the handle that the dock is dragged by.
                self.setTitleBarWidget(label(section.title, "handle"))
            elif section.title:
                layout.addSpacing(7)
                layout.addWidget(label(section.title, "heading"))
            layout.addWidget(section, section.stretch)
        if not any(section.stretch for section in self.sections):
            layout.addStretch(1)
        inner = QWidget()
        inner.setLayout(layout)
        self.scroller.setWidget(inner)

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab goes down the dock. Qt would put controls that were made later at the very end."""
        stops = [
            widget
            for widget in self.findChildren(QWidget)
            if widget.focusPolicy() & Qt.FocusPolicy.TabFocus
            and widget.isVisible()
            and widget.focusProxy() is None
            and widget.window() is self.window()
        ]
        for first, second in pairwise(sorted(stops, key=cmp_to_key(self._reading_order))):
            QWidget.setTabOrder(first, second)
        return super().focusNextPrevChild(forward)

    def _reading_order(self, one: QWidget, other: QWidget) -> int:
        gap = one.mapTo(self, one.rect().center()) - other.mapTo(self, other.rect().center())
        return gap.y() if abs(gap.y()) > _SAME_LINE else gap.x()
