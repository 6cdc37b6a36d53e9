"""Fills a package's registry by scanning its modules, so that a new feature is a new file.

A package scans only itself, when its registry is first used. Modules whose names start with an
underscore are skipped. Two declarations with one name are refused.
"""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from operator import attrgetter
from types import ModuleType
from typing import Any, TypeVar

from robustcore.registry import Registry

__all__ = ["class_registry", "value_registry"]

T = TypeVar("T")


def class_registry(
    kind: str,
    package: str,
    base: Any,
    name: str = "__name__",
    order: Callable[[Any], Any] = attrgetter("order"),
) -> Registry[Any]:
    """A registry of the subclasses that a package defines, leaving out any with no `order`.

    Parameters
    ----------
    kind : str
        What an entry is called in messages.
    package : str
        The caller's `__name__`.
    base : type or tuple of type
        The class that they derive from.
    name : str, optional
        The attribute that holds each one's name.
    order : callable, optional
        The key by which they are sorted.

    Returns
    -------
    Registry
        The classes, by name.
    """

    def load() -> Iterator[tuple[str, Any]]:
        found = [
            value
            for module in _modules(package)
            for value in vars(module).values()
            if inspect.isclass(value)
            and value.__module__.startswith(module.__name__)
            and issubclass(value, base)
            and hasattr(value, "order")
        ]
        return ((getattr(each, name), each) for each in sorted(found, key=order))

    return Registry(kind, load)


def value_registry(kind: str, package: str, base: type[T], name: str = "name") -> Registry[T]:
    """A registry of the values at the top level of a package's modules, alone or in lists.

    Parameters
    ----------
    kind : str
        What an entry is called in messages.
    package : str
        The caller's `__name__`.
    base : type
        Their type.
    name : str, optional
        The attribute that holds each one's name.

    Returns
    -------
    Registry
        The values by name, in the alphabetical order of their modules.
    """

    def load() -> Iterator[tuple[str, T]]:
        # By identity, since one module may import a value from another.
        found = {
            id(item): item
            for module in _modules(package)
            for value in vars(module).values()
            for item in (value if isinstance(value, list | tuple) else [value])
            if isinstance(item, base)
        }
        return ((getattr(each, name), each) for each in found.values())

    return Registry(kind, load)


def _modules(package: str) -> list[ModuleType]:
    found = pkgutil.iter_modules(importlib.import_module(package).__path__)
    return [importlib.import_module(f"{package}.{m.name}") for m in found if m.name[0] != "_"]
