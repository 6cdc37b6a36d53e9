"""Keeps prepared problems between fits, so that changing the tuning repeats no search."""

import threading
from collections.abc import Callable
from typing import Any

from robustcore.models.problem import Problem
from robustcore.options import MODEL_OPTIONS, Options

__all__ = ["FitCache"]


class FitCache:
    """Tables are recognised by identity, so a table that is changed in place needs a new cache."""

    def __init__(self, size: int = 3) -> None:
        self._size = size
        self._entries: list[tuple[object, list[Any], Problem]] = []
        self._lock = threading.Lock()

    def problem(
        self, data: object, model: str, options: Options, prepare: Callable[[], Problem]
    ) -> Problem:
        key = [model, *(getattr(options, name) for name in MODEL_OPTIONS)]
        with self._lock:
            found = [entry for entry in self._entries if entry[0] is data and entry[1] == key]
        entry = found[0] if found else (data, key, prepare())
        with self._lock:
            others = [other for other in self._entries if other is not entry]
            self._entries = [entry, *others][: self._size]
        return entry[2]

    def clear(self) -> None:
        with self._lock:
            self._entries = []
