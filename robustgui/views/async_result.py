"""The base of panels and sections: a view that keeps itself in step with the fit."""

from contextlib import nullcontext
from functools import partial
from typing import Any, ClassVar

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QWidget

from robustcore import Control, InputError
from robustgui.session import Session
from robustgui.solving.interpreter import painting, release_memory
from robustgui.solving.jobs import Job
from robustgui.solving.result import Result
from robustgui.solving.runner import LatestTaskRunner
from robustgui.solving.updates import Update, UpdateScheduler
from robustgui.widgets.basics import button, column, label, row
from robustgui.widgets.busy_overlay import BUSY_DELAY_MS, BusyOverlay

__all__ = ["AsyncResultView", "ByIdentity"]


class AsyncResultView(QWidget):
    """Calls `compute` in the background and `draw` with its value, but only while on show."""

    title: ClassVar[str] = ""
    #: False for slow work: it then waits for a drag to end, and for the exact fit.
    live: ClassVar[bool] = True
    #: False if it reads no standard errors, so that it need not wait for resampled ones.
    uses_errors: ClassVar[bool] = True
    #: Whether `draw` depends on the selection in ways that a RowPlot does not handle itself.
    uses_selection: ClassVar[bool] = False
    #: Whether it is cheap enough, on long data, to show the provisional fit from a sample.
    shows_samples: ClassVar[bool] = False
    #: False if it shows all the groups alike, whichever is in focus.
    follows_focus: ClassVar[bool] = True
    #: What it says while there is no fit.
    without_fit: ClassVar[str] = "There is no fit to show."
    #: The theme's colour behind it.
    ground: ClassVar[str] = "paper"

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.document = session, session.document
        #: The result and the value on show, or None.
        self.result: Result | None = None
        self.value: Any = None
        self.content = QWidget()
        self.message = label(role="muted", wrap=True)
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.again = button("Compute again", "Start the stopped work afresh.", self.recompute)
        self._notice = QWidget()
        self._notice.setLayout(
            column(None, self.message, row(None, self.again, None), None, margin=8)
        )
        self.frame = column(self.content, self._notice, spacing=0)
        self.frame.setStretch(0, 1)
        self.frame.setStretch(1, 1)
        self.setLayout(self.frame)
        self._notice.hide()
        self.overlay = BusyOverlay(self.content, self.ground)
        self._waiting = QTimer(self, singleShot=True, interval=BUSY_DELAY_MS)
        self._waiting.timeout.connect(self._admit_waiting)
        self._updates = UpdateScheduler(self, self.document, session.throttle, self.refresh)
        self._asked: Any = None
        self._runner = LatestTaskRunner(
            session.jobs, self.title, self._arrived, self._refused, self._stopped
        )
        session.solver.changed.connect(self.refresh)
        self.document.view_changed.connect(self.refresh)
        self.document.history_changed.connect(self.refresh)

    @property
    def takes_turns(self) -> bool:
        """Whether it computes inside `Job.exclusive` on long data. Slow views must not."""
        return self.live

    def inputs(self, result: Result) -> Any:
        """What `compute` needs besides the result, read on the GUI thread and comparable by ==."""
        return None

    def compute(self, result: Result, inputs: Any, control: Control) -> Any:
        """Do the arithmetic, on a background thread. Touch no widget here.

        Parameters
        ----------
        result : Result
            The fit and its analysis.
        inputs : object
            What the method `inputs` returned.
        control : Control
            Call its `check` or `report` often, so that the work can be cancelled.

        Returns
        -------
        object
            The value for `draw`.

        Raises
        ------
        NotApplicable
            To show a sentence in place of the content.
        """
        return result

    def draw(self, value: Any) -> None:
        """Show what `compute` returned. `self.result` is the result that it came from."""

    def refresh(self) -> None:
        """Compute, if the fit or the inputs have changed."""
        if not self.isVisible():  # Before `inputs` is read, which can be costly.
            return
        result, solver = self.session.result, self.session.solver
        if result is None or solver.error is not None:
            self._abandon()
            if result is not None and self.result is not None:
                self.overlay.show_now(self.stale_text("Out of date"))
            else:
                self.say(self.without_fit if solver.error else "")
            return
        inputs, pending = self.inputs(result), result.errors_pending and self.uses_errors
        selection = ByIdentity(self.document.selection) if self.uses_selection else None
        group = result.group if self.follows_focus else None
        stage = result.provisional, result.n_pending
        wanted = result.analysis, group, stage, pending, inputs, selection
        update = self._updates.decide(
            changed=wanted != self._asked,
            follows_drag=self.is_dragged(),
            live=self.live,
            final=not (result.provisional or pending),
            can_show=self.shows_samples or not result.sampled,
        )
        if update in (Update.SKIP, Update.THROTTLE):
            return
        if self.result is None:
            self.say("")
            self._waiting.start()
        self.overlay.show_delayed(self.stale_text("Updating…"))
        if update is Update.WAIT:
            self._abandon()
        else:
            self._asked = wanted
            self.request(result, inputs)

    def is_dragged(self) -> bool:
        """Whether the drag is in this view, which must then follow every step."""
        return False

    def request(self, result: Result, inputs: Any) -> None:
        self._runner.request(partial(self._work, result, inputs), self.document.dragging)

    def recompute(self) -> None:
        self._asked = None
        self.refresh()

    def stale_text(self, text: str) -> str:
        return text

    def say(self, sentence: str, again: bool = False) -> None:
        """Show a sentence in place of the content."""
        self.result = self.value = None
        self.overlay.dismiss()
        self.message.setText(sentence)
        self.again.setVisible(again)
        self.content.hide()
        self._notice.show()

    def present(self, result: Result, value: Any) -> None:
        self.result, self.value = result, value
        self.message.clear()
        self.overlay.dismiss()
        self._notice.hide()
        self.content.show()
        self.draw(value)
        if self.document.dragging and not self.is_dragged():
            self.session.throttle.note_update()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        current = self.session.result
        if self.result and not (current and current.analysis is self.result.analysis):
            self.say("")  # It was drawn before the changes made while it was hidden.
        self.refresh()

    def hideEvent(self, event: QHideEvent) -> None:
        super().hideEvent(event)
        if self._runner.busy:
            self._abandon()

    def _work(self, result: Result, inputs: Any, control: Job) -> tuple[Result, Any]:
        with control.exclusive() if self.takes_turns and result.is_long else nullcontext():
            control.check()
            if result.is_long and not result.provisional:
                release_memory()
            return result, self.compute(result, inputs, control)

    def _admit_waiting(self) -> None:
        if self.result is None and not self.message.text():
            self.message.setText("Working…")

    def _abandon(self) -> None:
        self._asked = None
        self._runner.cancel()

    def _arrived(self, outcome: tuple[Result, Any]) -> None:
        with painting():
            self.present(*outcome)

    def _refused(self, error: InputError) -> None:
        self.say(str(error))

    def _stopped(self) -> None:
        self.say("Stopped before it finished.", again=True)


class ByIdentity:
    """Compares by identity, since arrays do not compare by ==."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByIdentity) and other.value is self.value
