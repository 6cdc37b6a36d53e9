"""The main plot, with the panels around it."""

from PySide6.QtCore import QEvent, QObject
from PySide6.QtWidgets import QWidget

from robustgui.pages import Page
from robustgui.plots.axis_bar import AxisBar
from robustgui.shell.workspace import Workspace
from robustgui.views.note_bar import NoteBar
from robustgui.widgets.basics import column, with_role
from robustgui.widgets.busy_overlay import BusyOverlay

_ANY_WIDTH = 10_000


class Workbench(Page):
    order, key = 20, "workbench"
    shows_analysis = True

    def build(self) -> None:
        from robustgui.plots.main import MainPlot

        self.plot = MainPlot(self.session)
        self.axis_bar = AxisBar(self.plot)
        self.note = NoteBar(self.session)
        self.overlay = BusyOverlay(self.plot)
        self.plot.setMinimumSize(240, 120)
        self.axis_bar.setMinimumWidth(1)
        self.axis_bar.installEventFilter(self)
        main = with_role(QWidget(), "paper")
        layout = column(self.note, self.plot, self.axis_bar, spacing=0)
        layout.setStretch(1, 1)
        main.setLayout(layout)
        self.workspace = Workspace(self.session, main)
        self.setFocusProxy(self.plot)
        self.panel_stack = self.workspace.stack
        self.setLayout(column(self.workspace))
        self.workspace.room_wanted.connect(self._make_room)
        self.session.solver.changed.connect(self._mark_staleness)
        self.session.document.changed.connect(self._mark_staleness)
        self.plot.scene_changed.connect(self._mark_staleness)

    def reset_layout(self) -> None:
        self.workspace.tile()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._fit_axis_bar()
        return False

    def _fit_axis_bar(self) -> None:
        """In a narrow pane the switches make way. The View menu has them too."""
        bar = self.axis_bar
        boxes = [box for box in bar.switches.values() if not box.isHidden()]
        folded = sum(box.sizeHint().width() for box in boxes if not box.maximumWidth())
        fits = bar.minimumSizeHint().width() + folded <= bar.width()
        for box in bar.switches.values():
            box.setMaximumWidth(_ANY_WIDTH * fits)

    def _make_room(self, width: int) -> None:
        if self.main_window.make_room(width):
            self.session.remarked.emit(
                "A side dock has folded away to make room. F9 brings it back."
            )

    def _mark_staleness(self) -> None:
        solver, scene = self.session.solver, self.plot.shown
        if solver.error is not None and (scene is None or scene.result is not None):
            self.overlay.show_now(f"{'Out of date. ' * (scene is not None)}{solver.error}")
        elif scene is None or (scene.result is None and solver.error is None):
            self.overlay.show_delayed("Fitting…")
        elif scene.analysis is self.session.analysis or self.session.document.dragging:
            self.overlay.dismiss()
        else:
            self.overlay.show_delayed("")
