"""Telling a wide table of replicates or groups by its columns' names, and stacking it."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from os import PathLike
from typing import Any

import numpy as np

from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.reading.headings import HEADINGS, JOINT
from robustcore.reading.reader import read_table
from robustcore.reading.stacking import Stacking, unused_name

__all__ = [
    "group_name",
    "is_dose",
    "replicate_stem",
    "stack_columns",
    "stacking_for",
    "suggest_stacking",
]

_SAMPLE, _MOST_COLUMNS = 500, 5000
#: The values of only so many groups are looked at, since the window waits for the answer.
_LOOKED_AT = 30
_GAP = r"[\s_.,:#/\-]*"
_WORD = r"rep(?:l|licate|lica|eat)?|dup(?:licate)?|trial|run|well|read(?:ing)?|exp(?:eriment)?"
_UNIT = re.compile(r"\s*[(\[][^)\]]*[^\d)\]][)\]](?=(_\d+)?$)")
#: "A rep1", "Rep 2", "A (rep b)"; then the same with the group last, "rep1_A".
_WORD_LAST = re.compile(
    rf"(?i)(.*?){_GAP}\(?(?<![a-z])(?:{_WORD})(?:{_GAP}\d{{1,3}}|[\s_.\-]+[a-z])\)?"
)
_WORD_FIRST = re.compile(rf"(?i)(?:{_WORD}){_GAP}\d{{1,3}}[\s_.:\-]+(.*[a-z].*)")
#: "A_1", "A r2", "A (3)", "A1", "A_b".
_NUMBERED = re.compile(
    r"(?i)(.*?)(?:[\s_.:#\-]+[rny]?(\d{1,2})|\s*\((\d{1,2})\)|(?<=[^\W\d])(\d{1,2})|[\s_]([a-h]))"
)
_SUMMARY = re.compile(
    r"(?i)(?<![^\W_])(mean|average|avg|median|sd|s\.d\.|std|stdev|sem?|cv|err|error|sigma|σ)"
    r"(?![^\W\d_]|-\d)|^(n|min|max)$"
)
_DOSE = re.compile(r"(?i)(?<![a-z])(log\w{0,3})?(dose|conc|concentration|dilution)s?(?![a-z])")
_GROUP_WORD = re.compile(
    r"(?i)(compound|cmpd|cpd|drug|inhibitor|sample|group|treatment|strain|condition|batch|lot"
    r"|subject|patient|donor|mouse|animal|clone)[\s_.#\-]*(\d+|(?<![a-z])[a-z])"
)
#: Numbered like this, columns are different variables.
_VARIABLE = re.compile(r"(?i)x|column|unnamed|var(iable)?|feature|pc|factor|item|lag")


def _is_summary(name: str) -> bool:
    """Whether a name tells of a statistic of other columns, such as their mean or SD."""
    name = name.rpartition(JOINT)[2]
    return bool(_SUMMARY.search(name)) and not _WORD_LAST.fullmatch(name)


def is_dose(name: str) -> bool:
    """Whether a name tells of a dose or a concentration."""
    return bool(_DOSE.search(name))


def _stem(name: str) -> tuple[str, bool]:
    """A name without its mark of a replicate, and whether that mark says "replicate" in words."""
    upper, joint, lower = name.partition(JOINT)
    if joint:
        if _WORD_LAST.fullmatch(upper) and not _WORD_LAST.fullmatch(lower):
            return lower, True  # The replicates are above, and the groups beneath.
        return upper, bool(_WORD_LAST.fullmatch(lower)) or lower.isdecimal()
    for text in (name, _UNIT.sub("", name)):
        if found := _WORD_LAST.fullmatch(text):
            return found[1], True
    if found := _WORD_FIRST.fullmatch(_UNIT.sub("", name)):
        return found[1], True
    found = _NUMBERED.fullmatch(_UNIT.sub("", name))
    return (found[1] if found and found[1] else name), False


def replicate_stem(name: str) -> str:
    """A name without its mark of a replicate: "A" of "A rep1", and nothing of "Rep 1"."""
    return _stem(name)[0]


def group_name(columns: Sequence[str]) -> str:
    """What to call the group of these columns: the stem that they share, or else the first."""
    stems = set(map(replicate_stem, columns))
    return stems.pop() or columns[0] if len(stems) == 1 < len(columns) else columns[0]


def suggest_stacking(frame: pd.DataFrame) -> Stacking | None:
    """Say how to stack a table, if its names suggest replicates or groups side by side.

    Names that are merely numbered, as A_1 and A_2 are, count only if their values agree as
    replicates do, and another column is there to fit them against.

    Parameters
    ----------
    frame : DataFrame

    Returns
    -------
    Stacking or None

    Examples
    --------
    >>> wide = pd.DataFrame({"dose": [1, 2], "Rep 1": [5, 9], "Rep 2": [6, 8]})
    >>> print(suggest_stacking(wide))
    2 replicates (Rep 1, Rep 2)
    """
    if not 1 < frame.shape[1] <= _MOST_COLUMNS or not frame.columns.is_unique or frame.empty:
        return None
    sample = frame.iloc[:: max(1, len(frame) // _SAMPLE)]
    numeric = [n for n, t in sample.dtypes.items() if isinstance(n, str) and t.kind in "iuf"]
    summaries = [name for name in numeric if _is_summary(name)]
    names = [name for name in numeric if name not in summaries]
    families = _replicates(sample, names) or _groups(sample, names)
    if not families:
        return None
    columns = [name for members in families.values() for name in members]
    groups = [stem or "unnamed" for stem, members in families.items() for _ in members]
    taken = set(frame.columns) - set(columns)
    value, group = unused_name("value", taken), unused_name("group", taken)
    # "Mean temperature" ahead of the replicates is no summary of them.
    dropped = [name for name in summaries if numeric.index(name) > numeric.index(columns[0])]
    return Stacking(
        tuple(columns), tuple(groups) if len(families) > 1 else (), value, group, tuple(dropped)
    )


def _replicates(sample: pd.DataFrame, names: list[str]) -> dict[str, list[str]]:
    headings = sample.attrs.get(HEADINGS, {})
    stems = {name: _stem(name) for name in names}
    stems |= {name: (headings[name], stems[name][1]) for name in names if name in headings}
    for name in names:
        # A repeated name is read as "Drug 1", "Drug 1_2", or by pandas as "Drug 1.1".
        if (copy := re.fullmatch(r"(.+)[_.]\d{1,2}", name)) and copy[1] in stems:
            stems[name] = stems[copy[1]] = copy[1], False
    families: dict[str, list[str]] = {}
    for name, (stem, _) in stems.items():
        families.setdefault(stem, []).append(name)
    if all(_GROUP_WORD.fullmatch(name) for each in families.values() if each[1:] for name in each):
        return {}
    # Where each set of columns has its own doses, stacking would part the values from them.
    numbered = [stem for stem, members in families.items() if len(members) > 1]
    if len(numbered) > 1 and any(is_dose(s) or s.lower() in ("x", "t", "time") for s in numbered):
        return {}
    worded = {stem for stem, is_worded in stems.values() if is_worded}
    # A group with a single replicate, as B_1 beside A_1 and A_2.
    lone = {s for s, each in families.items() if re.fullmatch(f"{_GAP}1", each[0].removeprefix(s))}
    families = {
        stem: members
        for stem, members in families.items()
        if (len(members) > 1 or stem in worded | lone) and not _VARIABLE.fullmatch(stem)
    }
    several = [members for members in families.values() if len(members) > 1][:_LOOKED_AT]
    if not several or any(_is_copy(sample, members) for members in several):
        return {}
    if any(_WORD_LAST.fullmatch(stem) for stem in families):
        return {}  # Rep 1, Rep 2, Rep 1, Rep 2, with nothing to say whose they are.
    if any(stems[name][1] for members in several for name in members):
        return _without_strays(families)
    stacked = {name for members in families.values() for name in members}
    has_x = sample.columns[0] not in stacked and len(sample) > 2
    return _without_strays(families) if has_x and any(_agree(sample[m]) for m in several) else {}


def _without_strays(families: dict[str, list[str]]) -> dict[str, list[str]]:
    """A blank heading also covers any column that follows the last group's replicates."""
    lowers = {name: name.partition(JOINT)[2] for each in families.values() for name in each}
    times = Counter(lowers.values())
    if max(times.values()) == 1:
        return families

    def belongs(name: str) -> bool:
        return times[lowers[name]] > 1 or _stem(lowers[name])[0] != lowers[name] or _stem(name)[1]

    return {stem: list(filter(belongs, each)) or each for stem, each in families.items()}


def _is_copy(sample: pd.DataFrame, members: list[str]) -> bool:
    first, second = (sample[name] for name in members[:2])
    return len(sample) > 2 and first.nunique() == len(first) and first.equals(second)


def _agree(columns: pd.DataFrame) -> bool:
    """Whether neighbouring columns differ by much less than their values vary down the rows."""
    values = columns.to_numpy(dtype=float, na_value=np.nan)
    values = np.where(np.isfinite(values), values, np.nan)
    gaps = np.abs(np.diff(values, axis=1))
    if not np.isfinite(gaps).any():
        return False
    return bool(np.nanmedian(gaps) < 0.2 * np.ptp(np.nanquantile(values, [0.1, 0.9])))


def _groups(sample: pd.DataFrame, names: list[str]) -> dict[str, list[str]]:
    """One column for each group: Drug 1 and Drug 2, or any columns alike that follow the doses."""
    named = [name for name in names if _GROUP_WORD.fullmatch(_UNIT.sub("", name))]
    if len(named) > 1 and all(sample[name].nunique() > 2 for name in named[:_LOOKED_AT]):
        return {name: [name] for name in named}
    if len(names) < 3 or not sample[names[0]].is_unique:
        return {}
    rest = names[1:]
    is_lettered = rest == list("ABCDEFGHIJKLMNOPQRSTUVW"[: len(rest)])
    if not (is_lettered or (is_dose(names[0]) and not any(map(is_dose, rest)))):
        return {}
    some = [sample[name] for name in rest[:_LOOKED_AT]]
    ranges = [(column.min(), column.max()) for column in some]
    overlap = all(a[0] <= b[1] and b[0] <= a[1] for a, b in pairwise(sorted(ranges)))
    is_varied = all(column.nunique() > column.count() / 2 for column in some)
    return {name: [name] for name in rest} if overlap and is_varied else {}


def stacking_for(
    frame: pd.DataFrame, columns: Any = None, value: str | None = None, group: str | None = None
) -> Stacking:
    """The Stacking that the arguments of `stack_columns` describe."""
    if columns is None or columns is True or (isinstance(columns, str) and columns == "auto"):
        if (found := suggest_stacking(frame)) is None:
            raise InputError(
                "The columns' names do not tell which are replicates or groups. "
                "Name the columns to stack."
            )
    elif isinstance(columns, Stacking):
        found = columns
    else:
        groups: list[str] = []
        if isinstance(columns, Mapping):
            members = {str(name): _listed(each) for name, each in columns.items()}
            groups = [name for name, each in members.items() for _ in each]
            columns = [column for each in members.values() for column in each]
        columns = _listed(columns)
        taken = set(frame.columns) - set(columns)
        names = unused_name("value", taken), unused_name("group", taken)
        found = Stacking(tuple(columns), tuple(groups), *names)
    return replace(found, value=value or found.value, group=group or found.group)


def _listed(columns: Any) -> list[str]:
    return [str(name) for name in (columns if np.ndim(columns) else [columns])]


def stack_columns(
    data: Any,
    columns: Sequence[str] | Mapping[str, str | Sequence[str]] | Stacking | None = None,
    *,
    value: str | None = None,
    group: str | None = None,
) -> pd.DataFrame:
    """Stack replicates or groups that lie side by side, so that each value has a row of its own.

    Parameters
    ----------
    data : DataFrame, mapping or path
        The wide table.
    columns : sequence of str, mapping or Stacking, optional
        The replicates of one measurement; or for each group's name, its column or columns. By
        default, what the names suggest.
    value, group : str, optional
        The names of the new columns. By default "value" and "group".

    Returns
    -------
    DataFrame
        The other columns, repeated; the groups, if any; the values; `replicate`, if groups have
        several; and `source_row` (from 1) and `source_column`, which say where each value was.

    Raises
    ------
    InputError
        If a column is missing or holds text, or none is named and the names suggest nothing.

    Examples
    --------
    >>> wide = {"dose": [1, 10], "a": [5, 9], "b": [2, 4]}
    >>> stack_columns(wide, {"Drug A": "a", "Drug B": "b"})
       dose   group  value  source_row source_column
    0     1  Drug A    5.0           1             a
    1    10  Drug A    9.0           2             a
    2     1  Drug B    2.0           1             b
    3    10  Drug B    4.0           2             b
    """
    if isinstance(data, str | PathLike):
        data = read_table(data).frame
    frame = (data if isinstance(data, pd.DataFrame) else pd.DataFrame(data)).rename(columns=str)
    return stacking_for(frame, columns, value, group).apply(frame)
