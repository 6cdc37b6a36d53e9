"""A table of declarations by name, in which nothing is ever replaced by accident."""

import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, MutableMapping
from functools import cached_property
from typing import Any, Self, TypeVar

from robustcore.exceptions import InputError, choose

__all__ = ["Registry", "define_subclass", "has_only_built_ins", "record_built_ins"]

T = TypeVar("T")

_REGISTRIES: "weakref.WeakValueDictionary[int, Registry[Any]]" = weakref.WeakValueDictionary()
_BUILT_INS: "list[tuple[Registry[Any], dict[str, Any]]]" = []


class Registry(MutableMapping[str, T]):
    """A mapping from names to declarations, in the order in which they were registered.

    `register` and `define` guard the entries that are there. Assignment is taken to be deliberate,
    and adds or replaces an entry as it does in a dict.

    Parameters
    ----------
    kind : str
        What an entry is called in messages, such as "loss".
    load : mapping or callable, optional
        The first entries, or a function that gives them as (name, value) pairs. It is called when
        the registry is first used, so that their modules need not be imported until then. It must
        not use the registry.

    Examples
    --------
    >>> units = Registry("unit", {"metre": 1.0})
    >>> units.register("foot", 0.3048)
    0.3048
    >>> list(units)
    ['metre', 'foot']
    """

    def __init__(
        self, kind: str, load: Mapping[str, T] | Callable[[], Iterable[tuple[str, T]]] = tuple
    ) -> None:
        self.kind, self._load = kind, load
        #: For each name that may be defined again, the class or function that defined it.
        self._origins: dict[str, str] = {}
        _REGISTRIES[id(self)] = self

    @cached_property
    def _entries(self) -> dict[str, T]:
        entries: dict[str, T] = {}
        for name, value in self._load.items() if isinstance(self._load, Mapping) else self._load():
            self._require_free(name, entries)
            entries[name] = value
        return entries

    def register(self, name: str, value: T, *, replace: bool = False) -> T:
        """Add an entry.

        Parameters
        ----------
        name : str
            The name by which users and files refer to it.
        value : object
            The declaration.
        replace : bool, default False
            Whether it may take the place of an entry with the same name.

        Returns
        -------
        object
            `value`.

        Raises
        ------
        InputError
            If the name is taken, and `replace` is false.
        """
        if not replace:
            self._require_free(name, self._entries)
        self._entries[name] = value
        return value

    def define(self, name: str, value: T, source: object) -> None:
        """Add the entry that a class statement or a decorator declares.

        A definition that is run again, as in a notebook, replaces its earlier self. One that takes
        the name of another definition replaces it with a warning.

        Parameters
        ----------
        name, value
            As for `register`.
        source : class or function
            What is being defined. It is recognised again by its module and name.

        Raises
        ------
        InputError
            If the name belongs to a built-in entry, or to one that `define` did not add.
        """
        origin = f"{getattr(source, '__module__', '')}.{getattr(source, '__name__', 'function')}"
        earlier = self._origins.get(name)
        if earlier not in (None, origin):
            message = f"The {self.kind} '{name}' of {earlier} is replaced by {origin}."
            warnings.warn(message, stacklevel=3)
        self.register(name, value, replace=earlier is not None)
        self._origins[name] = origin

    def protect(self) -> None:
        """Mark the present entries as built in, so that no definition can replace them."""
        self._origins.clear()

    def sort(self, key: Callable[[T], tuple[int, ...]]) -> None:
        """Put the entries in the order of a key of their values."""
        self._entries = dict(sorted(self._entries.items(), key=lambda entry: key(entry[1])))

    def unregister(self, name: str) -> T:
        """Remove the entry with this name, and return it."""
        self.choose(name)
        return self.pop(name)

    def choose(self, name: object) -> T:
        """Look up a name that a user gave. If it is unknown, InputError suggests others."""
        return choose(self.kind, name, self)

    def copy(self) -> dict[str, T]:
        """The entries, as a plain dict."""
        return self._entries.copy()

    __copy__ = copy

    def __getitem__(self, name: str) -> T:
        return self._entries[name]

    def __setitem__(self, name: str, value: T) -> None:
        self._entries[name] = value

    def __delitem__(self, name: str) -> None:
        del self._entries[name]
        self._origins.pop(name, None)

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __reversed__(self) -> Iterator[str]:
        return reversed(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __or__(self, other: Mapping[str, T]) -> dict[str, T]:
        return {**self, **other}

    def __ror__(self, other: Mapping[str, T]) -> dict[str, T]:
        return {**other, **self}

    def __ior__(self, other: Mapping[str, T]) -> Self:  # type: ignore[misc]
        self.update(other)
        return self

    def __repr__(self) -> str:
        return f"<Registry of {self.kind}: {', '.join(self)}>"

    def _require_free(self, name: str, entries: Mapping[str, T]) -> None:
        if name in entries:
            raise InputError(f"The {self.kind} '{name}' already exists. Give yours another name.")


def define_subclass(registry: Registry[type[T]], subclass: type[T], base: type) -> None:
    """Enter a new subclass of `base` under its `name`, unless it has only its parent's, or none."""
    name = getattr(subclass, "name", None)
    parents = [getattr(each, "name", None) for each in subclass.__bases__ if issubclass(each, base)]
    if name is not None and ("name" in vars(subclass) or name not in parents):
        registry.define(name, subclass, subclass)


def record_built_ins() -> None:
    """Note what every registry holds once the library is imported, as it is in any process."""
    _BUILT_INS[:] = [(registry, registry.copy()) for registry in list(_REGISTRIES.values())]


def has_only_built_ins() -> bool:
    """Whether those registries are unchanged, so that a name means the same in a new process."""
    return all(
        registry.keys() == entries.keys() and all(registry[k] is v for k, v in entries.items())
        for registry, entries in _BUILT_INS
    )
