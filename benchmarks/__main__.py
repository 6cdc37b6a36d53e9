"""Run the parts that are named, or all. A missed target is reported; a wrong answer fails.

Each step has a process of its own, so that none inherits another's memory or stops the rest.
"""

import os
import platform
import subprocess
import sys
import threading
import time

from benchmarks.timing import HEADLINE, QUICK, duration, heading, line, yardstick

#: Each part's steps: a module, and its arguments.
PARTS = {
    "grid": ["grid"],
    "curve": ["curve"],
    "examples": ["examples"],
    "groups": ["window groups"],
    "panels": ["window panels"],
    "fits": ["fits"],
    "scaling": ["scaling"],
    "window": ["window drags", "window million", "window plots", "window refits"],
}
#: In seconds. A step that hangs is stopped, and counts as failed.
_LONGEST_STEP = 900


def _run(step: str, headlines: list[str]) -> bool:
    """Print a step's tables, but hold back its lines of the summary."""
    command = [sys.executable, "-m", *f"benchmarks.{step}".split(), *["--quick"] * QUICK]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        deadline = threading.Timer(_LONGEST_STEP, process.kill)
        deadline.daemon = True
        deadline.start()
        for text in process.stdout or ():
            if text.startswith(HEADLINE):
                headlines.append(text.removeprefix(HEADLINE))
            else:
                print(text, end="", flush=True)
    deadline.cancel()
    return process.returncode == 0


def main() -> int:
    parts = [word for word in sys.argv[1:] if word != "--quick"] or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"There is no part '{unknown.pop()}'. Choose from: {', '.join(PARTS)}.")
    os.environ["PYTHONUTF8"] = "1"
    start, headlines = time.perf_counter(), list[str]()
    machine = f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    print(f"{machine}; a yardstick is {duration(yardstick())}", flush=True)
    failed = [step for part in parts for step in PARTS[part] if not _run(step, headlines)]
    heading("Summary" + ", cut down by --quick" * QUICK, "work", "measured", "target")
    print(*headlines, sep="", end="")
    for step in failed:
        line(step, "**failed**", "")
    print(f"\nThe run took {time.perf_counter() - start:.0f} s.")
    return bool(failed)


sys.exit(main())
