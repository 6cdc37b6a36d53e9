"""A guard for the paint methods of graphics items."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any

__all__ = ["reporting"]


def reporting(paint: Callable[..., None]) -> Callable[..., None]:
    """Report an exception instead of raising it: PySide crashes on one that leaves an export."""

    @wraps(paint)
    def guarded(*arguments: Any) -> None:
        try:
            paint(*arguments)
        except Exception as error:
            sys.excepthook(type(error), error, error.__traceback__)

    return guarded
