"""This process's resident memory, in bytes, as Linux reports it."""

from pathlib import Path


def _status(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(field))


def resident() -> int:
    return _status("VmRSS")


def peak() -> int:
    return _status("VmHWM")
