"""Checks that turn an option's value, from Python or typed as text, into its canonical form."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from robustcore.exceptions import InputError

#: An option's value in its canonical form.
OptionValue: TypeAlias = str | float | tuple[object, ...] | Mapping[str, object] | None

_LONGEST_RANGE = 100_000_000


class _CheckedRows(tuple[int, ...]):
    """Row numbers that need no second check, which would make every copy of long options slow."""

    __slots__ = ()


class Wanted(ValueError):
    """Says what kind of value was wanted, as the end of a sentence."""


def refuse(value: Any) -> None:
    raise Wanted("the name of one of its choices")


def number(value: Any) -> float:
    try:
        result = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise Wanted("a finite number")
    return result


def _limited(allowed: Callable[[float], bool], wanted: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        if not allowed(result := number(value)):
            raise Wanted(wanted)
        return result

    return check


positive = _limited(lambda value: value > 0, "a positive number")
fraction = _limited(lambda value: 0 < value < 1, "a fraction between 0 and 1, such as 0.95")


def between(low: float, high: float) -> Callable[[Any], float]:
    return _limited(lambda value: low <= value <= high, f"a number from {low:g} to {high:g}")


def whole(low: int, high: int) -> Callable[[Any], int]:
    check = _limited(
        lambda value: value.is_integer() and low <= value <= high,
        f"a whole number from {low:,} to {high:,}",
    )

    def exact(value: Any) -> int:
        rounded = int(check(value))
        return value if type(value) is int else rounded

    return exact


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.replace(",", " ").split()
    return list(value) if np.iterable(value) else [value]


def numbers(value: Any) -> tuple[float, ...] | None:
    return tuple(number(item) for item in _items(value)) or None


def coefficients(value: Any) -> tuple[float, ...] | dict[str, float] | None:
    if isinstance(value, str) and "=" in value:
        value = named_values("start", [value])
    if isinstance(value, Mapping):
        return {str(name): number(item) for name, item in value.items()} or None
    return numbers(value)


def flag(value: Any) -> bool | None:
    if not isinstance(value, bool | np.bool_):
        raise Wanted("True or False")
    return bool(value) or None


def text(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise Wanted("some text")
    return value


def texts(value: Any) -> tuple[str, ...] | None:
    return tuple(text(item) for item in ([value] if isinstance(value, str) else value)) or None


def names(value: Any) -> tuple[str, ...] | None:
    """Texts, split at the commas that lie outside brackets and backticks."""
    found = []
    for joined in texts(value) or ():
        parts, depth = [""], 0
        for piece in re.findall(r"`[^`]*`|.", joined, re.DOTALL):
            depth += (piece in ("(", "[")) - (piece in (")", "]"))
            if piece == "," and depth <= 0:
                parts.append("")
            else:
                parts[-1] += piece
        found += [part.strip() for part in parts if part.strip()]
    return tuple(found) or None


def number_or_text(value: Any) -> float | str:
    """A number, or the name of a column. Only the table can tell which "2" is."""
    return text(value) if isinstance(value, str) else number(value)


def text_or_named(value: Any) -> str | dict[str, float | str] | None:
    if isinstance(value, str) and re.match(r"\s*[\w.]+\s*=(?!=)", value):
        value = named_values("weights", [value])
    if isinstance(value, Mapping):
        return {str(name): number_or_text(item) for name, item in value.items()} or None
    return text(value)


def interval(value: Any) -> tuple[float | None, float | None]:
    ends = value.split(":") if isinstance(value, str) else _items(value)
    if len(ends) != 2:
        raise Wanted("a lower and an upper bound, either of which may be left open")
    low, high = (
        None if end is None or end in ("", open_end, str(open_end)) else number(end)
        for end, open_end in zip(ends, (-math.inf, math.inf), strict=True)
    )
    if low is not None and high is not None and low >= high:
        raise Wanted("a lower bound below the upper one")
    return low, high


def period(value: Any) -> float:
    named = {"degrees": 360.0, "radians": math.tau, "pi": math.pi}
    return positive(named.get(value, value))


def rows(value: Any) -> tuple[int, ...] | None:
    if isinstance(value, _CheckedRows):
        return value
    if isinstance(value, str):
        pieces = [_row_range(item) for item in _items(re.sub(r"\s*-\s*", "-", value))]
        found = np.concatenate(pieces) if pieces else np.empty(0, int)
    else:
        found = np.atleast_1d(value if isinstance(value, np.ndarray) else _items(value))
    if found.size and (found.dtype.kind not in "iuf" or np.any(found < 1) or np.any(found % 1)):
        raise Wanted("row numbers, counted from 1")
    return _CheckedRows(np.unique(found).astype(int).tolist()) or None


def _row_range(item: str) -> Any:
    ends = re.fullmatch(r"(\d+)(?:-(\d+))?", item)
    if not ends or not 0 <= int(ends[2] or ends[1]) - int(ends[1]) < _LONGEST_RANGE:
        raise Wanted("row numbers such as 1,3,10-12")
    return np.arange(int(ends[1]), int(ends[2] or ends[1]) + 1)


def named_values(option: str, given: Sequence[str]) -> dict[str, Any]:
    """Read "a=1" texts, several of which may share one text: "a=1,b=2"."""
    found: dict[str, Any] = {}
    for joined in given:
        several = re.fullmatch(r"[^=,]+=[^=]+(,[^=,]+=[^=]+)+", joined)
        for entry in re.split(r",(?=[^=,]+=)", joined) if several else [joined]:
            parts = re.fullmatch(r"\s*(?:`(.+)`|(.+?))\s*=(.*)", entry, re.DOTALL)
            if not parts:
                raise InputError(f"Write the option {option} as NAME=VALUE, not '{entry}'.")
            name, value = parts[1] or parts[2], parts[3].strip()
            try:
                found[name] = number(value)
            except Wanted:
                found[name] = value
    return found


def plain(value: Any) -> Any:
    """The value in JSON's types, with None for numbers that are not finite."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        if value.dtype.kind != "f" or np.isfinite(value).all():
            return value.tolist()
        return np.where(np.isfinite(value), value, np.array(None)).tolist()
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not math.isfinite(value) else value
