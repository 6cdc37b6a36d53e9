"""Every bundled example in the window: its verdict, its drags and each of its panels."""

import math
import time
from dataclasses import replace
from functools import partial
from statistics import median
from typing import Any
from unittest.mock import patch

from benchmarks.gestures import point_steps, tuning_steps
from benchmarks.stage import Stage
from benchmarks.timing import QUICK, heading, headline, line, yardstick
from robustcore import Control, InputError
from robustgui.files.openers import open_example
from robustgui.sections.plain_words import InPlainWords
from robustgui.startup.application import settle
from robustgui.state.analysis import Analysis
from robustgui.state.examples import Example, examples

_DRAG_TARGET, _PANEL_TARGET, _VERDICT_TARGET = 0.4, 10, 3
_STEPS = 9
#: In seconds.
_PANEL_PATIENCE = 15
_FEW = ("stars", "dnase")

#: Yardsticks, by what was timed.
Times = dict[str, float]


def _open(stage: Stage, example: Example) -> float:
    """Open it, and give the seconds from the end of its fit to its finished verdict."""
    opened = open_example(example, Control())
    opened = replace(opened, view=replace(opened.view, panel="residuals"))
    section, real = stage.window.section(InPlainWords), Analysis.fit
    fitted: list[float] = []

    # The window checks the model before it shows the fit, so the clock must start within the job.
    def fit(*arguments: Any, **options: Any) -> Any:
        found = real(*arguments, **options)
        fitted.append(time.perf_counter())
        return found

    def is_finished() -> bool:
        result, verdict = section.result, section.value
        if result is None or result.analysis is not stage.session.analysis or result.provisional:
            return False
        # With a finding the words are final, and only the buttons of its remedies are to come.
        return bool(verdict.words.findings) or not verdict.is_searching

    start = time.perf_counter()
    with patch.object(Analysis, "fit", fit):
        stage.until(partial(stage.session.open, opened), is_finished)
    section.repaint()
    seconds = time.perf_counter() - min(fitted, default=start)
    settle(stage.window)
    return seconds


def _figure(yardsticks: float) -> str:
    if math.isinf(yardsticks):
        return f"over {_PANEL_PATIENCE} s"
    return f"{yardsticks:.{2 if yardsticks < 1 else 1 if yardsticks < 20 else 0}f}"


def _cell(yardsticks: float | None, target: float) -> str:
    if yardsticks is None:
        return "none"
    text = _figure(yardsticks)
    return text if yardsticks <= target else f"**{text}**"


def _summarise(work: str, times: Times, target: float) -> None:
    worst, met = max(times, key=times.__getitem__), sum(t <= target for t in times.values())
    measured = (
        f"median {_figure(median(times.values()))} yardsticks, "
        f"worst {_figure(times[worst])} ({worst}); "
        f"met by {met} of {len(times)}"
    )
    headline(work, measured, f"{target:g}", met == len(times))


def _panel(stage: Stage, key: str) -> float:
    """The seconds to compute and paint a panel; infinite if it had to be stopped."""
    try:
        return stage.until_idle(partial(stage.window.show_panel, key), _PANEL_PATIENCE)
    except TimeoutError:
        stage.session.jobs.cancel_all()
        settle(stage.window)
        return math.inf


def _measure(stage: Stage, key: str) -> tuple[Times, float, Times]:
    """One example's drags, verdict and panels."""
    unit, drags = yardstick(3), Times()
    verdict = _open(stage, examples()[key]) / unit
    for name, drag in (("tuning", tuning_steps), ("point", point_steps)):
        if times := drag(stage, _STEPS):
            drags[name] = median(times) / unit
        settle(stage.window)
    stack = stage.window.workbench.panel_stack
    # The first panel is in front already, so it comes last.
    order = [*stack.applicable[1:], stack.applicable[0]]
    return drags, verdict, {stack.kinds[each].title: _panel(stage, each) / unit for each in order}


def run(stage: Stage) -> bool:
    columns = "tuning step", "point-drag step", "verdict", "panels met", "panels missed"
    heading("Each example, in yardsticks, with misses in bold", "example", *columns)
    drags, verdicts, panels, passed = Times(), Times(), Times(), True
    _open(stage, examples()["phone_calls"])  # So that no example pays for the first plot.
    for key in _FEW if QUICK else examples():
        try:
            steps, verdicts[key], own = _measure(stage, key)
        except (InputError, RuntimeError, TimeoutError) as error:
            line(key, f"**failed**: {error!r}", "", "", "", "")
            passed = False
            continue
        drags |= {f"{key}, {name}": each for name, each in steps.items()}
        panels |= {f"{key}, {title}": each for title, each in own.items()}
        missed = sorted((t for t in own if own[t] > _PANEL_TARGET), key=lambda t: -own[t])
        line(
            key,
            *(_cell(steps.get(name), _DRAG_TARGET) for name in ("tuning", "point")),
            _cell(verdicts[key], _VERDICT_TARGET),
            f"{len(own) - len(missed)} of {len(own)}",
            ", ".join(f"{title} {_cell(own[title], _PANEL_TARGET)}" for title in missed),
        )
    _summarise("Tuning or point drag to the repainted fit, every example", drags, _DRAG_TARGET)
    _summarise("Any panel on any example", panels, _PANEL_TARGET)
    _summarise("The verdict with its model checks", verdicts, _VERDICT_TARGET)
    return passed


if __name__ == "__main__":
    with Stage() as shown:
        passed = run(shown)
    raise SystemExit(not passed)
