"""Responses whose x is wanted, typed as text or given from Python: "0.52, 0.61; A = 0.40 0.43"."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from robustcore.option_values import Wanted, number

_WANTED = "numbers such as 0.52, 0.61, or named replicates such as A = 0.40 0.43; B = 0.71 0.69"


class Sample(NamedTuple):
    """The replicate responses of one unknown. Its name may be empty."""

    name: str
    values: tuple[float, ...]

    def __str__(self) -> str:
        numbers = " ".join(repr(value).removesuffix(".0") for value in self.values)
        is_plain = self.name == self.name.strip() and not re.search("[`;=\n]", self.name)
        name = self.name if is_plain else "`" + self.name.replace("`", "``") + "`"
        return f"{name} = {numbers}".lstrip() if name or len(self.values) > 1 else numbers


def read_samples(given: Any) -> list[Sample]:
    """Values under one name are gathered, as replicates."""
    found: dict[object, Sample] = {}
    for index, (name, values) in enumerate(_samples(given)):
        earlier = found[name].values if name in found else ()
        found[name or index] = Sample(name, earlier + values)
    return list(found.values())


def canonical(given: Any) -> tuple[str, ...] | None:
    """One text for each sample."""
    return tuple(map(str, read_samples(given))) or None


def _samples(given: Any) -> Iterator[Sample]:
    if isinstance(given, Mapping):
        yield from (Sample(str(name), _numbers(values)) for name, values in given.items())
        return
    for item in given if np.iterable(given) and not isinstance(given, str) else [given]:
        if not isinstance(item, str):
            yield item if isinstance(item, Sample) else Sample("", _numbers(item))
            continue
        for entry in re.findall(r"(?:`[^`]*`|[^;\n])+", item):
            if named := re.fullmatch(r"\s*(?:`(.*)`|([^=]*?))\s*=([^=]*)", entry, re.DOTALL):
                yield Sample(named[2] or (named[1] or "").replace("``", "`"), _numbers(named[3]))
            elif entry.strip():
                yield from (Sample("", (value,)) for value in _numbers(entry))


def _numbers(given: Any) -> tuple[float, ...]:
    if isinstance(given, str):
        if any(map(_may_be_one_number, given.split())):
            raise Wanted("decimal points, and a space after each comma between numbers")
        given = given.replace("−", "-").replace(",", " ").split()
    try:
        values = tuple(number(each) for each in (given if np.iterable(given) else [given]))
    except Wanted:
        values = ()
    if not values:
        raise Wanted(_WANTED)
    return values


def _may_be_one_number(word: str) -> bool:
    """A decimal comma, or one between thousands, must not pass for a gap between numbers."""
    parts = word.strip(",").split(",")
    has_thousands = re.fullmatch(r"[-−]?\d{1,3}(,\d{3})+(\.\d*)?,?", word)
    return bool(has_thousands) or (len(parts) == 2 and not all("." in part for part in parts))
