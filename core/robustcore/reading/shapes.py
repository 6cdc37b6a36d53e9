"""Texts that differ only in their digits, so that one is parsed and the rest follow as arrays."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from robustcore.arrays import Ints, blocks
from robustcore.control import Control
from robustcore.deferred import pd

_ONES = str.maketrans("0123456789", "1" * 10)


@dataclass(frozen=True)
class Alike:
    """`shape` is any of the `texts` with 1 for each digit; `at` is where they came from."""

    shape: str
    texts: list[str]
    at: Ints

    def characters(self) -> Any:
        """One row for each text, in which a digit is its own value."""
        codes = np.frombuffer("".join(self.texts).encode("utf-32-le", "replace"), "<i4")
        return codes.reshape(len(self.texts), len(self.shape)) - ord("0")

    def digit_places(self, start: int = 0, end: int | None = None) -> list[int]:
        return [at for at, sign in enumerate(self.shape[start:end], start) if sign == "1"]


def whole_numbers(digits: Any) -> Any:
    """The number that each row of up to 18 digits spells."""
    return digits @ 10 ** np.arange(digits.shape[1], dtype=np.int64)[::-1]


def by_shape(texts: Sequence[str], control: Control) -> Iterator[Alike]:
    for block in blocks(len(texts)):
        control.check()
        some = np.array(texts[block], object)
        shapes = "\0".join(texts[block]).translate(_ONES).split("\0")
        if len(shapes) != len(some):
            shapes = [text.translate(_ONES) for text in some]
        codes, _ = pd.factorize(np.array(shapes, object))
        order = np.argsort(codes, kind="stable")
        for at in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
            yield Alike(shapes[at[0]], some[at].tolist(), at + block.start)
