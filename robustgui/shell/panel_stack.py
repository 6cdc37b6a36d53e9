"""Holds the panels: a tab for each group, and a list of the group's panels."""

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QTabBar, QWidget

from robustgui.panels import GROUPS, PANELS, Panel
from robustgui.session import Session
from robustgui.shell.panel_frame import PanelFrame
from robustgui.style.theme import themes
from robustgui.text import tooltip
from robustgui.widgets.basics import button, column, label, row, set_help, with_role

__all__ = ["PanelStack"]

#: It is the answer to choosing Fit by, so it comes and goes with that choice.
_ANNOUNCED = "groups"


class PanelStack(QWidget):
    """Shows the panel that the View names, building each when it is first shown.

    There is one of each panel. While it is lent to a pane of its own, a note stands in for it.
    """

    #: The View names another panel, or the same one was asked for again; carries its key.
    brought_forward = Signal(str)
    #: The user wants a lent panel back; carries its key.
    return_wanted = Signal(str)
    enlarge_wanted = Signal()
    #: `lacking_height` may have changed.
    cramped = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.kinds = PANELS
        self.built: dict[str, Panel] = {}
        #: The keys of the panels that apply to the latest fit.
        self.applicable = [key for key in self.kinds if key != _ANNOUNCED]
        #: The key of the panel in front.
        self.front = ""
        self._frames: dict[str, PanelFrame] = {}
        self._lent: set[str] = set()
        #: The panels that have been in front, the latest last.
        self._recent: list[str] = []
        self._listed: list[str] = []
        self._announced: bool | None = None
        self._build()
        self.tabs.currentChanged.connect(self._choose_group)
        self.list.currentRowChanged.connect(lambda at: self.bring_forward(self._listed[at]))
        session.document.opened.connect(self._start_afresh)
        session.document.view_changed.connect(self._follow_view)
        session.solver.changed.connect(self._follow_fit)
        themes.changed.connect(self._size_list)
        self._size_list()
        self._follow_view()
        self._follow_fit()

    @property
    def current(self) -> Panel:
        """The panel in front, here or in its own pane."""
        return self.built[self.front]

    def bring_forward(self, key: str) -> Panel:
        if key == self.front:
            self.brought_forward.emit(key)
        self._session.document.set_view(panel=key)
        return self.current

    def lend(self, key: str) -> PanelFrame:
        """Give up a panel, for a pane to show."""
        frame = self._frame(key)
        self._lent.add(key)
        self._show_front()
        self._stack.removeWidget(frame)
        return frame

    def take_back(self, key: str) -> None:
        self._lent.discard(key)
        self._stack.addWidget(self._frames[key])
        self._show_front()

    def lacking_height(self) -> int:
        """How much more the panel on show could do with."""
        shown = self._stack.currentWidget()
        return shown.lacking if isinstance(shown, PanelFrame) and shown.isVisible() else 0

    def best_other(self, group: str | None = None) -> str | None:
        """A listed panel that is not lent: the latest seen, or else the first."""
        keys = [*reversed(self._recent), *self.applicable]
        free = (key for key in keys if key in self.applicable and key not in self._lent)
        return next((key for key in free if group in (None, self.kinds[key].group)), None)

    def _build(self) -> None:
        self.tabs = with_role(set_help(QTabBar(), "Groups of panels"), "groups")
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        for group in GROUPS:
            self.tabs.addTab(group)
        tip = "Give the panel most of the room, or give it back."
        self.enlarge = button("Enlarge", tip, self.enlarge_wanted.emit)
        self.list = with_role(set_help(QListWidget(), "Panels"), "navigation")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._elsewhere, self._whereabouts = QWidget(), label(role="muted", wrap=True)
        self._whereabouts.setAlignment(Qt.AlignmentFlag.AlignCenter)
        tip = "Close its pane, and show it here."
        back = button("Bring it back", tip, lambda: self.return_wanted.emit(self.front))
        self._elsewhere.setLayout(column(None, self._whereabouts, row(None, back, None), None))
        self._stack = QStackedWidget()
        self._stack.addWidget(self._elsewhere)
        with_role(self, "paper").setLayout(row(self.list, self._stack, spacing=0))

    def _frame(self, key: str) -> PanelFrame:
        if key not in self._frames:
            self.built[key] = self.kinds[key](self._session)
            self._frames[key] = PanelFrame(self.built[key])
            self._frames[key].cramped.connect(self.cramped)
            self._stack.addWidget(self._frames[key])
        return self._frames[key]

    def _keys(self, group: str) -> list[str]:
        return [key for key in self.applicable if self.kinds[key].group == group]

    def _choose_group(self, index: int) -> None:
        group = GROUPS[index]
        self.bring_forward(self.best_other(group) or next(iter(self._keys(group)), self.front))

    def _size_list(self) -> None:
        self.list.setFixedWidth(round(132 * themes.current.scale))

    def _start_afresh(self) -> None:
        self._announced = None

    def _follow_fit(self) -> None:
        result, document = self._session.result, self._session.document
        if result is None or result.analysis is not document.analysis or document.dragging:
            return
        self.applicable = [key for key, kind in self.kinds.items() if kind.applies(result)]
        self._list_panels()
        before, self._announced = self._announced, _ANNOUNCED in self.applicable
        was_saved = before is None and document.view.panel is not None
        if self._announced and not before and not was_saved:
            self.bring_forward(_ANNOUNCED)
        elif before and not self._announced and self.front == _ANNOUNCED:
            document.set_view(panel=self.best_other())

    def _follow_view(self) -> None:
        wanted = self._session.document.view.panel
        key = wanted if wanted and wanted in self.kinds else next(iter(self.kinds))
        if key != self.front:
            self.front = key
            self._recent = [*(each for each in self._recent if each != key), key]
            self._list_panels()
            self._show_front()
            if wanted is not None:
                self.brought_forward.emit(key)

    def _show_front(self) -> None:
        self._whereabouts.setText(f"{self.kinds[self.front].title} is open in a pane of its own.")
        is_lent = self.front in self._lent
        self._stack.setCurrentWidget(self._elsewhere if is_lent else self._frame(self.front))

    def _list_panels(self) -> None:
        """A panel in front that has ceased to apply stays there, unlisted, to say why."""
        group = self.kinds[self.front].group
        keys = self._keys(group)
        with QSignalBlocker(self.tabs), QSignalBlocker(self.list):
            for index, name in enumerate(GROUPS):
                titles = [self.kinds[key].title for key in self._keys(name)]
                if self.tabs.isTabVisible(index) != (shown := bool(titles) or name == group):
                    self.tabs.setTabVisible(index, shown)
                    self.tabs.updateGeometry()
                self.tabs.setTabToolTip(index, tooltip(" · ".join(titles)))
            self.tabs.setCurrentIndex(GROUPS.index(group))
            if keys != self._listed:
                self._listed = keys
                self.list.clear()
                for kind in map(self.kinds.__getitem__, keys):
                    QListWidgetItem(kind.title, self.list).setToolTip(tooltip(kind.tooltip))
            self.list.setCurrentRow(keys.index(self.front) if self.front in keys else -1)
        self.list.setVisible(bool(set(keys) - {self.front}))
