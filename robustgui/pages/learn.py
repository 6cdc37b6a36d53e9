"""The Learn area: a tab for each of its views."""

from PySide6.QtWidgets import QStackedWidget, QTabBar, QWidget

from robustgui.learn.views import VIEWS
from robustgui.pages import Page
from robustgui.text import tooltip
from robustgui.widgets.basics import button, column, row, set_help, with_role


class Learn(Page):
    order, key = 30, "learn"

    def build(self) -> None:
        self.views: dict[str, QWidget] = {}
        self.tabs = with_role(set_help(QTabBar(), "Parts of the Learn page"), "groups")
        self.tabs.setDrawBase(False)
        self.tabs.setExpanding(False)
        for view in VIEWS.values():
            self.tabs.setTabToolTip(self.tabs.addTab(view.title), tooltip(view.tooltip))
        trigger = self.main_window.menus.trigger
        present = button("Present", "Large type and thick lines (F5).", lambda: trigger("present"))
        close = button("Close", "Go back to the analysis (F2).", lambda: trigger("learn"))
        header = with_role(QWidget(), "strip")
        header.setLayout(row(self.tabs, None, present, close))
        self._stack = QStackedWidget()
        self.setLayout(column(header, self._stack, spacing=0))
        self.tabs.currentChanged.connect(lambda index: self.show_view(list(VIEWS)[index]))
        self.show_view(next(iter(VIEWS)))

    def show_view(self, title: str) -> QWidget:
        if title not in self.views:
            self.views[title] = VIEWS[title].make(self.main_window)
            self._stack.addWidget(self.views[title])
        self._stack.setCurrentWidget(self.views[title])
        self.tabs.setCurrentIndex(list(VIEWS).index(title))
        return self.views[title]
