"""Exclusions, edits and their reasons, moved to where their rows now stand."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from robustcore import models
from robustcore.arrays import Ints
from robustcore.reading.grid import excerpt, listing
from robustgui.state.analysis import Analysis
from robustgui.state.data import Cell, Data
from robustgui.state.row_matching import LOST, RowMatch
from robustgui.text import count

__all__ = ["with_rows_carried"]

_MOST_NAMED = 12


def with_rows_carried(old: Analysis, new: Analysis, match: RowMatch) -> tuple[Analysis, list[str]]:
    """Give `new`, which is stacked as `old` is, the work on its rows; and say what is amiss."""
    rows, changed = _new_rows(old.data, new.data, match), _changed(old, match)
    cells, gone, outdated = dict[tuple[int, str], Cell](), set[int](), set[int]()
    stale = {name: _changed_in(old.data, match, name) for name in {n for _, n in old.data.cells}}
    fitting = {name for name in stale if _takes_edits(old.data, new.data, name)}
    for (row, name), value in old.data.cells.items():
        if not rows[row]:
            gone.add(row)
        elif name not in fitting or stale[name][row]:
            outdated.add(row)
        else:
            cells[int(rows[row]), name] = value
    data = new.data.replace(cells=cells, added=old.data.added)
    excluded = np.flatnonzero(old.excluded_mask) + 1
    kept, lost = excluded[rows[excluded] > 0], excluded[rows[excluded] == 0]

    def moved(reasons: Mapping[int, str]) -> dict[int, str]:
        return {int(rows[row]): why for row, why in reasons.items() if rows[row]}

    new = new.replace(
        data=data,
        excluded=tuple(np.sort(rows[kept]).tolist()),
        exclusion_reasons=moved(old.exclusion_reasons),
        edit_reasons={r: why for r, why in moved(old.edit_reasons).items() if data.moved[r - 1]},
    )
    unknown = "Not found again, or not told apart from a row like it"
    doubts = {
        f"{unknown}, so no longer excluded: former": (lost, old, old.exclusion_reasons),
        f"{unknown}, so no longer edited: former": (gone, old, old.edit_reasons),
        "The edited cell has changed in the file, so the edit is dropped: former": (
            outdated,
            old,
            old.edit_reasons,
        ),
        "Changed in the file, but still excluded:": (
            rows[kept[changed[kept]]],
            new,
            new.exclusion_reasons,
        ),
        "Changed elsewhere in the row, but still edited:": (
            {rows[r] for r, name in old.data.cells if changed[r] and (rows[r], name) in cells},
            new,
            new.edit_reasons,
        ),
    }
    return new, [f"{text} {_named(*about)}." for text, about in doubts.items() if len(about[0])]


def _new_rows(old: Data, new: Data, match: RowMatch) -> Ints:
    """By row number, the new row number, or 0."""
    blocks = np.arange(len(old.stacking.columns) if old.stacking else 1)[:, None]
    found = np.where(match.positions == LOST, 0, blocks * len(new.sheet) + match.positions + 1)
    return np.concatenate([[0], found.ravel(), len(new.source) + 1 + np.arange(old.added)])


def _changed_in(data: Data, match: RowMatch, column: str) -> np.ndarray:
    """By row number, whether the file now has another value in a column of the source."""
    stacked = data.stacking.columns if data.stacking else (column,)
    is_value = data.stacking is not None and column == data.stacking.value
    blocks = [match.changed(name if is_value else column) for name in stacked]
    return np.concatenate([[False], *blocks, np.zeros(data.added, bool)])


def _changed(analysis: Analysis, match: RowMatch) -> np.ndarray:
    """By row number, whether any value has changed, other than a mere count of the rows."""
    data, used = analysis.data, analysis.spec.columns if analysis.spec else ()
    changed = np.zeros(len(data) + 1, bool)
    for name in data.source.columns:
        if name not in match.renumbered or name in used:
            changed |= _changed_in(data, match, name)
    return changed


def _takes_edits(old: Data, new: Data, column: str) -> bool:
    if column not in new.source:
        return False
    before, after = (
        (models.is_categorical(each), each.dtype.kind == "M")
        for each in (old.source[column], new.source[column])
    )
    return before == after


def _named(rows: Iterable[int], analysis: Analysis, reasons: Mapping[int, str]) -> str:
    """Such as "rows 3 (S7, 'a bubble'), 9"."""
    ordered = sorted(map(int, rows))

    def one(row: int) -> str:
        label = analysis.row_label(row - 1)
        about = [label[:40]] * (label != str(row))
        about += [excerpt(reasons[row], 60)] if row in reasons else []
        return f"{row} ({', '.join(about)})" if about else str(row)

    noun = count(len(ordered), "row").partition(" ")[2]
    return f"{noun} {listing(map(one, ordered), len(ordered), _MOST_NAMED)}"
