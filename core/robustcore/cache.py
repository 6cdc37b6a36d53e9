"""Keeps prepared problems between fits, so that changing the tuning repeats no search."""

import threading
from collections.abc import Callable
from typing import Any, TypeVar

from robustcore.models.problem import Problem
from robustcore.options import MODEL_OPTIONS, Options

__all__ = ["FitCache"]

T = TypeVar("T")
_MOST_GROUPS = 20_000


class FitCache:
    """Keeps prepared problems, so that a change of tuning repeats no search.

    Pass one to `fit` as ``cache=``. It changes no result. Tables are recognised by identity, so a
    table that is changed in place needs a new cache. With the option `by` it keeps each group's
    fit, by the contents of its rows, so that an edit refits one group.

    Parameters
    ----------
    size : int, default 3
        How many combinations of table and model to keep.

    Examples
    --------
    >>> import robustcore
    >>> stars, cache = robustcore.read_table("stars.csv"), FitCache()
    >>> first = robustcore.fit(stars, "log_light ~ log_temp", cache=cache)
    >>> second = robustcore.fit(stars, "log_light ~ log_temp", cache=cache, efficiency=0.8)
    >>> second.problem is first.problem
    True
    """

    def __init__(self, size: int = 3) -> None:
        self._size = size
        self._entries: list[tuple[object, list[object], Problem]] = []
        self._groups: dict[str, tuple[list[object], Any]] = {}
        self._lock = threading.Lock()

    def problem(
        self, data: object, model: str, options: Options, prepare: Callable[[], Problem]
    ) -> Problem:
        """The kept problem for this table, model and options, or else the one `prepare` makes."""
        key = [model, *(getattr(options, name) for name in MODEL_OPTIONS)]
        with self._lock:
            found = [entry for entry in self._entries if entry[0] is data and entry[1] == key]
        entry = found[0] if found else (data, key, prepare())
        with self._lock:
            others = [other for other in self._entries if other is not entry]
            self._entries = [entry, *others][: self._size]
        return entry[2]

    def group(self, label: str, key: list[object], make: Callable[[], T]) -> T:
        """What is kept for a group if its key is unchanged, or else what `make` makes."""
        with self._lock:
            entry = self._groups.pop(label, None)
        if entry is None or entry[0] != key:
            entry = key, make()
        with self._lock:
            self._groups[label] = entry
            if len(self._groups) > _MOST_GROUPS:
                del self._groups[next(iter(self._groups))]
        found: T = entry[1]
        return found

    def clear(self) -> None:
        """Forget every problem."""
        with self._lock:
            self._entries, self._groups = [], {}
