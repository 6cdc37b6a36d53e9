"""The main plot, with the panels under it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from robustgui.pages import Page
from robustgui.panels._deck import Deck
from robustgui.plots.axis_bar import AxisBar
from robustgui.widgets.basics import column, with_role
from robustgui.widgets.note import Note
from robustgui.widgets.veil import Veil


class Workbench(Page):
    order, key = 20, "workbench"
    shows_analysis = True

    def build(self) -> None:
        from robustgui.plots.main import MainPlot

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
        self.deck.resize_wanted.connect(self._toggle_panel)
        self.splitter.splitterMoved.connect(self._name_button)
        self.session.solver.changed.connect(self._mark_staleness)
        self.session.document.changed.connect(self._mark_staleness)
        self.plot.scene_changed.connect(self._mark_staleness)

    def reset_layout(self) -> None:
        self._share_height(0.38)

    def _share_height(self, to_panel: float) -> None:
        self.splitter.setSizes([round(10_000 * (1 - to_panel)), round(10_000 * to_panel)])
        self._name_button()

    def _is_enlarged(self) -> bool:
        plot, panel = self.splitter.sizes()
        return panel > plot

    def _name_button(self, *_: object) -> None:
        self.deck.enlarge.setText("Shrink" if self._is_enlarged() else "Enlarge")

    def _toggle_panel(self) -> None:
        self._share_height(0.38 if self._is_enlarged() else 0.7)

    def showEvent(self, event: QShowEvent) -> None:
        self._name_button()  # The last window's layout may have been restored.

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
