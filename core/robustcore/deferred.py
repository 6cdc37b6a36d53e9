"""pandas, imported when first used: it would double the time that the window takes to appear.

A module that is loaded at launch takes `pd` from here, and postpones its annotations.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__all__ = ["pd"]


class _Deferred:
    """Unlike importlib's LazyLoader, this is safe between threads on every Python allowed."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._module: object = None

    def __getattr__(self, attribute: str) -> Any:
        if self._module is None:
            self._module = import_module(self._name)
        return getattr(self._module, attribute)


if TYPE_CHECKING:
    import pandas as pd
else:
    pd = _Deferred("pandas")
