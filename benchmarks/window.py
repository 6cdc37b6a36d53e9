"""How quickly the window answers on long data and many groups. Name a scenario to run it."""

import subprocess
import sys
import tempfile
import time
from functools import cache, partial
from pathlib import Path
from statistics import median

from PySide6.QtCore import Qt

from benchmarks import memory
from benchmarks.data import DOSE_RESPONSE, contaminated, plate
from benchmarks.gestures import frames, point_steps, tuning_steps
from benchmarks.stage import Stage
from benchmarks.timing import QUICK, duration, heading, headline, line, verdict, yardstick
from robustcore.options import Options
from robustgui.plots.rows import RowPlot
from robustgui.session import FileRequest
from robustgui.startup.application import settle
from robustgui.state.analysis import Analysis
from robustgui.state.data import Data

_ROWS = 250_000 if QUICK else 1_000_000
_GROUPS = 16 if QUICK else 384
_FRAME, _STALL = 0.5, 1
_COLUMNS = "", "time", "yardsticks", "target"
_unit = cache(yardstick)


def _report(what: str, seconds: float, target: float, in_summary: bool = False) -> None:
    measured = seconds / _unit()
    met = measured <= target
    line(what, duration(seconds), f"{measured:.3g}", f"{target:g}: {verdict(met)}")
    if in_summary:
        headline(what, f"{measured:.3g} yardsticks", f"{target:g}", met)


def _row_plots(stage: Stage) -> list[RowPlot]:
    return [plot for plot in stage.window.plots() if isinstance(plot, RowPlot) and plot.points]


def groups(stage: Stage) -> None:
    heading("Many groups", *_COLUMNS)
    analysis = Analysis("plate", Data(plate(_GROUPS)), DOSE_RESPONSE, Options(by="compound"))

    def is_whole() -> bool:
        return stage.shows_fit(exact=True) and len(stage.plot.shown.result.groups.fits) == _GROUPS

    start = time.perf_counter()
    opening = partial(stage.session.document.open, analysis)
    first = stage.until_painted(stage.plot, opening, stage.shows_fit, patience=200)
    if not is_whole():
        stage.until_painted(stage.plot, bool, is_whole, patience=200)
    whole = time.perf_counter() - start
    what = f"{_GROUPS} dose-response groups of 24 rows"
    _report(f"{what}: first results", first, 10, in_summary=True)
    _report(f"{what}: all", whole, 200, in_summary=True)


def panels(stage: Stage) -> None:
    heading("A million rows, with four panels open", *_COLUMNS)
    stage.load(1000)
    right, below = ("residuals", "quantiles"), ("influence", "outlier_map")
    stage.window.workbench.workspace.tile(right, below, strip=False)
    settle(stage.window)
    frame, model = contaminated(_ROWS)
    document = stage.session.document
    acts = {
        "opening": partial(document.open, Analysis("long", Data(frame), model), document.view),
        "refitting": partial(document.set_options, "", efficiency=0.85),
        "selecting half the rows": partial(document.select, frame["x2"].to_numpy() > 0),
        "clearing the selection": partial(document.select_rows, []),
    }
    stalls = {name: stage.longest_stall(act) for name, act in acts.items()}
    plots = _row_plots(stage)
    if len(plots) < 5:
        raise RuntimeError("Some of the four panels show no rows.")
    times: dict[str, list[float]] = {}
    for plot in plots:
        for gesture, seconds in frames(stage, plot).items():
            times.setdefault(gesture, []).extend(seconds)
    for gesture, seconds in times.items():
        usual = f"median {duration(median(seconds))}"
        _report(f"{gesture}: slowest of {len(seconds)} frames ({usual})", max(seconds), _FRAME)
    for name, stall in stalls.items():
        _report(f"Longest stall while {name}", stall, _STALL)
    every = [seconds / _unit() for each in times.values() for seconds in each]
    within = f"met by {sum(each <= _FRAME for each in every)} of {len(every)}"
    measured = f"worst {max(every):.2f} yardsticks, median {median(every):.2f}; {within}"
    what, stall = "A million rows with four panels open", max(stalls.values()) / _unit()
    headline(f"{what}: any frame", measured, f"{_FRAME}", max(every) <= _FRAME)
    headline(f"{what}: the longest stall", f"{stall:.2f} yardsticks", f"{_STALL}", stall <= _STALL)


def _launch() -> list[float]:
    start = time.time()
    said = subprocess.check_output([sys.executable, "-m", "benchmarks.launch"])
    return [float(moment) - start for moment in said.split()]


def drags(stage: Stage) -> None:
    heading("The rest of the window", *_COLUMNS)
    painted, ready = map(median, zip(*(_launch() for _ in range(1 if QUICK else 5)), strict=True))
    _report("Launch, to a usable start page", painted, 15)
    line("Launch, until the workbench is built", duration(ready), f"{ready / _unit():.3g}", "")
    stage.load(1000, predictors=1)
    _report("Tuning step, 1,000 rows", median(tuning_steps(stage, 30)), 0.4)
    settle(stage.window)
    _report("Point-drag step, 1,000 rows", median(point_steps(stage, 30)), 0.4)
    stage.load(100_000)
    _report("Tuning step, 100,000 rows", median(tuning_steps(stage, 15)), 1.5)


def million(stage: Stage) -> None:
    idle = memory.resident()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "million.csv")
        command = [sys.executable, "-m", "benchmarks.data", str(_ROWS), str(path)]
        subprocess.run(command, check=True)
        request = FileRequest(path, "y ~ x1 + x2 + x3 + x4 + x5")
        opening, times = partial(stage.session.open_file, request), []
        exact = partial(stage.shows_fit, exact=True)
        stall = stage.longest_stall(
            lambda: times.append(stage.until_painted(stage.plot, opening, exact))
        )
    _report("Opening a million-row CSV, to its exact fit", times[0], 50)
    tunings = median(tuning_steps(stage, 7, settled=True))
    _report("Tuning step, a million rows, to a provisional fit", tunings, 2)
    settle(stage.window)
    refit = partial(stage.session.document.set_options, "", efficiency=0.85)
    _report("Longest stall while those are solved", max(stall, stage.longest_stall(refit)), _STALL)
    ratio = (memory.peak() - idle) / (6 * 8 * _ROWS)
    headline("Peak memory of the window, a million rows", f"{ratio:.1f} × data", "8", ratio < 8)


def plots(stage: Stage) -> None:
    stage.load(_ROWS)
    worst: dict[str, tuple[float, str]] = {}
    seen: list[RowPlot] = []
    stack = stage.window.workbench.panel_stack
    for key in [key for key in stack.applicable if stack.kinds[key].live][: 2 if QUICK else None]:
        stage.window.show_panel(key)
        settle(stage.window)
        for plot in [plot for plot in _row_plots(stage) if plot not in seen][:2]:
            seen.append(plot)
            for gesture, times in frames(stage, plot).items():
                found = median(times), plot.accessibleName()
                worst[gesture] = max(worst.get(gesture, found), found)
    for gesture, (seconds, name) in worst.items():
        what = f"{gesture}, a million rows, slowest of {len(seen)} plots ({name})"
        _report(what, seconds, _FRAME)
    table = stage.window.show_panel("Table").table
    settle(stage.window)
    bar = table.verticalScrollBar()
    scrolls = (partial(bar.setValue, at) for at in range(1000, _ROWS, _ROWS // 11))
    _report("Scrolling the table", median(stage.until_painted(table, s) for s in scrolls), _FRAME)
    sort = partial(table.horizontalHeader().setSortIndicator, 3, Qt.SortOrder.DescendingOrder)
    _report("Longest stall while sorting it", stage.longest_stall(sort), _STALL)


def refits(stage: Stage) -> None:
    stage.load(1000)
    sizes = []
    document = stage.session.document
    first, last = (20, 40) if QUICK else (400, 2400)  # By the first, the caches have filled.
    for step in range(1, last + 1):
        document.begin_drag()
        change = partial(document.set_options, "", efficiency=0.6 + step / 10_000)
        stage.until_painted(stage.plot, change, stage.shows_fit)
        if step % 20 == 0:
            document.end_drag()
        if step in (first, last):
            settle(stage.window)
            sizes.append(memory.resident() / 1e6)
    growth, what = sizes[1] - sizes[0], f"Memory gained over {last - first:,} refits"
    headline(what, f"{growth:.1f} MB", "under 5 MB", growth < 5)


SCENARIOS = {each.__name__: each for each in (groups, panels, drags, million, plots, refits)}

if __name__ == "__main__":
    with Stage() as shown:
        _unit()  # Now, while nothing else runs.
        SCENARIOS[sys.argv[1]](shown)
