"""Read-only views of arrays, so that nothing done to a result can change a later fit."""

from dataclasses import fields, is_dataclass, replace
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
            value.flags.writeable = False
        return value
    if type(value) is tuple:
        changed = _changed(dict(enumerate(value)))
        return tuple(changed.get(i, item) for i, item in enumerate(value)) if changed else value
    if type(value) is dict:
        changed = _changed(value)
        return value | changed if changed else value
    if is_dataclass(value) and not isinstance(value, type):
        named = _changed({f.name: getattr(value, f.name) for f in fields(value) if f.init})
        return replace(value, **named) if named else value
    return value


def _changed(parts: dict[T, object]) -> dict[T, Any]:
    return {key: view for key, part in parts.items() if (view := _read_only(part)) is not part}
