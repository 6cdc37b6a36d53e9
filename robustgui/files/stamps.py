"""Telling that a file has changed, without reading it."""

import stat
from pathlib import Path

from robustgui.state.analysis import Stamp

__all__ = ["stamp_of"]


def stamp_of(path: str | Path) -> Stamp | None:
    """None unless there is an ordinary file: a pipe cannot be read twice."""
    try:
        status = Path(path).stat()
    except (OSError, ValueError):
        return None
    is_file = stat.S_ISREG(status.st_mode)
    return Stamp(status.st_ino, status.st_size, status.st_mtime_ns) if is_file else None
