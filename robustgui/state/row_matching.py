"""Finding the rows of a table again in a later version of it.

A row is known by its values, wherever it now stands. Rows with equal values are told apart by
their neighbours. A row whose values have changed is known by a column of names, or by standing
in the same place between known rows. What is left is lost: nothing is matched by number alone.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from robustcore import models
from robustcore.arrays import Ints
from robustcore.deferred import pd

__all__ = ["LOST", "RowMatch", "match_rows"]

LOST = -1
#: Numbers are compared to about 11 digits, since a spreadsheet may write fewer than it read.
_BITS = 36
#: A table with this share of another's rows is a version of it.
_SAME_DATA = 0.8

#: For the old rows and the new, integers that are equal where the values are.
Codes = tuple[Ints, Ints]


@dataclass(frozen=True, eq=False)
class RowMatch:
    """Where each row of the old table stands in the new one."""

    #: For each old position, the new one, or LOST.
    positions: Ints
    #: Of the columns that both tables have.
    codes: dict[str, Codes]
    #: The columns that only count the rows, and have been counted afresh.
    renumbered: frozenset[str] = frozenset()
    #: Whether the tables share too many distinctive rows to be separate measurements.
    is_same_data: bool = False

    def changed(self, column: str) -> np.ndarray:
        """A mask of the old rows that were found, but with another value in this column."""
        found = self.positions != LOST
        if column in self.codes:
            old, new = self.codes[column]
            found[found] = old[found] != new[self.positions[found]]
            return found
        return np.zeros_like(found)


def match_rows(old: pd.DataFrame, new: pd.DataFrame) -> RowMatch:
    """Match the rows, by the columns that have the same name in both tables."""
    positions = np.full(len(old), LOST)
    codes = {name: _codes(old[name], new[name]) for name in old.columns if name in new.columns}
    if not (codes and len(old) and len(new)):
        return RowMatch(positions, codes)
    # A column that was computed afresh, such as a share of the total, says nothing of its rows.
    steady = [name for name in codes if 2 * _overlap(codes[name]) >= min(len(old), len(new))]
    names = steady if len(steady) > 1 else list(codes)
    key = _joined([codes[name] for name in names])
    renumbered = frozenset(name for name in names if _both_count(old[name], new[name]))
    rest = [codes[name] for name in names if name not in renumbered]
    if renumbered and rest and _overlap(without := _joined(rest)) > _overlap(key):
        key, names = without, [name for name in names if name not in renumbered]
    else:
        renumbered = frozenset()
    _pair_equal_rows(positions, key, are_alike=len(names) + len(renumbered) == new.shape[1])
    labels = [n for n in steady if _is_label(old[n]) and all(map(_is_unique, codes[n]))]
    if labels:
        _pair(positions, codes[labels[0]], most=1)
    elif 2 * np.count_nonzero(positions != LOST) >= min(len(old), len(new)):
        _pair_in_place(positions, [codes[name] for name in names])
    whole = _joined([each for name, each in codes.items() if name not in renumbered])
    is_same = np.array_equal(*whole) or len(np.intersect1d(*whole)) >= _SAME_DATA * len(old)
    return RowMatch(positions, codes, renumbered, is_same)


def _codes(old: pd.Series, new: pd.Series) -> Codes:
    if models.is_categorical(old) or models.is_categorical(new):
        values = np.concatenate([_texts(old), _texts(new)])
    elif "M" in (old.dtype.kind, new.dtype.kind):
        values = np.concatenate([models.numeric_values(old), models.numeric_values(new)])
    else:
        values = np.concatenate([_rounded(old), _rounded(new)])
    return _split(values, len(old))


def _texts(column: pd.Series) -> np.ndarray:
    """As text, so that 7 is still 7 when its column is read as a category."""
    codes, levels = pd.factorize(column)
    texts = [f"{each:.15g}" if isinstance(each, float) else str(each) for each in levels]
    return np.asarray(np.array([*texts, None], object)[codes])


def _rounded(column: pd.Series) -> np.ndarray:
    values = models.numeric_values(column)
    fraction, exponent = np.frexp(values)
    with np.errstate(over="ignore"):
        rounded = np.ldexp(np.round(fraction * 2.0**_BITS), exponent - _BITS)
    # Whole numbers may be serial numbers or times, in which every digit counts.
    return np.asarray(np.where(values == np.round(values), values, rounded)) + 0.0


def _split(values: np.ndarray, size: int) -> Codes:
    codes = pd.factorize(values, use_na_sentinel=False)[0].astype(np.int64)
    return codes[:size], codes[size:]


def _joined(columns: list[Codes]) -> Codes:
    """Codes that are equal where those of all the columns are."""
    key = columns[0]
    for each in columns[1:]:
        more = np.concatenate(each)
        key = _split(np.concatenate(key) * (more.max() + 1) + more, len(key[0]))
    return key


def _counts(old: Ints, new: Ints) -> Codes:
    size = max(old.max(initial=0), new.max(initial=0)) + 1
    return np.bincount(old, minlength=size), np.bincount(new, minlength=size)


def _overlap(codes: Codes) -> int:
    """How many rows could be paired."""
    return int(np.minimum(*_counts(*codes)).sum())


def _is_unique(codes: Ints) -> bool:
    return bool(np.bincount(codes).max() == 1)


def _is_label(column: pd.Series) -> bool:
    return models.is_categorical(column) or column.dtype.kind == "M"


def _both_count(old: pd.Series, new: pd.Series) -> bool:
    """Whether both run 1, 2, 3…, or from 0."""
    return any(
        all(np.array_equal(each, np.arange(len(each)) + first) for each in (old, new))
        for first in (0, 1)
        if old.dtype.kind in "fiu" and new.dtype.kind in "fiu"
    )


def _pair_equal_rows(positions: Ints, key: Codes, are_alike: bool) -> None:
    old, new = key
    if np.array_equal(old, new[: len(old)]):
        positions[:] = np.arange(len(old))
        return
    head, tail = _common_start(old, new), _common_start(old[::-1], new[::-1])
    shorter = min(len(old), len(new))
    head, tail = min(head, shorter - tail), min(tail, shorter - head)
    positions[:head] = np.arange(head)
    positions[len(old) - tail :] = np.arange(len(new) - tail, len(new))
    _pair(positions, key, most=1)
    for step in (1, -1):
        _pair(positions, _joined([key, _neighbours(positions, len(new), step)]))
    # Among rows that are alike in every column, it does not matter which is the newcomer.
    _pair(positions, key, allow_more=are_alike)


def _common_start(old: Ints, new: Ints) -> int:
    """How many rows both begin with, short of a run of equal rows that has lost some."""
    size = min(len(old), len(new))
    common = int(np.argmin(np.append(old[:size] == new[:size], False)))
    if common == len(old):
        return common
    return int(np.flatnonzero(old[:common] != old[common]).max(initial=-1)) + 1


def _free(positions: Ints, size: int) -> np.ndarray:
    """A mask of the new rows that no old one has claimed."""
    free = np.ones(size, bool)
    free[positions[positions != LOST]] = False
    return free


def _pair(positions: Ints, key: Codes, most: int | None = None, allow_more: bool = False) -> None:
    """Pair, in order, the rows left over that have one key, if both tables have as many."""
    rows = np.flatnonzero(positions == LOST), np.flatnonzero(_free(positions, len(key[1])))
    old, new = key[0][rows[0]], key[1][rows[1]]
    before, after = _counts(old, new)
    fits = (before <= after if allow_more else before == after) & (before <= (most or len(old)))
    order = np.argsort(old, kind="stable")
    codes = old[order]
    rank = np.arange(len(old)) - (np.cumsum(before) - before)[codes]
    places = ((np.cumsum(after) - after)[codes] + rank)[fits[codes]]
    positions[rows[0][order[fits[codes]]]] = rows[1][np.argsort(new, kind="stable")[places]]


def _last_known(known: np.ndarray, step: int) -> Ints:
    """For each row, the nearest known one above it (below, if `step` is -1), or else the end."""
    rows = np.arange(len(known))
    if step == 1:
        return np.maximum.accumulate(np.where(known, rows, -1))
    return np.minimum.accumulate(np.where(known, rows, len(known))[::-1])[::-1]


def _neighbours(positions: Ints, size: int, step: int) -> Codes:
    """For the rows of both tables, where the nearest known row stands in the new one, plus 1."""
    padded = np.concatenate([[-1], positions, [size]])
    old = padded[_last_known(positions != LOST, step) + 1]
    return old + 1, _last_known(~_free(positions, size), step) + 1


def _pair_in_place(positions: Ints, columns: list[Codes]) -> None:
    """Pair the rows that fill the same gap between known ones, and keep half of their values."""
    size, rows = len(columns[0][1]), np.flatnonzero(positions == LOST)
    padded = np.concatenate([[-1], positions, [size]])
    ends = (_last_known(positions != LOST, step)[rows] for step in (1, -1))
    from_above, from_below = (padded[end + 1] + rows - end for end in ends)
    rows, places = rows[from_above == from_below], from_above[from_above == from_below]
    kept = sum((old[rows] == new[places] for old, new in columns), np.zeros(len(rows), int))
    is_alone = np.bincount(places, minlength=size)[places] == 1
    fits = (2 * kept >= len(columns)) & _free(positions, size)[places] & is_alone
    positions[rows[fits]] = places[fits]
