"""Keeps prepared problems between fits, so that changing the tuning repeats no search."""

import threading
from collections.abc import Callable

from robustcore.models.problem import Problem
from robustcore.options import MODEL_OPTIONS, Options

__all__ = ["FitCache"]


class FitCache:
    """Keeps prepared problems, so that a change of tuning repeats no search.

    Pass one to `fit` as ``cache=``. It changes no result. Tables are recognised by identity, so a
    table that is changed in place needs a new cache.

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

    def clear(self) -> None:
        """Forget every problem."""
        with self._lock:
            self._entries = []
