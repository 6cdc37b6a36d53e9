"""Counting, sampling and listing the inversions of a permutation in linear memory.

An inversion is a pair of values that stand in the wrong order. Each belongs to the highest bit in
which its two values differ, so one stable partition a bit finds them all.

A permutation holds 0 to n − 1 and has shape (n,). The time is O(n log n), plus the pairs listed.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from robustcore.arrays import Ints

__all__ = ["count_inversions", "draw_inversions", "inversions_by_value"]


def _levels(permutation: Ints) -> Iterator[tuple[Any, Any, Ints, Ints]]:
    """For each bit: values without it, values with it, and the slice that each of the former
    follows out of order, as `larger[stop - count : stop]`."""
    bits = max(len(permutation) - 1, 1).bit_length()
    # Padding to a power of two gives every group of equal higher bits the same known size.
    values = np.arange(1 << bits, dtype=np.int32)
    values[: len(permutation)] = permutation
    index = np.arange(len(values) // 2)
    for bit in reversed(range(bits)):
        has_bit = (values & (1 << bit)) != 0
        stop = np.flatnonzero(~has_bit)
        smaller, larger = values[stop], np.compress(has_bit, values)
        stop -= index
        yield smaller, larger, stop, stop - (index & -(1 << bit))
        values = np.concatenate([smaller, larger])


def count_inversions(permutation: Ints) -> int:
    return sum(int(count.sum()) for *_, count in _levels(permutation))


def inversions_by_value(permutation: Ints) -> Ints:
    """How many inversions each value takes part in."""
    n = len(permutation)
    larger_before = np.zeros(2 * n, dtype=np.intp)
    for smaller, _, _, count in _levels(permutation):
        larger_before[smaller] += count
    drift = np.empty(n, dtype=np.intp)
    drift[permutation] = permutation - np.arange(n)
    return 2 * larger_before[:n] + drift


def draw_inversions(
    permutation: Ints, share: float, generator: np.random.Generator
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of inverted pairs of values: a random `share` of them, or all if that is 1."""
    for smaller, larger, stop, count in _levels(permutation):
        if share >= 1:
            owner = np.repeat(np.arange(len(count)), count)
            back = np.cumsum(count)[owner] - np.arange(len(owner))
        else:
            ends = np.cumsum(count)
            size = generator.binomial(ends[-1], share)
            picks = np.sort(generator.integers(max(ends[-1], 1), size=size))
            owner = np.searchsorted(ends, picks, side="right")
            back = ends[owner] - picks
        yield smaller[owner], larger[stop[owner] - back]
