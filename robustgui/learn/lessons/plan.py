"""Work out the state in which each step of a lesson begins.

A step begins where the model answer to the one before it ends, whatever the student did. So the
steps can be taken in any order, and what each says to notice holds.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from robustcore import Control, Fit, InputError
from robustcore.exceptions import choose, suggest
from robustgui.files.openers import Opened, open_example, open_table
from robustgui.learn.lessons.entries import Span, at
from robustgui.learn.lessons.figures import fill
from robustgui.learn.lessons.goals import Show, State
from robustgui.learn.lessons.reading import Lesson, Setup, Step
from robustgui.state.analysis import Analysis
from robustgui.state.examples import examples
from robustgui.state.tool import Tool
from robustgui.state.view import View

__all__ = ["Stage", "plan"]


@dataclass(frozen=True)
class Stage:
    """A step, ready to be put on the workbench, with its figures filled in."""

    step: Step
    start: State
    before: Fit
    text: str
    ask: str
    show: Mapping[str, Span]
    #: What there is to notice after the model answer.
    answer: str

    @property
    def end(self) -> State:
        return self.step.goal.perform(self.start)

    @property
    def tool(self) -> Tool:
        return self.step.setup.tool or self.step.goal.tool

    def notice(self, fit: Fit, least_squares: Fit | None, strict: bool = False) -> str:
        fits = {"fit": fit, "ols": least_squares, "before": self.before}
        return fill(self.step.notice, fits, strict)


def _solve(analysis: Analysis, errors: bool, control: Control | None) -> tuple[Fit, Fit | None]:
    """The fit, and least squares beside it."""
    # Resampled standard errors can take seconds.
    fit = (analysis if errors else analysis.with_options(errors="none")).fit(control)
    if not isinstance(fit, Fit):
        raise InputError("A lesson cannot fit by groups.")
    with suppress(InputError):
        return fit, fit.least_squares(control)
    return fit, None


def _plain_view(view: View) -> View:
    """Without the confidence band, which would distract from the lines."""
    return replace(view, settings={**view.settings, "confidence_band": False})


def _open(name: str, folder: Path, control: Control | None) -> Opened:
    if name in examples():
        return open_example(examples()[name], control)
    if not Path(name).suffix:
        raise InputError(f"There is no example '{name}'. {suggest(name, examples(), 30)}")
    path = (folder / name).resolve()
    if not path.is_relative_to(folder.resolve()):
        raise InputError(
            f"'{name}' is outside the lesson's folder. Put the file beside the lesson."
        )
    return open_table(path, control)


def _set_up(state: State, setup: Setup) -> State:
    analysis = state.analysis.replace(model=setup.model or state.analysis.model)
    if setup.exclude is not None:
        analysis = analysis.with_excluded(state.mask(setup.exclude))
    state.mask(setup.select or ())
    view = replace(state.view, panel=setup.panel or state.view.panel)
    return State(analysis.with_options(**setup.options), view, setup.select or ())


def _with_panel_keys(step: Step, panels: Mapping[str, str]) -> Step:
    """A lesson names a panel by its title or its key, and a view holds the key."""

    def key(name: str) -> str:
        return name if name in panels.values() else choose("panel", name, panels)

    if step.setup.panel:
        step = replace(step, setup=replace(step.setup, panel=key(step.setup.panel)))
    if isinstance(step.goal, Show):
        step = replace(step, goal=replace(step.goal, panel=key(step.goal.panel)))
    return step


def plan(
    lesson: Lesson, control: Control | None = None, panels: Mapping[str, str] | None = None
) -> list[Stage]:
    """Every step, tried out. `panels` maps titles to keys; without it, titles go unchecked."""
    errors = any(".error." in step.text + step.ask + step.notice for step in lesson.steps)
    solve = partial(_solve, errors=errors, control=control)
    stages: list[Stage] = []
    show: Mapping[str, Span] = {}
    for number, step in enumerate(lesson.steps, 1):
        with at(f"{lesson.path.name}: step {number}"):
            step = _with_panel_keys(step, panels) if panels else step
            if step.setup.data is not None:
                opened, show = _open(step.setup.data, lesson.path.parent, control), {}
                # An example's own remark would give the lesson away.
                state = State(opened.analysis.replace(note=""), _plain_view(opened.view))
            start = _set_up(state, step.setup)
            show = show if step.setup.show is None else step.setup.show
            for column in show:
                choose("column", column, dict.fromkeys(start.analysis.data.columns))
            fit, least_squares = solve(start.analysis)
            if step.goal.met(start, start, fit):
                raise InputError("Its action is already done when it begins. Change its setup.")
            fits = {"fit": fit, "before": fit, "ols": least_squares}
            text, ask = (fill(words, fits, strict=True) for words in (step.text, step.ask))
            stage = Stage(step, start, fit, text, ask, show, "")
            state = stage.end
            stages.append(replace(stage, answer=_rehearse(stage, state, *solve(state.analysis))))
    return stages


def _rehearse(stage: Stage, end: State, fit: Fit, least_squares: Fit | None) -> str:
    if not stage.step.goal.met(stage.start, end, fit):
        raise InputError("Its action has no effect with this method, so it cannot be done.")
    return stage.notice(fit, least_squares, strict=True)
