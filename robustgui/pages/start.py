"""The start page."""

from robustgui.pages import Page
from robustgui.widgets.basics import column, label


class Start(Page):
    order, key = 10, "start"

    def build(self) -> None:
        self.setLayout(column(label("robustgui", "headline"), None, margin=30))
