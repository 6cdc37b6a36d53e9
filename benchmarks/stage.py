"""A real window, driven by mouse events and watched for repaints."""

import time
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, QPointF, Qt, QTimer
from PySide6.QtGui import QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QAbstractScrollArea, QApplication, QWidget

from benchmarks.data import contaminated
from robustgui.plots.rows import RowPlot
from robustgui.solving.interpreter import configure_interpreter
from robustgui.startup.application import settle
from robustgui.startup.main_window import MainWindow
from robustgui.startup.warm_up import warm_up
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data

LEFT, NONE = Qt.MouseButton.LeftButton, Qt.MouseButton.NoButton
_NO_KEYS = Qt.KeyboardModifier.NoModifier
_PATIENCE = 60


def _surface(widget: QWidget) -> QWidget:
    return widget.viewport() if isinstance(widget, QAbstractScrollArea) else widget


class Stage(QObject):
    def __init__(self) -> None:
        self.application = QApplication([])
        super().__init__()
        configure_interpreter(self.application)
        self.window = MainWindow(interactive=False)
        self.session, self.plot = self.window.session, self.window.workbench.plot
        self._wanted: Callable[[], object] = bool
        self._painted = False
        self.window.show()
        warm_up(self.window)
        settle(self.window)

    def __enter__(self) -> "Stage":
        return self

    def __exit__(self, *_: object) -> None:
        self.window.close()

    def load(self, rows: int, predictors: int = 5) -> None:
        frame, model = contaminated(rows, predictors)
        self.session.document.open(Analysis("benchmark", Data(frame), model))
        settle(self.window)

    def mouse(self, kind: str, widget: QWidget, at: QPoint, held: Any = LEFT) -> None:
        """`kind` is MouseButtonPress, MouseMove or MouseButtonRelease."""
        button, buttons = NONE if kind == "MouseMove" else held, NONE if "Release" in kind else held
        place, surface = QPointF(at), _surface(widget)
        details = place, surface.mapToGlobal(place), button, buttons, _NO_KEYS
        QApplication.sendEvent(surface, QMouseEvent(getattr(QEvent.Type, kind), *details))

    def wheel(self, widget: QWidget, at: QPoint, notches: int) -> None:
        place, surface, turn = QPointF(at), _surface(widget), QPoint(0, 120 * notches)
        # With Ctrl it zooms even in a grid of plots, which would otherwise scroll.
        rest = NONE, Qt.KeyboardModifier.ControlModifier, Qt.ScrollPhase.NoScrollPhase, False
        event = QWheelEvent(place, surface.mapToGlobal(place), QPoint(), turn, *rest)
        QApplication.sendEvent(surface, event)

    def pause(self, milliseconds: int) -> None:
        loop = QEventLoop()
        QTimer.singleShot(milliseconds, loop.quit)
        loop.exec()

    def until_painted(
        self,
        widget: QWidget,
        act: Callable[[], object],
        wanted: Callable[[], object] = lambda: 1,
        patience: float = _PATIENCE,
    ) -> float:
        """The seconds from an act to the end of the first repaint at which `wanted` holds."""
        self._wanted, self._painted = wanted, False
        _surface(widget).installEventFilter(self)
        start = time.perf_counter()

        def is_painted() -> bool:
            return self._painted and not (isinstance(widget, RowPlot) and widget.item.is_behind)

        try:
            self.until(act, is_painted, patience)
        finally:
            _surface(widget).removeEventFilter(self)
        return time.perf_counter() - start

    def until(
        self, act: Callable[[], object], wanted: Callable[[], object], patience: float = _PATIENCE
    ) -> None:
        deadline = time.perf_counter() + patience
        act()
        while not wanted():
            if time.perf_counter() > deadline:
                raise TimeoutError(", ".join(job.title for job in self.session.jobs.running))
            if (error := self.session.solver.error) is not None:
                raise error
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)

    def until_idle(self, act: Callable[[], object], patience: float = _PATIENCE) -> float:
        """The seconds from an act until all the work that it began is done and painted."""
        changes: list[None] = []

        def note() -> None:
            changes.append(None)

        self.session.jobs.changed.connect(note)
        start = time.perf_counter()
        act()
        while True:
            self.until(bool, lambda: self.session.idle, patience)
            changes.clear()
            for _ in range(3):  # A layout, a repaint, and another once the axes have their widths.
                QApplication.processEvents()
            seconds = time.perf_counter() - start
            self.pause(15)
            if not changes:
                self.session.jobs.changed.disconnect(note)
                return seconds

    def shows_fit(self, exact: bool = False) -> bool:
        """Whether the main plot holds a fit of the analysis as it now stands."""
        result = self.plot.shown and self.plot.shown.result
        current = result is not None and result.analysis is self.session.analysis
        return current and not (exact and result.provisional)

    def longest_stall(self, act: Callable[[], object]) -> float:
        """The longest gap between turns of the event loop, until all work is done."""
        ticks, timer = [time.perf_counter()], QTimer(self, interval=1)
        timer.timeout.connect(lambda: ticks.append(time.perf_counter()))
        timer.start()
        act()
        settle(self.window)
        timer.stop()
        return max(later - earlier for earlier, later in pairwise(ticks))

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self._painted |= event.type() == QEvent.Type.Paint and bool(self._wanted())
        return False
