"""How time and memory grow with the rows. Each size is fitted in a process of its own."""

import subprocess
import sys
from itertools import pairwise

from benchmarks import memory
from benchmarks.data import contaminated
from benchmarks.fits import fit_with_errors
from benchmarks.timing import best_time, duration, heading, line, verdict

_METHODS = ("mm", "m", "lts")
_ROWS = (10**4, 10**5, 10**6, 10**7)


def _measure(method: str, rows: int) -> None:
    fit_with_errors(*contaminated(1000), method=method)
    idle = memory.resident()
    frame, model = contaminated(rows)
    seconds = best_time(lambda: fit_with_errors(frame, model, method=method))[0]
    print(seconds, (memory.peak() - idle) / (8 * frame.size))


def run() -> bool:
    sizes = (f"{rows:,}" for rows in _ROWS)
    heading("method", *sizes, "worst growth (target 13)", "peak memory / data (target 8)")
    for method in _METHODS:
        commands = ([sys.executable, "-m", __spec__.name, method, str(rows)] for rows in _ROWS)
        found = [list(map(float, subprocess.check_output(c).split())) for c in commands]
        times, ratios = zip(*found, strict=True)
        growth = max(later / earlier for earlier, later in pairwise(times))
        # With fewer rows the data are too small to be seen beside the program.
        ratio = max(ratios[-2:])
        verdicts = f"{growth:.1f}: {verdict(growth <= 13)}", f"{ratio:.1f}: {verdict(ratio < 8)}"
        line(method, *map(duration, times), *verdicts)
    return True


if __name__ == "__main__":
    _measure(sys.argv[1], int(sys.argv[2]))
