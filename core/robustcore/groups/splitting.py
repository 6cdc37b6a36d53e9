"""A table's rows, divided by the values of one column."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from robustcore.answers.derived import names_in
from robustcore.arrays import Ints
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.models.columns import Source, series_named
from robustcore.models.rows import left_out, require_in_table
from robustcore.options import Options

__all__ = [
    "GROUP_OPTIONS",
    "Group",
    "group_codes",
    "name_groups",
    "require_no_group_options",
    "split",
]

#: The options that mean nothing without `by`.
GROUP_OPTIONS = ("shared", "group_scale", "reference")
_MOST_NAMED = 8


@dataclass(frozen=True, eq=False)
class Group:
    """One group's rows, and the options for fitting them alone."""

    label: str
    source: Source
    options: Options

    @property
    def positions(self) -> Ints:
        assert self.source.within is not None
        return self.source.within


def group_codes(column: pd.Series) -> tuple[Ints, tuple[str, ...]]:
    """Each row's group, or -1 if it has none, and the labels in order of first appearance."""
    codes, values = pd.factorize(column)
    # Values such as 1 and "1" are written alike, and so are one group.
    merged, labels = pd.factorize(pd.Series([_label(value) for value in values], dtype=object))
    return np.append(merged, -1)[codes], tuple(labels)


def _label(value: object) -> str | None:
    if isinstance(value, float):
        return f"{value:.15g}"
    text = str(value)
    return text.removesuffix(" 00:00:00") if isinstance(value, pd.Timestamp) else text or None


def split(frame: pd.DataFrame, options: Options) -> tuple[list[Group], tuple[str, ...]]:
    """The groups of the column `options.by`, and a note of any rows that are in none."""
    require_in_table(options.exclude, len(frame))
    codes, labels = group_codes(series_named(frame, str(options.by)))
    if not labels:
        raise InputError(f"The column '{options.by}' is empty, so it has no groups to fit by.")
    is_excluded = np.zeros(len(frame), bool)
    is_excluded[np.array(options.exclude or (), int) - 1] = True
    ends = np.cumsum(np.bincount(codes + 1))[:-1]
    stray, *parts = np.split(np.argsort(codes, kind="stable"), ends)
    across = quantities_across(options, labels)
    own = [text for text in options.quantities or () if text not in across]
    alone = options.replace(
        by=None, exclude=None, quantities=own or None, **dict.fromkeys(GROUP_OPTIONS)
    )
    groups = []
    for label, within in zip(labels, parts, strict=True):
        excluded = (within[is_excluded[within]] + 1).tolist()
        settings = alone.replace(exclude=excluded) if excluded else alone
        groups.append(Group(label, Source(frame, within), settings))
    stray = stray[~is_excluded[stray]]
    notes = (left_out(stray + 1, f"a missing value in '{options.by}'"),) if len(stray) else ()
    return groups, notes


def quantities_across(options: Options, labels: tuple[str, ...]) -> list[str]:
    """The user's derived quantities that name a group, as `ec50[A]` does."""
    endings = tuple(f"[{label}]" for label in labels)
    texts = options.quantities or ()
    return [text for text in texts if any(name.endswith(endings) for name in names_in(text))]


def require_no_group_options(options: Options) -> None:
    if given := [name for name in GROUP_OPTIONS if getattr(options, name)]:
        raise InputError(
            f"The option {given[0]} applies only to groups. Name their column with the option by."
        )


def name_groups(labels: Sequence[str]) -> str:
    """Labels for a sentence: "A", "A and B", "A, B, … and 40 more"."""
    shown = list(labels[:_MOST_NAMED])
    last = f"{len(labels) - _MOST_NAMED:,} more" if len(labels) > _MOST_NAMED else shown.pop()
    return f"{', '.join(shown)} and {last}" if shown else last
