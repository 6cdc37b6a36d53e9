"""Holds the panels: a tab for each group, and a list of the group's panels."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStackedWidget, QTabBar, QWidget

from robustgui.panels import GROUPS, PANELS, Panel
from robustgui.session import Session
from robustgui.style.theme import themes
from robustgui.text import tooltip
from robustgui.widgets.basics import button, column, row, set_help, with_role

__all__ = ["PanelStack"]


class PanelStack(QWidget):
    """Shows the panel that the View names, building each when it is first shown."""

    resize_wanted = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.kinds = PANELS
        self.built: dict[str, Panel] = {}
        #: The keys of the panels that apply to the latest fit.
        self.applicable = list(self.kinds)
        self._latest: dict[str, str] = {}
        self._listed: list[str] = []
        self.tabs = with_role(set_help(QTabBar(), "Groups of panels"), "groups")
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        for group in GROUPS:
            self.tabs.addTab(group)
        self.list = with_role(set_help(QListWidget(), "Panels"), "navigation")
        self.list.setWordWrap(True)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._stack = QStackedWidget()
        header = with_role(QWidget(), "strip")
        self.enlarge = button(
            "Enlarge", "Give the panel most of the room, or give it back.", self.resize_wanted.emit
        )
        header.setLayout(row(self.tabs, None, self.enlarge))
        with_role(self, "paper")
        self.setLayout(column(header, row(self.list, self._stack, spacing=0), spacing=0))
        self.tabs.currentChanged.connect(self._choose_group)
        self.list.currentRowChanged.connect(lambda at: self.bring_forward(self._listed[at]))
        session.document.view_changed.connect(self._follow_view)
        session.solver.changed.connect(self._follow_fit)
        themes.changed.connect(self._size_list)
        self._size_list()
        self._follow_fit()
        self._follow_view()

    @property
    def current(self) -> Panel:
        panel = self._stack.currentWidget()
        assert isinstance(panel, Panel)
        return panel

    def bring_forward(self, key: str) -> Panel:
        self._session.document.set_view(panel=key)
        return self.current

    def _keys(self, group: str) -> list[str]:
        return [key for key in self.applicable if self.kinds[key].group == group]

    def _choose_group(self, index: int) -> None:
        keys, latest = self._keys(GROUPS[index]), self._latest.get(GROUPS[index])
        self.bring_forward(latest if latest in keys else keys[0])

    def _size_list(self) -> None:
        self.list.setFixedWidth(round(132 * themes.current.scale))

    def _follow_fit(self) -> None:
        result = self._session.result
        if result is not None and not self._session.document.dragging:
            self.applicable = [key for key, kind in self.kinds.items() if kind.applies(result)]
            self._follow_view()

    def _follow_view(self) -> None:
        wanted = self._session.document.view.panel
        key = wanted if wanted and wanted in self.kinds else next(iter(self.kinds))
        group = self.kinds[key].group
        self._latest[group], keys = key, self._keys(group)
        self.tabs.blockSignals(True)
        self.list.blockSignals(True)
        for index, name in enumerate(GROUPS):
            titles = [self.kinds[k].title for k in self._keys(name)]
            self.tabs.setTabVisible(index, bool(titles) or name == group)
            self.tabs.setTabToolTip(index, tooltip(" · ".join(titles)))
        self.tabs.setCurrentIndex(GROUPS.index(group))
        if keys != self._listed:
            self._listed = keys
            self.list.clear()
            for kind in map(self.kinds.__getitem__, keys):
                QListWidgetItem(kind.title, self.list).setToolTip(tooltip(kind.tooltip))
        self.list.setCurrentRow(keys.index(key) if key in keys else -1)
        self.list.setVisible(bool(set(keys) - {key}))
        self.tabs.blockSignals(False)
        self.list.blockSignals(False)
        if key not in self.built:
            self.built[key] = self.kinds[key](self._session)
            self._stack.addWidget(self.built[key])
        self._stack.setCurrentWidget(self.built[key])
