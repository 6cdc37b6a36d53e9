"""The main plot, with the panels under it."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QSplitter, QWidget

from robustgui.pages import Page
from robustgui.plots.axis_bar import AxisBar
from robustgui.shell.panel_stack import PanelStack
from robustgui.views.note_bar import NoteBar
from robustgui.widgets.basics import column, with_role
from robustgui.widgets.busy_overlay import BusyOverlay


class Workbench(Page):
    order, key = 20, "workbench"
    shows_analysis = True

    def build(self) -> None:
        from robustgui.plots.main import MainPlot

        self.plot = MainPlot(self.session)
        self.axis_bar = AxisBar(self.plot)
        self.note = NoteBar(self.session.document)
        self.panel_stack = PanelStack(self.session)
        self.overlay = BusyOverlay(self.plot)
        upper = with_role(QWidget(), "paper")
        layout = column(self.note, self.plot, self.axis_bar, spacing=0)
        layout.setStretch(1, 1)
        upper.setLayout(layout)
        self.splitter = QSplitter(Qt.Orientation.Vertical)
        for part in (upper, self.panel_stack):
            self.splitter.addWidget(part)
        self.splitter.setCollapsible(0, False)
        self.setLayout(column(self.splitter))
        self.reset_layout()
        self.panel_stack.resize_wanted.connect(self._toggle_panel)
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
        self.panel_stack.enlarge.setText("Shrink" if self._is_enlarged() else "Enlarge")

    def _toggle_panel(self) -> None:
        self._share_height(0.38 if self._is_enlarged() else 0.7)

    def showEvent(self, event: QShowEvent) -> None:
        self._name_button()  # The last window's layout may have been restored.

    def _mark_staleness(self) -> None:
        solver, scene = self.session.solver, self.plot.shown
        if solver.error is not None and (scene is None or scene.result is not None):
            self.overlay.show_now(f"{'Out of date. ' * (scene is not None)}{solver.error}")
        elif scene is None:
            self.overlay.show_delayed("Fitting…")
        elif scene.analysis is self.session.analysis or self.session.document.dragging:
            self.overlay.dismiss()
        else:
            self.overlay.show_delayed("")
