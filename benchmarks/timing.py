"""Timing a call, and printing a line of results."""

import time
from collections.abc import Callable
from typing import Any

ENOUGH_SECONDS, LEAST_RUNS, MOST_RUNS = 3.0, 2, 15


def best_time(call: Callable[[], Any]) -> tuple[float, Any]:
    """The shortest of several runs, the first of which pays for imports; and the answer."""
    times: list[float] = []
    while len(times) < LEAST_RUNS or (sum(times[1:]) < ENOUGH_SECONDS and len(times) < MOST_RUNS):
        start = time.perf_counter()
        answer = call()
        times.append(time.perf_counter() - start)
    return min(times), answer


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def heading(*cells: str) -> None:
    print()
    line(*cells)
    line(*["---"] * len(cells))


def line(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def verdict(met: bool) -> str:
    return "met" if met else "**missed**"
