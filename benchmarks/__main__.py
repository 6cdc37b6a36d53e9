"""Run the parts that are named, or all. A missed target is reported; a wrong answer fails."""

import os
import platform
import sys
from importlib import import_module

PARTS = ("fits", "scaling", "window")

if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"There is no part '{unknown.pop()}'. Choose from: {', '.join(PARTS)}.")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
passed = [import_module(f"benchmarks.{part}").run() for part in sys.argv[1:] or PARTS]
sys.exit(not all(passed))
