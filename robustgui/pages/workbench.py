"""The main plot, with the panels under it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from robustgui.pages import Page
from robustgui.panels._deck import Deck
from robustgui.plots.axis_bar import AxisBar
from robustgui.plots.main import MainPlot
from robustgui.widgets.basics import column, with_role
from robustgui.widgets.note import Note
from robustgui.widgets.veil import Veil


class Workbench(Page):
    order, key = 20, "workbench"
    shows_analysis = True

    def build(self) -> None:
        self.plot = MainPlot(self.session)
        self.axis_bar = AxisBar(self.plot)
        self.note = Note(self.session.document)
        self.deck = Deck(self.session)
        self.veil = Veil(self.plot)
        upper = with_role(QWidget(), "paper")
        layout = column(self.note, self.plot, self.axis_bar, spacing=0)
        layout.setStretch(1, 1)
        upper.setLayout(layout)
        self.splitter = QSplitter(Qt.Orientation.Vertical)
        for part in (upper, self.deck):
            self.splitter.addWidget(part)
        self.splitter.setCollapsible(0, False)
        self.setLayout(column(self.splitter))
        self.reset_layout()
        self.session.solver.changed.connect(self._mark_staleness)
        self.session.document.changed.connect(self._mark_staleness)
        self.plot.scene_changed.connect(self._mark_staleness)

    def reset_layout(self) -> None:
        self.splitter.setSizes([6200, 3800])

    def _mark_staleness(self) -> None:
        solver, scene = self.session.solver, self.plot.shown
        if solver.error is not None and (scene is None or scene.result is not None):
            self.veil.lower_now(f"{'Out of date. ' * (scene is not None)}{solver.error}")
        elif scene is None:
            self.veil.lower_soon("Fitting…")
        elif scene.analysis is self.session.analysis or self.session.document.dragging:
            self.veil.lift()
        else:
            self.veil.lower_soon("")
