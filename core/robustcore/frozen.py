"""Read-only views of arrays, so that nothing done to a result can change a later fit."""

from dataclasses import fields, is_dataclass
from functools import lru_cache
from operator import is_
from typing import Any, TypeVar

import numpy as np

__all__ = ["read_only"]

T = TypeVar("T")


def read_only(value: T) -> T:
    """The value with a read-only view in place of each array, within tuples, dicts and dataclasses.

    No data are copied, and the arrays given stay writable for their owners. A value that holds no
    writable array is returned as it is.
    """
    return _read_only(value)


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        if value.flags.writeable:
            value = value.view()
            value.setflags(write=False)
        return value
    kind: type = type(value)
    if kind is tuple:
        items = tuple(map(_read_only, value))
        return value if all(map(is_, items, value)) else items
    if kind is dict:
        entries = {key: _read_only(entry) for key, entry in value.items()}
        return value if all(map(is_, entries.values(), value.values())) else entries
    if not (names := _field_names(kind)):
        return value
    parts = [getattr(value, name) for name in names]
    views = list(map(_read_only, parts))
    return value if all(map(is_, views, parts)) else kind(**dict(zip(names, views, strict=True)))


@lru_cache(maxsize=256)
def _field_names(kind: type) -> tuple[str, ...]:
    """What a dataclass is constructed from; nothing for any other class."""
    return tuple(each.name for each in fields(kind) if each.init) if is_dataclass(kind) else ()
