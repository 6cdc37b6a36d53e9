"""The middle of the workbench: the main plot, with panes of panels docked around it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QByteArray, QEvent, QRect, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QWidget

from robustgui.session import Session
from robustgui.shell.pane import Pane
from robustgui.shell.pane_bars import PanelPane, StripPane
from robustgui.shell.panel_stack import PanelStack
from robustgui.shell.shares import Shares, is_docked
from robustgui.style.theme import themes

__all__ = ["STRIP_SHARE", "Arrangement", "Workspace"]

#: Of the height: the strip's share at first, when enlarged, and the most that a panel may ask.
STRIP_SHARE, _ENLARGED, _MOST_ASKED = 0.38, 0.7, 0.56
_LEAST, _FLOATING = QSize(300, 260), QSize(720, 480)
#: Two views side by side need about this width.
_SIDE_BY_SIDE = 1000
_Area = Qt.DockWidgetArea
_ACROSS, _DOWN = Qt.Orientation.Horizontal, Qt.Orientation.Vertical


@dataclass(frozen=True)
class Arrangement:
    """Which panels have panes, and where every pane is."""

    panels: tuple[str, ...]
    #: From `QMainWindow.saveState`.
    state: bytes
    #: Each pane's share of the width and of the height, by its object name.
    shares: dict[str, tuple[float, float]] = field(default_factory=dict)


class Workspace(QMainWindow):
    """The strip, which lists every panel, is one pane. Any panel can be given another."""

    #: It would like to be this wide.
    room_wanted = Signal(int)

    def __init__(self, session: Session, main: QWidget) -> None:
        super().__init__()
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setDockOptions(self.DockOption.AllowNestedDocks | self.DockOption.AllowTabbedDocks)
        self.setCentralWidget(main)
        self.setMinimumSize(_LEAST)  # Many panes must not squeeze the docks, or widen the window.
        self._session, self.main = session, main
        self.stack = PanelStack(session)
        #: The panes of single panels, by the panel's key.
        self.panes: dict[str, PanelPane] = {}
        #: The pane, or the main plot, that has the workspace to itself.
        self.maximised: QWidget | None = None
        self._put_aside: list[QWidget] = []
        #: The tabs that were on show before one part was maximised.
        self._in_sight: list[Pane] = []
        self._hidden_floats: list[Pane] = []
        self._float_sizes: dict[Pane, QRect] = {}
        self._shares = Shares(self)
        self._busy = self._grants_height = False
        #: The panel in front, and the height at which the strip has been found to hold it.
        self._needed = "", 0
        self._moved = QTimer(self, singleShot=True, interval=0)
        self._moved.timeout.connect(self._after_move)
        self.strip = StripPane(self, self.stack)
        self._adopt(self.strip)
        self.strip.beside_wanted.connect(lambda: self.open_beside(self.stack.front))
        self.strip.float_wanted.connect(lambda: self.open_floating(self.stack.front))
        self.strip.dock_wanted.connect(partial(self.toggle_floating, self.strip))
        self.stack.brought_forward.connect(self._reveal)
        self.stack.return_wanted.connect(self.close_panel)
        self.stack.enlarge_wanted.connect(self._toggle_enlarged)
        self.stack.cramped.connect(self._grow_strip, Qt.ConnectionType.QueuedConnection)
        themes.changed.connect(self._rescale)
        self.tile()

    @property
    def all_panes(self) -> list[Pane]:
        return [self.strip, *self.panes.values()]

    def tile(
        self,
        right: tuple[str, ...] = (),
        below: tuple[str, ...] = (),
        strip: bool = True,
        shares: tuple[float, float] = (0.5, STRIP_SHARE),
        full_height: bool = False,
    ) -> None:
        """Start afresh, with these panels to the right of the main plot and below it.

        `shares` are the width of those on the right, and the height of those below.
        """
        with self._rearranging():
            self._keep_only(())
            self.setCorner(
                Qt.Corner.BottomRightCorner,
                _Area.RightDockWidgetArea if full_height else _Area.BottomDockWidgetArea,
            )
            self.strip.setFloating(False)
            self.removeDockWidget(self.strip)
            column: list[Pane] = [self._pane(key) for key in right]
            lower: list[Pane] = [self.strip] if strip or not below else []
            lower += [self._pane(key) for key in below]
            for pane in column:
                self.addDockWidget(_Area.RightDockWidgetArea, pane, _DOWN)
                self._shares.set(pane, shares[0], 1 / len(column))
            for pane in lower:
                self.addDockWidget(_Area.BottomDockWidgetArea, pane, _ACROSS)
                self._shares.set(pane, 1 / len(lower), shares[1])
            for pane in (*column, *lower):
                pane.show()
            if self.strip not in lower:
                self.addDockWidget(_Area.BottomDockWidgetArea, self.strip, _ACROSS)
                self._shares.set(self.strip, 1 / len(lower), shares[1])
            self.strip.setVisible(strip)
            self._grants_height = True

    def arrangement(self) -> Arrangement:
        """The panes as they are, or would be if none were maximised or on another page."""
        shown = [pane for pane in (*self._put_aside, *self._hidden_floats) if pane is not self.main]
        for pane in shown:  # Qt saves this flag, and it can be cleared without showing anything.
            pane.setAttribute(Qt.WidgetAttribute.WA_WState_Hidden, False)
        state = bytes(self.saveState().data())
        for pane in shown:
            pane.setAttribute(Qt.WidgetAttribute.WA_WState_Hidden, True)
        return Arrangement(tuple(self.panes), state, self._shares.of(self.all_panes))

    def arrange(self, arrangement: Arrangement) -> None:
        """Put back what `arrangement` gave. Panels that no longer exist are left out."""
        keys = tuple(dict.fromkeys(k for k in arrangement.panels if k in self.stack.kinds))
        self.tile(right=keys)
        with self._rearranging():
            if self.restoreState(QByteArray(arrangement.state)):
                for pane in self.all_panes:
                    if pane.objectName() in arrangement.shares:
                        self._shares.set(pane, *arrangement.shares[pane.objectName()])
        self.leave_lent_panel()

    def open_beside(self, key: str) -> None:
        """Give a panel a pane: beside the main plot, or in half of the largest other pane."""
        if key in self.panes:
            self._reveal(key)
            return
        self.room_wanted.emit(round(_SIDE_BY_SIDE * themes.current.scale))
        with self._rearranging():
            docked = [pane for pane in self.panes.values() if is_docked(pane)]
            pane = self._pane(key)
            if all(self.dockWidgetArea(p) != _Area.RightDockWidgetArea for p in docked):
                self.addDockWidget(_Area.RightDockWidgetArea, pane)
                self._shares.set(pane, 0.5, 1)
            else:
                self._split(max([*docked, self.strip], key=self._spare_area), pane)
            pane.show()
        self.leave_lent_panel()
        pane.come_forward()

    def open_floating(self, key: str) -> None:
        """Give a panel a window of its own, which can be dragged to another screen."""
        if key not in self.panes:
            with self._rearranging():
                self.addDockWidget(_Area.RightDockWidgetArea, self._pane(key), _DOWN)
                self._shares.set(self.panes[key], 0.5, 0.5)
        if not self.panes[key].isFloating():
            self.toggle_floating(self.panes[key])
        self._reveal(key)
        self.leave_lent_panel()

    def toggle_floating(self, pane: Pane) -> None:
        with self._rearranging():
            self._float_sizes.pop(pane, None)
            pane.setFloating(not pane.isFloating())
            if pane.isFloating():
                screen = self.screen().availableGeometry()
                area = QRect(screen.topLeft(), _FLOATING * themes.current.scale) & screen
                others = sum(each.isFloating() for each in self.all_panes) - 1
                area.moveCenter(self.mapToGlobal(self.rect().center()))
                pane.setGeometry(area.translated(32 * others, 32 * others))
            pane.show()

    def close_panel(self, key: str) -> None:
        """Close a panel's pane, which gives the panel back to the strip."""
        with self._rearranging():
            self._keep_only(tuple(each for each in self.panes if each != key))
            if not self.panes:
                self.strip.show()

    def swap(self, old: str, new: str) -> None:
        """Show another panel in a pane. If that one has a pane too, they change places."""
        moves = {new: self.panes.pop(old)}
        if new in self.panes:
            moves[old] = self.panes.pop(new)
        for pane in moves.values():
            pane.hold(None)
            self.stack.take_back(pane.key)
        for key, pane in moves.items():
            self.panes[key] = pane
            pane.show_panel(key)
        self.leave_lent_panel()

    def show_strip(self, shown: bool) -> None:
        """Among a row of panes it comes as a tab, and so takes no one's room."""
        below = _Area.BottomDockWidgetArea
        with self._rearranging():
            row = [
                p for p in self.panes.values() if is_docked(p) and self.dockWidgetArea(p) == below
            ]
            if not shown and self.tabifiedDockWidgets(self.strip):
                self.removeDockWidget(self.strip)  # A hidden tab would keep a pane from splitting.
                self.addDockWidget(below, self.strip, _ACROSS)
            elif shown and self.strip.isHidden() and not self.strip.isFloating() and len(row) > 1:
                self.tabifyDockWidget(row[0], self.strip)
                self._shares.set(self.strip, *self._shares.measured(row[0]))
            self.strip.setVisible(shown)
        self.strip.come_forward()

    def toggle_maximised(self, part: QWidget | None = None) -> None:
        """Give one pane all the room, or give it back. By default, the pane with the focus."""
        part = part or self.maximised or self._focused()
        if isinstance(part, Pane) and part.isFloating():
            self._toggle_full_screen(part)
            return
        was_maximised = self.maximised is not None
        with self._rearranging():
            if not was_maximised:
                parts = [self.main, *(pane for pane in self.all_panes if not pane.isFloating())]
                self._put_aside = [p for p in parts if p is not part and not p.isHidden()]
                self.maximised, self._in_sight = part, [p for p in self.all_panes if is_docked(p)]
                for other in self._put_aside:
                    other.hide()

    def leave_lent_panel(self) -> None:
        """Have the strip show a panel, and not a note that the panel is elsewhere."""
        if self.strip.isHidden():
            wanted = next(iter(self.panes), None) if self.stack.front not in self.panes else None
        else:
            wanted = self.stack.best_other() if self.stack.front in self.panes else None
        if wanted is not None:
            self._busy = True
            self._session.document.set_view(panel=wanted)
            self._busy = False
            self._resize_panes()

    def event(self, event: QEvent) -> bool:
        handled = super().event(event)
        if event.type() == QEvent.Type.MouseButtonRelease and handled and event.isAccepted():
            self._grants_height = False  # A separator was dragged.
            self._moved.start()
        return handled

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._rescale()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        floats, self._hidden_floats = self._hidden_floats, []
        for pane in floats:
            pane.show()
        self._resize_panes()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if not event.spontaneous():
            self._hide_floats()

    def _hide_floats(self) -> None:
        """Qt would leave them over the other pages, computing."""
        for pane in self.all_panes:
            if pane.isFloating() and not pane.isHidden():
                self._hidden_floats.append(pane)
                pane.hide()

    @contextmanager
    def _rearranging(self) -> Iterator[None]:
        """End any maximising first; afterwards give each pane its share."""
        self._busy = True
        for part in (*self._put_aside, *self._hidden_floats):
            part.show()
        if self.maximised is not None:
            self._shares.apply(self.all_panes, {})
            for pane in self._in_sight:
                pane.come_forward()
            self._shares.apply(self.all_panes, {})
        self.maximised, self._put_aside, self._hidden_floats = None, [], []
        try:
            yield
        finally:
            if not self.isVisible():
                self._hide_floats()
            self._busy = False
            self._resize_panes()

    def _adopt(self, pane: Pane) -> None:
        pane.maximise_wanted.connect(partial(self.toggle_maximised, pane))
        pane.close_wanted.connect(partial(self._close, pane))
        pane.dockLocationChanged.connect(self._note_move)
        pane.topLevelChanged.connect(self._note_move)

    def _close(self, pane: Pane) -> None:
        if isinstance(pane, PanelPane):
            self.close_panel(pane.key)
        else:
            self.show_strip(False)

    def _pane(self, key: str) -> PanelPane:
        pane = self.panes[key] = PanelPane(self, self.stack, key)
        self._adopt(pane)
        pane.float_wanted.connect(partial(self.toggle_floating, pane))
        pane.swap_wanted.connect(self.swap)
        pane.beside_wanted.connect(self.open_beside)
        return pane

    def _keep_only(self, keys: tuple[str, ...]) -> None:
        for key in [key for key in self.panes if key not in keys]:
            pane = self.panes.pop(key)
            pane.hold(None)
            self.stack.take_back(key)
            self.removeDockWidget(pane)
            self._shares.forget(pane)
            self._float_sizes.pop(pane, None)
            pane.setObjectName("")  # Or, until it is deleted, a saved state would revive it.
            pane.deleteLater()

    def _spare_area(self, pane: Pane) -> float:
        width, height = self._shares.measured(pane)
        return width * height * (not self.tabifiedDockWidgets(pane)) if is_docked(pane) else -1

    def _split(self, old: Pane, new: Pane) -> None:
        width, height = self._shares.measured(old)
        if self.tabifiedDockWidgets(old):  # Qt cannot split tabs.
            self.tabifyDockWidget(old, new)
            self._shares.set(new, width, height)
            return
        is_wide = width * self.width() > 1.6 * height * self.height()
        width, height = (width / 2, height) if is_wide else (width, height / 2)
        self.splitDockWidget(old, new, _ACROSS if is_wide else _DOWN)
        for pane in (old, new):
            self._shares.set(pane, width, height)

    def _focused(self) -> QWidget:
        focus = QApplication.focusWidget()
        return next((p for p in self.all_panes if focus and p.isAncestorOf(focus)), self.main)

    def _toggle_full_screen(self, pane: Pane) -> None:
        if pane in self._float_sizes:
            pane.setGeometry(self._float_sizes.pop(pane))
        else:
            self._float_sizes[pane] = pane.geometry()
            pane.setGeometry(pane.screen().availableGeometry())
        self._resize_panes()

    def _reveal(self, key: str) -> None:
        if self._busy:
            return
        pane = self.panes.get(key, self.strip)
        if pane.isHidden() and pane not in self._hidden_floats:
            if pane is self.strip:
                self.show_strip(True)
            else:
                with self._rearranging():
                    pane.show()
        pane.come_forward()
        self._grants_height = True
        self._resize_panes()

    def _is_enlarged(self) -> bool:
        return self._shares.of([self.strip])[self.strip.objectName()][1] > _MOST_ASKED

    def _toggle_enlarged(self) -> None:
        height = STRIP_SHARE if self._is_enlarged() else _ENLARGED
        for pane in self._row_of_strip():
            self._shares.set(pane, height=height)
        self._resize_panes()

    def _row_of_strip(self) -> list[Pane]:
        """The panes that share the strip's height, if it is in a row over or under the plot."""
        area = self.dockWidgetArea(self.strip)
        if self.strip.isFloating() or area in (_Area.LeftDockWidgetArea, _Area.RightDockWidgetArea):
            return []
        return [pane for pane in self.all_panes if self.dockWidgetArea(pane) == area]

    def _note_move(self) -> None:
        if not self._busy:
            self._moved.start()

    def _after_move(self) -> None:
        if self.maximised is None:
            self._shares.note(self.all_panes)
        self._name_buttons()

    def _grow_strip(self) -> None:
        """Rather than squeeze its panel. Not in a drag, when the plot must hold still."""
        if (lack := self.stack.lacking_height()) and not self._session.document.dragging:
            self._needed = self.stack.front, self.strip.height() + lack
            self._resize_panes()

    def _rescale(self) -> None:
        self._needed = "", 0
        self._resize_panes()

    def _resize_panes(self) -> None:
        if self._busy:
            return
        if self.maximised is None:
            front = self.stack.front
            asks = self._grants_height and front not in self.panes and not self.strip.isHidden()
            asked = self.stack.kinds[front].wanted_height * themes.current.scale
            asked = asks * max(asked, self._needed[1] * (self._needed[0] == front))
            least = min(asked / max(self.height(), 1), _MOST_ASKED)
            self._shares.apply(self.all_panes, dict.fromkeys(self._row_of_strip(), least))
        self._name_buttons()

    def _name_buttons(self) -> None:
        self.stack.enlarge.setText("Shrink" if self._is_enlarged() else "Enlarge")
        self.stack.enlarge.setVisible(bool(self._row_of_strip()) and self.maximised is None)
        for pane in self.all_panes:
            pane.show_state(pane is self.maximised or pane in self._float_sizes)
