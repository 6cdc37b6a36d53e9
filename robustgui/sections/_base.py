"""The two kinds of section. Subclass one in `sections`, with an `order` and a `title`."""

from typing import Any, ClassVar

from PySide6.QtWidgets import QWidget

from robustcore import Control, InputError
from robustgui.session import Session
from robustgui.solving.result import Result
from robustgui.solving.updates import Update, UpdateScheduler
from robustgui.views.async_result import AsyncResultView, ByIdentity
from robustgui.widgets.basics import column

__all__ = ["ControlSection", "ResultSection"]


class ControlSection(QWidget):
    """Controls in the left dock. `build` fills `body`; `refresh` makes them match the analysis."""

    order: ClassVar[int]
    #: The heading; none if empty.
    title: ClassVar[str] = ""
    side: ClassVar[str] = "left"
    #: Its share of the dock's spare height.
    stretch: ClassVar[int] = 0

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.document = session, session.document
        self.body = column()
        self.setLayout(self.body)
        self.build()
        self._settings: object = None
        self._updates = UpdateScheduler(self, self.document, session.throttle, self._follow)
        self.document.changed.connect(self._follow)
        session.solver.changed.connect(self._follow)

    def build(self) -> None:
        raise NotImplementedError

    def refresh(self) -> None:
        """Called when the analysis changes, and again when its fit or its error arrives."""

    def _follow(self) -> None:
        """During a drag only a change of the settings is shown at once."""
        analysis = self.session.analysis
        settings = analysis.model, ByIdentity(analysis.options), self.session.solver.error
        differ, self._settings = settings != self._settings, settings
        if self._updates.decide(follows_drag=differ) is Update.NOW:
            self.refresh()


class ResultSection(AsyncResultView):
    """An account of the fit in the right dock. `build` fills `body`, and `draw` updates it."""

    order: ClassVar[int]
    side: ClassVar[str] = "right"
    stretch: ClassVar[int] = 0
    #: False if `compute` is quick whatever the data, and so needs no thread.
    background: ClassVar[bool] = True
    ground, without_fit = "window", ""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.body = column()
        self.content.setLayout(self.body)
        self.build()

    def build(self) -> None:
        raise NotImplementedError

    def stale_text(self, text: str) -> str:
        return ""

    def request(self, result: Result, inputs: Any) -> None:
        if self.background:
            super().request(result, inputs)
            return
        try:
            value = self.compute(result, inputs, Control())
        except InputError as error:
            self.say(str(error))
        else:
            self.present(result, value)
