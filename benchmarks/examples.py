"""Every bundled example in the window: its verdict, its drags and each of its panels."""

from dataclasses import replace
from functools import partial
from statistics import median

from benchmarks.gestures import point_steps, tuning_steps
from benchmarks.stage import Stage
from benchmarks.timing import QUICK, heading, headline, line, yardstick
from robustcore import Control
from robustgui.files.openers import open_example
from robustgui.startup.application import settle
from robustgui.state.examples import Example, examples

_DRAG_TARGET, _PANEL_TARGET, _VERDICT_TARGET = 0.4, 10, 3
_STEPS = 9
_FEW = ("stars", "dnase")

#: Yardsticks, by what was timed.
Times = dict[str, float]


def _open(stage: Stage, example: Example) -> float:
    """The seconds from opening to the last of the verdict, with the fit and the first panel."""
    opened = open_example(example, Control())
    opened = replace(opened, view=replace(opened.view, panel="residuals"))
    return stage.until_idle(partial(stage.session.open, opened))


def _cell(yardsticks: float | None, target: float) -> str:
    if yardsticks is None:
        return "none"
    text = f"{yardsticks:.2f}" if target < 1 else f"{yardsticks:.1f}"
    return text if yardsticks <= target else f"**{text}**"


def _summarise(work: str, times: Times, target: float) -> None:
    worst, met = max(times, key=times.__getitem__), sum(t <= target for t in times.values())
    measured = (
        f"worst {times[worst]:.3g} yardsticks ({worst}), median {median(times.values()):.2g}; "
        f"met by {met} of {len(times)}"
    )
    headline(work, measured, f"{target:g}", met == len(times))


def run(stage: Stage) -> None:
    columns = "tuning step", "point-drag step", "verdict", "slowest panel", "panels within 10"
    heading("Each example, in yardsticks, with misses in bold", "example", *columns)
    drags, verdicts, panels = Times(), Times(), Times()
    _open(stage, examples()["phone_calls"])  # So that no example pays for the first plot.
    for key in _FEW if QUICK else examples():
        unit, own = yardstick(3), Times()
        verdicts[key] = _open(stage, examples()[key]) / unit
        steps = []
        for name, drag in (("tuning", tuning_steps), ("point", point_steps)):
            times = drag(stage, _STEPS)
            steps.append(median(times) / unit if times else None)
            if times:
                drags[f"{key}, {name}"] = median(times) / unit
            settle(stage.window)
        stack = stage.window.workbench.panel_stack
        # The first panel is in front already, so it comes last.
        for panel in [*stack.applicable[1:], stack.applicable[0]]:
            title = stack.kinds[panel].title
            own[title] = stage.until_idle(partial(stage.window.show_panel, panel)) / unit
            panels[f"{key}, {title}"] = own[title]
        slowest = max(own, key=own.__getitem__)
        line(
            key,
            *(_cell(step, _DRAG_TARGET) for step in steps),
            _cell(verdicts[key], _VERDICT_TARGET),
            f"{_cell(own[slowest], _PANEL_TARGET)}, {slowest}",
            f"{sum(t <= _PANEL_TARGET for t in own.values())} of {len(own)}",
        )
    _summarise("Tuning or point drag to the repainted fit, every example", drags, _DRAG_TARGET)
    _summarise("Any panel on any example", panels, _PANEL_TARGET)
    _summarise("The verdict with its model checks, from opening", verdicts, _VERDICT_TARGET)


if __name__ == "__main__":
    with Stage() as shown:
        run(shown)
