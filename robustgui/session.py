"""What every view is given: the document, its fit, and background work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal

from robustcore import InputError
from robustgui.files.openers import Opened, open_example, open_file
from robustgui.files.watching import SourceWatcher
from robustgui.solving.jobs import Job, Jobs
from robustgui.solving.result import Result
from robustgui.solving.solver import Solver
from robustgui.solving.throttle import Throttle
from robustgui.state.analysis import Analysis
from robustgui.state.document import Document
from robustgui.state.examples import examples
from robustgui.state.tool import Tool
from robustgui.text import with_notes

__all__ = ["FileRequest", "Session"]


@dataclass(frozen=True)
class FileRequest:
    """A file to open, with any model and options to apply to it."""

    path: Path
    model: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    read_options: Mapping[str, Any] = field(default_factory=dict)
    #: Any further change to what was opened. It may run on a background thread.
    finish: Callable[[Opened], Opened] = field(default=lambda opened: opened, compare=False)

    def apply(self, opened: Opened) -> Opened:
        """The file as it was asked for."""
        return self.finish(opened.with_model(self.model, self.options))


class Session(QObject):
    """One window's document, solver and background jobs, shared by all its views."""

    tool_changed = Signal()
    overlays_changed = Signal()
    #: A file was opened; carries its Path.
    file_opened = Signal(object)
    #: A passing remark for the status bar.
    remarked = Signal(str)
    #: Something that the user asked for could not be done; says why.
    refused = Signal(str)
    #: A context menu over rows is about to open; carries the QMenu, for actions to be added.
    menu_opening = Signal(object)
    #: The user wants to edit a plot's axes; carries the Plot, and "x", "y" or "" for its title.
    axes_wanted = Signal(object, str)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.document = Document(self)
        self.jobs = Jobs(self)
        self.throttle = Throttle(self)
        self.solver = Solver(self.document, self.jobs)
        self.source = SourceWatcher(self.document)
        self.tool = Tool.SELECT
        #: Passing things for the main plot's layers to draw, such as a fit under the pointer.
        self.overlays: Mapping[str, Any] = {}
        #: Asked before the analysis is replaced or closed. One that returns False prevents it.
        self.guards: list[Callable[[], bool]] = []
        #: Offered a table that needs review, or the error from reading one. One that returns
        #: True has taken over, and may call `open` or `open_file` itself.
        self.reviewers: list[Callable[[FileRequest, Opened | InputError], bool]] = []
        self._loading: Job | None = None
        self.jobs.refused.connect(self.refused)
        self.document.changed.connect(self._drop_overlays)

    @property
    def analysis(self) -> Analysis:
        return self.document.analysis

    @property
    def result(self) -> Result | None:
        return self.solver.result

    @property
    def idle(self) -> bool:
        return not self.jobs.running

    def set_tool(self, tool: Tool) -> None:
        self.tool = tool
        self.tool_changed.emit()

    def set_overlay(self, name: str, value: Any) -> None:
        """Show something until it is set to None or the analysis changes.

        The name "fit" is special: that Fit stands in for the robust one, colours and all.
        """
        merged = {**self.overlays, name: value}
        self.overlays = {key: item for key, item in merged.items() if item is not None}
        self.overlays_changed.emit()

    def may_discard(self) -> bool:
        return all(guard() for guard in self.guards)

    def open(self, opened: Opened) -> bool:
        """Replace the analysis, unless a guard objects."""
        if not self.may_discard():
            return False
        self.document.open(
            opened.analysis, opened.view, opened.path, opened.modified, opened.selection
        )
        return True

    def open_example(self, key: str) -> None:
        example = examples()[key]
        self.load(example.title, lambda control: open_example(example, control), self.open)

    def open_file(self, request: FileRequest | Path | str, review: bool = True) -> None:
        asked = request if isinstance(request, FileRequest) else FileRequest(Path(request))

        def read(control: Job) -> Opened:
            return asked.apply(open_file(asked.path, control, **asked.read_options))

        def arrived(outcome: Opened | InputError) -> None:
            doubtful = isinstance(outcome, InputError) or (
                outcome.table is not None and outcome.table.needs_review
            )
            if review and doubtful and any(take(asked, outcome) for take in self.reviewers):
                return
            if isinstance(outcome, InputError):
                self.refused.emit(with_notes(outcome))
            elif self.open(outcome):
                self.file_opened.emit(asked.path)

        self.load(asked.path.name, read, arrived, arrived)

    def load(self, name: str, *work_and_callbacks: Any) -> None:
        """Read in the background, in place of any reading that is under way."""
        if self._loading is not None:
            self._loading.cancel()
        self._loading = self.jobs.submit(f"Reading {name}", *work_and_callbacks, urgent=True)

    def _drop_overlays(self) -> None:
        self.overlays = {}
