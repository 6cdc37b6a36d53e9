"""How quickly the window answers. Each scenario runs in a process of its own."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from math import cos, sin
from pathlib import Path
from statistics import median

from PySide6.QtCore import QPoint, Qt

from benchmarks import memory
from benchmarks.data import contaminated
from benchmarks.stage import NONE, Stage
from benchmarks.timing import duration, heading, line, verdict
from robustgui.plots.rows import RowPlot
from robustgui.session import FileRequest
from robustgui.startup.application import settle

_MILLION = 1_000_000
#: Between the steps of a drag, as from a mouse that reports 60 times a second.
_PAUSE_MS = 16


def _report(what: str, seconds: float, limit: float) -> None:
    line(what, duration(seconds), f"{duration(limit)}: {verdict(seconds < limit)}")


def _tuning_steps(stage: Stage, count: int, settled: bool = False) -> list[float]:
    slider = stage.control("Efficiency")
    start = QPoint(round(slider.width() * 0.89), slider.height() // 2)
    stage.mouse("MouseButtonPress", slider, start)
    times = []
    for step in range(1, count + 1):
        move = partial(stage.mouse, "MouseMove", slider, start - QPoint(2 * step, 0))
        times.append(stage.until_painted(stage.plot, move, stage.shows_fit))
        settle(stage.window) if settled else stage.pause(_PAUSE_MS)
    stage.mouse("MouseButtonRelease", slider, start - QPoint(2 * count, 0))
    settle(stage.window)
    stage.session.document.undo()
    return times


def drags(stage: Stage) -> None:
    stage.load(1000, predictors=1)
    _report("Tuning step, 1,000 rows", median(_tuning_steps(stage, 30)), 0.035)
    settle(stage.window)
    stage.session.set_tool("move")
    start = stage.plot.pixel_at(*stage.session.analysis.frame.iloc[0])
    stage.mouse("MouseMove", stage.plot, start, NONE)
    stage.mouse("MouseButtonPress", stage.plot, start)
    times = []
    for step in range(4, 34):
        move = partial(stage.mouse, "MouseMove", stage.plot, start + QPoint(2 * step, -step))
        times.append(stage.until_painted(stage.plot, move, stage.shows_fit))
        stage.pause(_PAUSE_MS)
    stage.mouse("MouseButtonRelease", stage.plot, start)
    _report("Point-drag step, 1,000 rows", median(times), 0.035)
    stage.load(100_000)
    _report("Tuning step, 100,000 rows", median(_tuning_steps(stage, 15)), 0.15)


def _frames(stage: Stage, plot: RowPlot) -> dict[str, float]:
    """The median time for a frame of each gesture."""
    centre = plot.rect().center()
    turns = [step / 3 for step in range(9)]
    places = [centre + QPoint(round(30 * cos(turn)), round(14 * sin(turn)) + 3) for turn in turns]

    def timed(act: Callable[[QPoint], object]) -> float:
        times = []
        for place in places:
            times.append(stage.until_painted(plot, partial(act, place)))
            stage.pause(_PAUSE_MS)
        return median(times)

    def hover(place: QPoint) -> None:
        stage.mouse("MouseMove", plot, place, NONE)
        plot.viewport().update()

    found = {"Hover": timed(hover)}
    for name, tool in (("Pan", "pan"), ("Drag-selection", "select"), ("Lasso", "lasso")):
        stage.session.set_tool(tool)
        stage.mouse("MouseMove", plot, centre, NONE)
        stage.mouse("MouseButtonPress", plot, centre)
        found[name] = timed(partial(stage.mouse, "MouseMove", plot))
        stage.mouse("MouseButtonRelease", plot, places[-1])
        stage.session.document.select_rows([])
        settle(stage.window)
    found["Zoom"] = timed(lambda place: stage.wheel(plot, place, 1))
    plot.reset_zoom()
    return found


def million(stage: Stage) -> None:
    idle = memory.resident()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "million.csv")
        subprocess.run([sys.executable, "-m", __spec__.name, "write", str(path)], check=True)
        request = FileRequest(path, "y ~ x1 + x2 + x3 + x4 + x5")
        opening, times = partial(stage.session.open_file, request), []
        exact = partial(stage.shows_fit, exact=True)
        stall = stage.longest_stall(
            lambda: times.append(stage.until_painted(stage.plot, opening, exact))
        )
    _report("Opening a million-row CSV, to its exact fit", times[0], 5)
    tunings = median(_tuning_steps(stage, 7, settled=True))
    _report("Tuning step, a million rows, to a provisional fit", tunings, 0.2)
    settle(stage.window)
    refit = partial(stage.session.document.set_options, "", efficiency=0.85)
    _report("Longest stall while those are solved", max(stall, stage.longest_stall(refit)), 0.1)
    ratio = (memory.peak() - idle) / (6 * 8 * _MILLION)
    line("Peak memory beyond the idle window", f"{ratio:.1f} × data", f"8: {verdict(ratio < 8)}")


def gestures(stage: Stage) -> None:
    stage.load(_MILLION)
    worst: dict[str, tuple[float, str]] = {}
    seen: list[RowPlot] = []
    for title in stage.window.workbench.panel_stack.kinds:
        stage.window.show_panel(title)
        settle(stage.window)
        plots = (plot for plot in stage.window.plots() if isinstance(plot, RowPlot))
        for plot in [plot for plot in plots if plot.points and plot not in seen][:6]:
            seen.append(plot)
            for gesture, seconds in _frames(stage, plot).items():
                worst[gesture] = max(worst.get(gesture, (0, "")), (seconds, plot.accessibleName()))
    for gesture, (seconds, name) in worst.items():
        _report(f"{gesture}, a million rows, slowest of {len(seen)} plots ({name})", seconds, 0.05)
    table = stage.window.show_panel("Table").table
    settle(stage.window)
    bar = table.verticalScrollBar()
    scrolls = (partial(bar.setValue, at) for at in range(1000, _MILLION, 90_000))
    _report("Scrolling the table", median(stage.until_painted(table, s) for s in scrolls), 0.05)
    sort = partial(table.horizontalHeader().setSortIndicator, 3, Qt.SortOrder.DescendingOrder)
    _report("Longest stall while sorting it", stage.longest_stall(sort), 0.1)


def refits(stage: Stage) -> None:
    stage.load(1000)
    sizes = []
    document = stage.session.document
    for step in range(1, 2401):
        document.begin_drag()
        change = partial(document.set_options, "", efficiency=0.6 + step / 10_000)
        stage.until_painted(stage.plot, change, stage.shows_fit)
        if step % 20 == 0:
            document.end_drag()
        if step in (400, 2400):  # By the first, the caches have filled.
            settle(stage.window)
            sizes.append(memory.resident() / 1e6)
    growth = sizes[1] - sizes[0]
    line("Memory gained over 2,000 refits", f"{growth:.1f} MB", f"flat: {verdict(growth < 5)}")


SCENARIOS = {scenario.__name__: scenario for scenario in (drags, million, gestures, refits)}


def _launch() -> list[float]:
    start = time.time()
    said = subprocess.check_output([sys.executable, "-m", "benchmarks.launch"])
    return [float(moment) - start for moment in said.split()]


def run() -> bool:
    heading("In the window", "", "measured", "target")
    painted, ready = map(median, zip(*(_launch() for _ in range(7)), strict=True))
    _report("Launch, to a usable start page", painted, 1.5)
    line("Launch, until the workbench behind it is built", duration(ready), "")
    commands = ([sys.executable, "-m", __spec__.name, name] for name in SCENARIOS)
    return sum(abs(subprocess.call(command)) for command in commands) == 0


if __name__ == "__main__":
    if len(sys.argv) == 1:
        sys.exit(not run())
    elif sys.argv[1] == "write":
        contaminated(_MILLION)[0].to_csv(sys.argv[2], index=False, float_format="%.8g")
    else:
        shown = Stage()
        SCENARIOS[sys.argv[1]](shown)
        shown.window.close()
