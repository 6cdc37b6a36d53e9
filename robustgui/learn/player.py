"""Runs a lesson on the real workbench, from a bar above the plot."""

from functools import partial

import numpy as np
from PySide6.QtWidgets import QStackedWidget, QWidget

from robustcore import Control
from robustgui.learn.fixed_range import FixedRange
from robustgui.learn.lessons import Lesson, Place, Stage, State, plan
from robustgui.panels import PANELS
from robustgui.shell.layouts import PRESETS, Layout
from robustgui.shell.temporary_document import TemporaryDocument
from robustgui.shell.window import Window
from robustgui.solving.runner import LatestTaskRunner
from robustgui.widgets.basics import button, column, label, row, with_role

__all__ = ["LessonPlayer"]

_STRAYED = (
    "That is done, but other things have changed too, so this step's remarks may not hold. "
    "Explore as you like; Show me puts the lesson back on its track."
)


class LessonPlayer(QWidget):
    """The bar that shows a lesson's step, and checks whether its action is done."""

    def __init__(self, window: Window) -> None:
        super().__init__()
        self._window, self._session = window, window.session
        self._temporary, self._fixed_range = (
            TemporaryDocument.of(window.session),
            FixedRange(window.workbench.plot),
        )
        self._runner = LatestTaskRunner(
            window.session.jobs, "Preparing the lesson", self._begin, urgent=True
        )
        self.lesson: Lesson | None = None
        self.stages: list[Stage] = []
        self.index = 0
        #: The user's layout, if the lesson needed another.
        self._layout: Layout | None = None
        #: Whether the step's action is done, and nothing else has changed.
        self.done = False
        self._build()
        window.add_bar(self)
        self.hide()
        self._temporary.ended.connect(self._forget)
        window.page_changed.connect(self._follow_page)
        document = window.session.document
        for signal in (
            window.session.solver.changed,
            document.history_changed,
            document.view_changed,
        ):
            signal.connect(self._judge)

    @classmethod
    def of(cls, window: Window) -> "LessonPlayer":
        return window.findChild(cls) or cls(window)

    @property
    def stage(self) -> Stage:
        return self.stages[self.index]

    def start(self, lesson: Lesson) -> None:
        """Nothing changes on the workbench unless the whole lesson proves sound."""
        self._runner.request(partial(_prepare, lesson, {k.title: k.key for k in PANELS.values()}))

    def go(self, index: int) -> None:
        """Begin a step afresh, or leave if there is none."""
        if index == len(self.stages):
            self._temporary.end()
            self._window.show_page("learn").show_view("Lessons")
            return
        assert self.lesson is not None
        self.index, stage = index, self.stages[index]
        self.heading.setText(self.lesson.title)
        self.count.setText(f"{index + 1} of {len(self.stages)}")
        self.text.setText(stage.text)
        self.ask.setText(f"▶ {stage.ask}")
        # The notice is hidden as yet. Setting it reserves its room, so that the plot does not jump.
        self.notice.setText(stage.answer)
        self.back.setEnabled(index > 0)
        self.next.setText("Next" if index + 1 < len(self.stages) else "Finish")
        goal, start = stage.step.goal, stage.start
        self._fixed_range.set(stage.show, goal.region if isinstance(goal, Place) else {})
        selection = start.mask(start.selected)
        self._session.document.open(start.analysis, start.view, selection=selection)
        self._session.set_tool(stage.tool)

    def _build(self) -> None:
        self.heading, self.count = label(role="heading", wrap=True), label(role="muted")
        self.text, self.ask = label(wrap=True), label(role="heading", wrap=True)
        self.verdict, self.notice = label(role="heading", wrap=True), label(wrap=True)
        self.back = button("Back", "Go to the step before.", lambda: self.go(self.index - 1))
        self.next = button("Next", "Go on, done or not.", lambda: self.go(self.index + 1))
        show = button("Show me", "Do this step's action for me.", self._demonstrate)
        leave = button(
            "Leave", "End the lesson. Your own analysis comes back.", self._temporary.end
        )
        self._faces = QStackedWidget()
        for parts in ((self.text, self.ask), (self.verdict, self.notice)):
            face = QWidget()
            face.setLayout(column(*parts, None, spacing=3))
            self._faces.addWidget(face)
        top = row(self.heading, self.count, self.back, show, self.next, leave)
        top.setStretch(0, 1)
        layout = column(top, self._faces, spacing=2)
        layout.setContentsMargins(12, 4, 8, 6)
        with_role(self, "note").setLayout(layout)
        self.setAccessibleName("Lesson")

    def _begin(self, prepared: tuple[Lesson, list[Stage]]) -> None:
        self._temporary.begin()
        self.lesson, self.stages = prepared
        window, workspace = self._window, self._window.workbench.workspace
        # A lesson points at the estimator's controls, the main plot and the list of panels.
        if "left" in window.hidden_docks or workspace.maximised or workspace.strip.isHidden():
            self._layout = Layout.of(window)
            PRESETS["fit"].apply(window)
        self.go(0)

    def _forget(self) -> None:
        self.lesson, self.stages, self.done = None, [], False
        self._fixed_range.set({}, {})
        if self._layout is not None:
            self._layout.restore(self._window)
            self._layout = None
        self.hide()

    def _follow_page(self) -> None:
        self.setVisible(self.lesson is not None and self._window.page.shows_analysis)

    def _demonstrate(self) -> None:
        end, document = self.stage.end, self._session.document
        document.change("show me", end.analysis, end.mask(end.selected))
        document.set_view(panel=end.view.panel)

    def _judge(self) -> None:
        document, result = self._session.document, self._session.result
        if self.lesson is None or document.dragging:
            return
        stage, goal = self.stage, self.stage.step.goal
        selected = tuple((np.flatnonzero(document.selection) + 1).tolist())
        now = State(document.analysis, document.view, selected)
        met = self.done = False
        if result is not None and result.analysis is now.analysis and not result.provisional:
            met = goal.met(stage.start, now, result.fit)
            self.done = met and not goal.strayed(stage.start, now)
            if met:
                notice = stage.notice(result.fit, result.least_squares)
                self.verdict.setText("✓ Done. Notice:" if self.done else "Off the track")
                self.notice.setText(notice if self.done else _STRAYED)
        self._faces.setCurrentIndex(int(met))


def _prepare(
    lesson: Lesson, panels: dict[str, str], control: Control
) -> tuple[Lesson, list[Stage]]:
    return lesson, plan(lesson, control, panels)
