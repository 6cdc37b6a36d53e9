"""The exceptions that callers are meant to catch, and the phrases their messages share."""

from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar

__all__ = ["Cancelled", "InputError", "NotApplicable", "choose", "name_rows", "suggest"]

T = TypeVar("T")


class InputError(ValueError):
    """Bad input. The message names the cause and the remedy.

    Parameters
    ----------
    message : str
    span : (int, int), optional
        The offsets of the offending part of the model text. Kept as an attribute.

    Examples
    --------
    >>> import robustcore
    >>> try:
    ...     robustcore.fit("stars.csv", "log_light ~ log_tmp")
    ... except InputError as error:
    ...     print(error, error.span)
    There is no column 'log_tmp'. Did you mean 'log_temp'? (12, 19)
    """

    def __init__(self, message: str, span: tuple[int, int] | None = None) -> None:
        super().__init__(message)
        self.span = span


class NotApplicable(InputError):
    """A method or diagnostic has no meaning for this model; the message says why."""


class Cancelled(Exception):
    """The caller cancelled the work through its Control."""


def name_rows(rows: Sequence[int] | Any, limit: int = 10) -> str:
    """Write row numbers for a sentence: "row 5", "rows 1, 3 and 4", "rows 1, 2 and 40 more"."""
    shown = [str(int(row)) for row in rows[:limit]]
    if len(rows) == 1:
        return f"row {shown[0]}"
    if not shown:
        return "no rows"
    last = f"{len(rows) - limit:,} more" if len(rows) > limit else shown.pop()
    return f"rows {', '.join(shown)} and {last}"


def suggest(word: str, choices: Iterable[str], limit: int = 12) -> str:
    """A sentence offering the nearest choice, or else listing them."""
    known = list(choices)
    by_folded = {choice.casefold(): choice for choice in known}
    near = get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f"Did you mean '{by_folded[near[0]]}'?"
    more = ", …" if len(known) > limit else ""
    return f"Choose from: {', '.join(known[:limit])}{more}."


def choose(kind: str, name: object, table: Mapping[str, T]) -> T:
    """Look a user's choice up in a table of declarations."""
    if not isinstance(name, str) or name not in table:
        raise InputError(f"There is no {kind} '{name}'. {suggest(str(name), table, limit=40)}")
    return table[name]
