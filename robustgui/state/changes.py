"""The exclusions and edits of an analysis: listing them, their reasons, and taking them back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import StrEnum
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from robustcore import Control, Fit, GroupedFit, InputError, NotApplicable, Options
from robustcore.deferred import pd
from robustcore.exceptions import name_rows
from robustgui.state.analysis import Analysis
from robustgui.text import format_cell

__all__ = [
    "Change",
    "ChangeKind",
    "change_count",
    "changes_at",
    "changes_of",
    "taken_back",
    "untouched",
    "with_and_without",
    "with_given_reasons",
    "with_reason",
]


class ChangeKind(StrEnum):
    """What was done to a row. A row may be both excluded and edited."""

    EXCLUDED = "Excluded"
    EDITED = "Edited"
    ADDED = "Added"


class Change(NamedTuple):
    """One row's exclusion, or all its edits."""

    row: int
    kind: ChangeKind
    #: The values concerned, as "y: 3 → 4".
    values: str = ""
    reason: str = ""
    #: Where a stacked row was in the sheet.
    origin: str = ""


def change_count(analysis: Analysis) -> int:
    """How many changes there are."""
    return int(np.count_nonzero(analysis.excluded_mask) + np.count_nonzero(analysis.data.moved))


def changes_at(analysis: Analysis, mask: np.ndarray) -> list[Change]:
    """The changes of some rows, with their reasons but not their values."""
    kinds = (
        (ChangeKind.EXCLUDED, analysis.excluded_mask, analysis.exclusion_reasons),
        (ChangeKind.EDITED, analysis.data.moved, analysis.edit_reasons),
    )
    return [
        Change(row, kind, reason=reasons.get(row, ""))
        for kind, changed, reasons in kinds
        for row in (np.flatnonzero(mask & changed) + 1).tolist()
    ]


def changes_of(analysis: Analysis, most: int | None = None) -> list[Change]:
    """The changes in order of row. Of more than `most`, edits and those with reasons are kept."""
    data, frame, size = analysis.data, analysis.frame, len(analysis.data.source)
    edited: dict[int, list[str]] = {row: [] for row in range(size + 1, len(data) + 1)}
    for row, name in data.cells:
        edited.setdefault(row, []).append(name)
    shown = list(analysis.spec.columns if analysis.spec else data.columns)[:4]
    shown = [*(name for name in data.columns if name == analysis.options.by), *shown]

    def cell(table: Any, row: int, name: str) -> str:
        return format_cell(table[name].iloc[row - 1]) or "(missing)"

    def change(row: int, kind: ChangeKind) -> Change:
        is_excluded = kind == ChangeKind.EXCLUDED
        if kind == ChangeKind.EDITED:
            parts = (
                f"{n}: {cell(data.source, row, n)} → {cell(frame, row, n)}" for n in edited[row]
            )
        else:
            parts = (
                f"{n} = {cell(frame, row, n)}" for n in (shown if is_excluded else edited[row])
            )
        reasons = analysis.exclusion_reasons if is_excluded else analysis.edit_reasons
        source_row, column = data.origin(row) if row <= size else (row, None)
        origin = f"{column}, row {source_row}" if column else ""
        return Change(row, kind, ", ".join(parts), reasons.get(row, ""), origin)

    excluded = (np.flatnonzero(analysis.excluded_mask) + 1).tolist()
    excluded.sort(key=lambda row: row not in analysis.exclusion_reasons)
    found = [(row, ChangeKind.ADDED if row > size else ChangeKind.EDITED) for row in edited]
    found += [(row, ChangeKind.EXCLUDED) for row in islice(excluded, most)]
    return [change(*each) for each in sorted(found[:most])]


def with_reason(analysis: Analysis, changes: Iterable[Change], reason: str) -> Analysis:
    """Give these changes a reason, on one line. An empty one takes theirs away."""
    exclusions, edits = dict(analysis.exclusion_reasons), dict(analysis.edit_reasons)
    reason = " ".join("".join(c if c.isprintable() else " " for c in reason).split())
    for change in changes:
        (exclusions if change.kind == ChangeKind.EXCLUDED else edits)[change.row] = reason
    excluded, moved = analysis.excluded_mask, analysis.data.moved
    return analysis.replace(
        exclusion_reasons={r: why for r, why in exclusions.items() if why and excluded[r - 1]},
        edit_reasons={r: why for r, why in edits.items() if why and moved[r - 1]},
    )


def with_given_reasons(analysis: Analysis, before: Analysis, reasons: Any) -> Analysis:
    """Apply the option `reasons`: texts by row or rows, or one for the rows just excluded.

    In a mapping, the key None stands for the rows that were not excluded `before`.
    """
    if reasons is None:
        return analysis
    given = reasons if isinstance(reasons, Mapping) else {None: reasons}
    excluded, moved = analysis.excluded_mask, analysis.data.moved
    for key, reason in sorted(given.items(), key=lambda item: item[0] is not None):
        if not isinstance(reason, str):
            raise InputError("Give reasons as a text, or as texts by row: {3: 'a bubble'}.")
        if key is None:
            rows = sorted(set(analysis.excluded) - set(before.excluded))
            if not rows:
                raise InputError("A reason was given, but no row was excluded with it.")
        else:
            rows = list(Options(exclude=np.atleast_1d(key).tolist()).exclude or ())
        if idle := [r for r in rows if r > len(moved) or not (excluded[r - 1] or moved[r - 1])]:
            raise InputError(
                f"There is no exclusion or edit of {name_rows(idle)} to give a reason."
            )
        kinds = (ChangeKind.EXCLUDED if excluded[row - 1] else ChangeKind.EDITED for row in rows)
        analysis = with_reason(analysis, map(Change, rows, kinds), reason)
    return analysis


def taken_back(analysis: Analysis, changes: Iterable[Change]) -> tuple[Analysis, np.ndarray]:
    """The analysis without these changes, and a mask of the rows that it still has."""
    excluded, reset = analysis.excluded_mask.copy(), np.zeros(len(analysis.data), bool)
    for change in changes:
        if change.kind == ChangeKind.EXCLUDED:
            excluded[change.row - 1] = False
        else:
            reset[change.row - 1] = True
    analysis, remaining = analysis.with_excluded(excluded), ~reset
    remaining[: len(analysis.data.source)] = True
    return (analysis.without_edits(reset) if reset.any() else analysis), remaining


def untouched(analysis: Analysis) -> Analysis:
    """The same model and options, on every row as it was read."""
    whole = analysis.with_excluded(np.zeros(len(analysis.data), bool)).replace(pins=())
    return whole.without_edits() if analysis.data.moved.any() else whole


def with_and_without(
    analysis: Analysis, fit: Fit | GroupedFit | None = None, control: Control | None = None
) -> pd.DataFrame:
    """Each coefficient and its standard error, as fitted and on the rows as they were read.

    `fit` is the analysis's own, if it is known. `attrs["note"]` counts the rows of both.
    """
    if not change_count(analysis):
        raise NotApplicable("No row is excluded or edited.")
    fit = fit or analysis.fit(control)
    try:
        other = untouched(analysis).fit(control)
    except InputError as error:
        raise NotApplicable(f"Without these changes there is no fit. {error}") from None
    columns = {
        "estimate": fit.coefficients,
        "std_error": fit.std_errors,
        "estimate_without": other.coefficients,
        "std_error_without": other.std_errors,
    }
    names = pd.Index(list(dict.fromkeys([*fit.coefficients, *other.coefficients])), name="term")
    table = pd.DataFrame({title: dict(each) for title, each in columns.items()}, names, dtype=float)
    table.attrs["note"] = (
        f"With the changes {len(fit.rows):,} rows are fitted; without them, the "
        f"{len(other.rows):,} as they were read."
    ) + f" Their fit's status is: {other.status}." * (not other.converged)
    return table
