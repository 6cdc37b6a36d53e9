"""A table of declarations by name, in which nothing is ever replaced by accident."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import TypeVar

from robustcore.exceptions import InputError, choose

__all__ = ["Registry"]

T = TypeVar("T")


class Registry(Mapping[str, T]):
    """A mapping from names to declarations, in the order in which they were registered.

    Parameters
    ----------
    kind : str
        What an entry is called in messages, such as "loss".
    load : callable, optional
        Gives the first entries as (name, value) pairs. It is called when the registry is first
        used, so that their modules need not be imported until then. It must not use the registry.

    Examples
    --------
    >>> units = Registry[float]("unit", lambda: [("metre", 1.0)])
    >>> units.register("foot", 0.3048)
    0.3048
    >>> list(units)
    ['metre', 'foot']
    """

    def __init__(self, kind: str, load: Callable[[], Iterable[tuple[str, T]]] = tuple) -> None:
        self.kind, self._load = kind, load

    @cached_property
    def _entries(self) -> dict[str, T]:
        entries: dict[str, T] = {}
        for name, value in self._load():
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

    def unregister(self, name: str) -> T:
        """Remove the entry with this name, and return it."""
        self.choose(name)
        return self._entries.pop(name)

    def choose(self, name: object) -> T:
        """Look up a name that a user gave. If it is unknown, InputError suggests others."""
        return choose(self.kind, name, self)

    def __getitem__(self, name: str) -> T:
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<Registry of {self.kind}: {', '.join(self)}>"

    def _require_free(self, name: str, entries: Mapping[str, T]) -> None:
        if name in entries:
            raise InputError(f"The {self.kind} '{name}' already exists. Give yours another name.")
