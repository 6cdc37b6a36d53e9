"""How time and memory grow with the rows. Each size is fitted in a process of its own."""

import subprocess
import sys
from itertools import pairwise

from benchmarks import memory
from benchmarks.data import contaminated
from benchmarks.fits import finished_fit
from benchmarks.timing import QUICK, best_time, duration, heading, headline, line, verdict

_METHODS = ("mm", "m", "lts")
_ROWS = (10**4, 10**5) if QUICK else (10**4, 10**5, 10**6, 10**7)


def _measure(method: str, rows: int) -> None:
    finished_fit(*contaminated(1000), method=method)
    idle = memory.resident()
    frame, model = contaminated(rows)
    # No fit is kept, or it would count towards the next one's peak.
    seconds = best_time(lambda: finished_fit(frame, model, method=method).converged)[0]
    print(seconds, (memory.peak() - idle) / (8 * frame.size))


def run() -> None:
    sizes = (f"{rows:,}" for rows in _ROWS)
    targets = "worst growth (target 13)", "peak memory / data (target 8)"
    heading("Growth with the rows", "method", *sizes, *targets)
    most = 0.0
    for method in _METHODS:
        commands = ([sys.executable, "-m", __spec__.name, method, str(rows)] for rows in _ROWS)
        found = [list(map(float, subprocess.check_output(c).split())) for c in commands]
        times, ratios = zip(*found, strict=True)
        growth = max(later / earlier for earlier, later in pairwise(times))
        # With fewer rows the data are too small to be seen beside the program.
        ratio = max(ratios[-2:])
        verdicts = f"{growth:.1f}: {verdict(growth <= 13)}", f"{ratio:.1f}: {verdict(ratio < 8)}"
        line(method, *map(duration, times), *verdicts)
        most = max(most, ratio)
    headline("Peak memory of a long fit", f"{most:.1f} × data", "8", most < 8)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        _measure(sys.argv[1], int(sys.argv[2]))
    else:
        run()
