"""The files opened or saved lately, shared by all windows."""

import json
from pathlib import Path

from robustgui.files.locations import settings

__all__ = ["forget_recent", "note_recent", "recent_files"]

_KEY, _MOST = "recent", 10


def recent_files() -> list[Path]:
    """The files, newest first. Some may be gone: checking could hang on a network drive."""
    try:
        return [Path(name) for name in json.loads(str(settings().value(_KEY, "[]")))]
    except (ValueError, TypeError):
        return []


def note_recent(path: Path) -> None:
    """Put a file at the top of the list."""
    paths = list(dict.fromkeys([path.resolve(), *recent_files()]))[:_MOST]
    settings().setValue(_KEY, json.dumps(list(map(str, paths))))


def forget_recent() -> None:
    """Empty the list."""
    settings().remove(_KEY)
