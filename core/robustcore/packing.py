"""How problems and fits travel to a worker process and back, with nothing lost on the way."""

from __future__ import annotations

import pickle
from typing import IO, Any

from robustcore.deferred import pd
from robustcore.estimators.method import METHODS, Method
from robustcore.models.columns import Source
from robustcore.models.problem.layout import Memo
from robustcore.parallel import Packing

__all__ = ["FitPacking"]


class FitPacking(Packing):
    """Unlike a plain pickle, this keeps a table's cells as they are.

    Given the table of a fit by groups, it sends that once, and not with each group. With
    `searches`, a problem keeps those that were made on it, which a change of tuning then reuses.
    """

    def __init__(self, table: pd.DataFrame | None = None, searches: bool = False) -> None:
        self._table, self._searches = table, searches

    def dump(self, value: object, file: IO[bytes]) -> None:
        pickler = _Pickler(file, pickle.HIGHEST_PROTOCOL)
        pickler.has_table, pickler.searches = self._table is not None, self._searches
        pickler.dump(value)

    def load(self, file: IO[bytes]) -> Any:
        unpickler = _Unpickler(file)
        unpickler.table = self._table
        return unpickler.load()


class _Pickler(pickle.Pickler):
    has_table: bool
    searches: bool

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is Source:
            if self.has_table and value.within is not None:
                return _of_group, (value.within,)
            return Source, (value.frame, value.within)
        if kind is Memo and self.searches:
            return Memo, (), None, None, iter(value.copy().items())
        if kind is Method:
            return _method, (value.name,)
        return NotImplemented


class _Unpickler(pickle.Unpickler):
    table: pd.DataFrame | None

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return (lambda within: Source(self.table, within)) if found is _of_group else found


def _method(name: str) -> Method:
    return METHODS[name]


def _of_group(within: object) -> Source:
    raise pickle.UnpicklingError("A group can be unpacked only beside its table.")
