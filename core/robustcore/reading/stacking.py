"""Columns that lie side by side, stacked into one: from a wide table to a long one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.exceptions import InputError, suggest
from robustcore.reading.grid import excerpt, listing
from robustcore.reading.limits import check_shape
from robustcore.reading.table import UNSETTLED, require_settled

__all__ = ["Stacking", "unused_name"]


def unused_name(name: str, taken: Any) -> str:
    """The name itself, or the first of name_2, name_3… that is not taken."""
    found, copy = name, 1
    while found in taken:
        copy += 1
        found = f"{name}_{copy}"
    return found


@dataclass(frozen=True)
class Stacking:
    """Which columns of a wide table go into one, and the group that each belongs to.

    Attributes
    ----------
    columns : tuple of str
        The columns to stack. The long table has all the rows of the first, then of the next.
    groups : tuple of str
        The group of each of them; empty if all are replicates of one measurement.
    value, group : str
        The names of the new columns of values and of groups.
    dropped : tuple of str
        Columns to leave out, such as the replicates' mean. All others are repeated.

    Examples
    --------
    >>> Stacking(("a", "b")).apply(pd.DataFrame({"x": [1, 2], "a": [3, 4], "b": [5, 6]}))
       x  value  source_row source_column
    0  1    3.0           1             a
    1  2    4.0           2             a
    2  1    5.0           1             b
    3  2    6.0           2             b
    """

    columns: tuple[str, ...]
    groups: tuple[str, ...] = ()
    value: str = "value"
    group: str = "group"
    dropped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name in ("columns", "groups", "dropped"):
            texts = getattr(self, name)
            if not isinstance(texts, list | tuple) or not all(isinstance(t, str) for t in texts):
                raise InputError(f"The {name} of a stacking must be a list of names.")
            object.__setattr__(self, name, tuple(texts))
        if len(self.columns) < 2:
            raise InputError("Choose at least two columns to stack.")
        name, times = Counter([*self.columns, *self.dropped]).most_common(1)[0]
        if times > 1:
            raise InputError(f"The column {excerpt(name)} is named twice. Name each column once.")
        if self.groups and (len(self.groups) != len(self.columns) or not all(self.groups)):
            raise InputError("Give every stacked column a group, or none of them.")
        if not all(isinstance(name, str) and name.strip() for name in (self.value, self.group)):
            raise InputError("Give the new columns of values and of groups a name.")

    @property
    def members(self) -> dict[str, list[str]]:
        """Each group's columns, in order; empty if there are no groups."""
        found: dict[str, list[str]] = {}
        for group, column in zip(self.groups, self.columns, strict=False):
            found.setdefault(group, []).append(column)
        return found

    def kept(self, frame: pd.DataFrame) -> list[str]:
        """The columns of this table that are repeated for each stacked one."""
        gone = {*self.columns, *self.dropped}
        return [name for name in frame.columns if name not in gone]

    def apply(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Make the long table. Empty cells keep their rows, and the wide table is left alone."""
        self._check(frame)
        kept, size, count = self.kept(frame), len(frame), len(self.columns)
        check_shape(size * count, len(kept) + 5)
        rows = np.tile(np.arange(size), count)
        long = frame[kept].iloc[rows].reset_index(drop=True)
        unsettled = {k: v for k, v in frame.attrs.get(UNSETTLED, {}).items() if k in kept}
        long.attrs = {UNSETTLED: unsettled} if unsettled else {}

        def labels(each: Sequence[str]) -> pd.Categorical:
            codes, levels = pd.factorize(np.array(each, object))
            return pd.Categorical.from_codes(np.repeat(codes, size), pd.Index(levels, dtype=str))

        if self.groups:
            long[self.group] = labels(self.groups)
        long[self.value] = np.concatenate([_numbers(frame[name]) for name in self.columns])
        if 0 < len(members := self.members) < count:
            pairs = zip(self.groups, self.columns, strict=True)
            places = [str(members[group].index(name) + 1) for group, name in pairs]
            long[unused_name("replicate", long)] = labels(places)
        long[unused_name("source_row", long)] = rows + 1
        long[unused_name("source_column", long)] = labels(self.columns)
        return long

    def _check(self, frame: pd.DataFrame) -> None:
        if not frame.columns.is_unique:
            raise InputError("Several columns have the same name. Give each a name of its own.")
        for name in (*self.columns, *self.dropped):
            if name not in frame.columns:
                hint = suggest(name, map(str, frame.columns))
                raise InputError(f"There is no column {excerpt(name)} to stack. {hint}")
        require_settled(frame, self.columns)
        taken = self.kept(frame)
        for name in (self.value, *[self.group] * bool(self.groups)):
            if name in taken:
                raise InputError(f"There is already a column {excerpt(name)}. Choose another name.")
            taken.append(name)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON types."""
        return {k: list(v) if isinstance(v, tuple) else v for k, v in vars(self).items()}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        return cls(**saved)

    def __str__(self) -> str:
        if not (members := self.members):
            return f"{len(self.columns):,} replicates ({_names(self.columns)})"
        sizes = sorted({len(each) for each in members.values()})
        each = f"{sizes[0]}" + f" to {sizes[-1]}" * (len(sizes) > 1)
        groups = f"{len(members):,} group{'s' * (len(members) > 1)} ({_names(list(members))})"
        return groups + f" of {each} replicates" * (sizes != [1])


def _names(names: Sequence[str]) -> str:
    return listing((excerpt(name, 24)[1:-1] for name in names), len(names), 4)


def _numbers(column: pd.Series) -> Floats:
    if column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(dtype=float, na_value=np.nan))
    numbers = pd.to_numeric(column.astype(object), errors="coerce")
    unread = column.notna() & (numbers.isna() | (column.dtype.kind != "O"))
    if unread.any():
        raise InputError(
            f"Only numbers can be stacked, and {excerpt(str(column.name))} holds "
            f"{excerpt(str(column[unread].iloc[0]))}. Leave it out, or read it as numbers."
        )
    return np.asarray(numbers, float)
