"""Finds declarations by scanning a package, so that a new feature is a new file."""

import importlib
import inspect
import pkgutil
from types import ModuleType
from typing import Any, TypeVar

__all__ = ["instances", "modules", "subclasses"]

T = TypeVar("T")


def modules(package: str) -> list[ModuleType]:
    """Import the package's modules, but for those whose names start with an underscore."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return [importlib.import_module(f"{package}.{m.name}") for m in found if m.name[0] != "_"]


def subclasses(package: str, base: Any) -> list[Any]:
    """The subclasses of `base` that the package defines and that set an `order`, in that order."""
    found = [
        value
        for module in modules(package)
        for value in vars(module).values()
        if inspect.isclass(value)
        and value.__module__.startswith(module.__name__)
        and issubclass(value, base)
        and hasattr(value, "order")
    ]
    return sorted(found, key=lambda kind: kind.order)


def instances(package: str, kind: type[T]) -> list[T]:
    """The module-level values of this type, whether alone or in a list or tuple."""
    found = {
        id(item): item
        for module in modules(package)
        for value in vars(module).values()
        for item in (value if isinstance(value, list | tuple) else [value])
        if isinstance(item, kind)
    }
    return list(found.values())
