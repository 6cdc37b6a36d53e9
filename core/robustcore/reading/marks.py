"""Reads the part of a text or sheet that the user has marked."""

from collections.abc import Callable
from typing import Any

from robustcore.reading.grid import Account, Grid


def marked_text(
    data: bytes, account: Account, guess: Callable[[bytes, Account], Grid]
) -> Grid | None:
    """What the marks make of UTF-8 text; None if there are none."""
    return None


def marked_sheet(
    rows: list[list[Any]],
    top: int,
    left: int,
    account: Account,
    guess: Callable[[list[list[Any]], Account], Grid],
) -> Grid | None:
    """What the marks make of a sheet; None if there are none."""
    return None
