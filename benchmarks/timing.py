"""Timing a call, and printing results as Markdown."""

import sys
import time
from collections.abc import Callable
from statistics import median
from typing import Any

#: A cut-down run, which shows only that the benchmark works.
QUICK = "--quick" in sys.argv
ENOUGH_SECONDS, LEAST_RUNS, MOST_RUNS = 0.1 if QUICK else 1.5, 2, 15
#: Begins a printed line that belongs in the summary.
HEADLINE = "summary: "


def best_time(call: Callable[[], Any], enough: float = ENOUGH_SECONDS) -> tuple[float, Any]:
    """The shortest of several runs, the first of which pays for imports; and the answer."""
    times: list[float] = []
    while len(times) < LEAST_RUNS or (sum(times[1:]) < enough and len(times) < MOST_RUNS):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return min(times), answer


def yardstick(runs: int = 5) -> float:
    """The seconds that this machine takes, just now, over a fixed piece of plain Python."""
    times = []
    for _ in range(runs):
        # The thread's own time, so that a busy machine cannot lengthen it and flatter us.
        start = time.thread_time()
        sum(i * i for i in range(10**6))
        times.append(time.thread_time() - start)
    return median(times)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def heading(title: str, *cells: str) -> None:
    print(f"\n## {title}\n")
    line(*cells)
    line(*["---"] * len(cells))


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def headline(work: str, measured: str, target: str, met: bool) -> None:
    """A line of the summary, which is printed last."""
    print(end=HEADLINE)
    line(work, measured, f"{target}: {verdict(met)}")


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
