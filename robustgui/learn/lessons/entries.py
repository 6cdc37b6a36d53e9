"""Checked access to the tables of a lesson file, with errors that say where the fault is."""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from robustcore import InputError
from robustcore.exceptions import suggest

__all__ = ["Entries", "Span", "at", "span"]

Span = tuple[float, float]

_KINDS = {
    str: "text in quotes",
    int: "a whole number",
    bool: "true or false",
    list: "a list in square brackets",
    dict: "a table, such as { name = value }",
}
_REQUIRED = object()


@contextmanager
def at(place: str) -> Iterator[None]:
    """Name the place in any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def span(name: str, value: Any) -> Span:
    """The entry `name` as a range (low, high), or an InputError."""
    numbers = isinstance(value, list) and all(type(end) in (int, float) for end in value)
    if not (numbers and len(value) == 2 and -1e300 < value[0] < value[1] < math.inf):
        raise InputError(f"'{name}' must be a range from low to high, such as [2, 5].")
    return float(value[0]), float(value[1])


class Entries:
    """A TOML table that has only known keys, and whose values are checked as they are read."""

    def __init__(self, table: Mapping[str, Any], known: Iterable[str]) -> None:
        self._table, names = table, list(known)
        for key in table:
            if key not in names:
                raise InputError(f"There is no entry '{key}' here. {suggest(key, names, 20)}")

    def get(self, key: str, kind: type, default: Any = _REQUIRED) -> Any:
        value = self._table.get(key, default)
        if value is _REQUIRED or (default is _REQUIRED and value in ("", [], {})):
            raise InputError(f"'{key}' is missing or empty. Add it, as {_KINDS[kind]}.")
        if key in self._table and type(value) is not kind:
            raise InputError(f"'{key}' must be {_KINDS[kind]}.")
        return value

    def prose(self, key: str, default: Any = _REQUIRED) -> str:
        """Text with its line breaks undone; a blank line still starts a paragraph."""
        paragraphs = self.get(key, str, default).strip().split("\n\n")
        return "\n".join(" ".join(paragraph.split()) for paragraph in paragraphs)

    def rows(self, key: str) -> tuple[int, ...] | None:
        rows = self.get(key, list, None)
        if rows is not None and not all(type(row) is int and row > 0 for row in rows):
            raise InputError(f"'{key}' must list row numbers, counting from 1, such as [2, 54].")
        return None if rows is None else tuple(sorted(set(rows)))
