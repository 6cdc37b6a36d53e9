"""The two kinds of pane, which differ in their title bars."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QWidget

from robustgui.panels import GROUPS
from robustgui.shell.pane import Pane
from robustgui.shell.panel_stack import PanelStack
from robustgui.text import tooltip
from robustgui.widgets.basics import button

__all__ = ["PanelPane", "StripPane"]


class StripPane(Pane):
    """The pane that lists every panel. Its title bar holds the tabs of the groups."""

    #: For the panel in front.
    beside_wanted = Signal()
    float_wanted = Signal()
    #: For the strip itself, once it has been dragged out.
    dock_wanted = Signal()

    def __init__(self, parent: QWidget, stack: PanelStack) -> None:
        super().__init__(parent)
        self.setObjectName("strip")
        self.setWindowTitle("All panels")
        self.hold(stack)
        self.bar.addWidget(stack.tabs)
        self.bar.addStretch(1)
        self.bar.addWidget(stack.enlarge)
        self._maximised = False
        tip = "Keep this panel open beside the others, float it, or maximise it."
        self.more = self.add_button(
            "panes", "Arrange", tip, lambda: self.pop_up(self.more, self._fill)
        )

    def show_state(self, maximised: bool) -> None:
        self._maximised = maximised
        self.set_icon(self.more, "restore" if maximised else "panes")

    def _fill(self, menu: QMenu) -> None:
        menu.addAction("Open beside", self.beside_wanted.emit)
        menu.addAction("Open in a floating window", self.float_wanted.emit)
        menu.addSeparator()
        menu.addAction("Restore" if self._maximised else "Maximise", self.maximise_wanted.emit)
        if self.isFloating():
            menu.addAction("Dock", self.dock_wanted.emit)
        menu.addAction("Close", self.close_wanted.emit)


class PanelPane(Pane):
    """A pane of one panel. Its title is a menu of the others."""

    float_wanted = Signal()
    #: Carries the key of its panel, and of the one wanted instead.
    swap_wanted = Signal(str, str)
    #: Carries the key of a panel for one more pane.
    beside_wanted = Signal(str)

    def __init__(self, parent: QWidget, stack: PanelStack, key: str) -> None:
        super().__init__(parent)
        self._stack = stack
        self.chooser = button(
            "Panel shown", "", lambda: self.pop_up(self.chooser, self._fill), "pane title"
        )
        self.bar.addWidget(self.chooser, 0, Qt.AlignmentFlag.AlignVCenter)
        self.bar.addStretch(1)
        tip = "Float it in a window of its own, or dock it again. You can also drag its title bar."
        self.floater = self.add_button("float", "Float", tip, self.float_wanted.emit)
        tip = "Give it all the room, or give it back. A double click on its title bar does too."
        self.maximiser = self.add_button("maximise", "Maximise", tip, self.maximise_wanted.emit)
        self.closer = self.add_button("close", "Close", "Close this pane.", self.close_wanted.emit)
        self.show_panel(key)

    def show_panel(self, key: str) -> None:
        self.key, kind = key, self._stack.kinds[key]
        self.setObjectName(f"panel {key}")
        self.setWindowTitle(kind.title)
        self.chooser.setText(f"{kind.title} ▾")
        self.chooser.setToolTip(tooltip(f"{kind.tooltip} Click to show another panel here."))
        self.hold(self._stack.lend(key))

    def show_state(self, maximised: bool) -> None:
        self.set_icon(self.maximiser, "restore" if maximised else "maximise")
        self.set_icon(self.floater, "panes" if self.isFloating() else "float")

    def _fill(self, menu: QMenu) -> None:
        kinds = [self._stack.kinds[key] for key in self._stack.applicable if key != self.key]
        beside = QMenu("Open another beside", menu)
        for group in GROUPS:
            if members := [kind for kind in kinds if kind.group == group]:
                instead, besides = menu.addMenu(group), beside.addMenu(group)
                for kind in members:
                    instead.addAction(
                        kind.title, partial(self.swap_wanted.emit, self.key, kind.key)
                    )
                    besides.addAction(kind.title, partial(self.beside_wanted.emit, kind.key))
        menu.addSeparator()
        menu.addMenu(beside)
