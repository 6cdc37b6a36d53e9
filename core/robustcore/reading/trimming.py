"""What lies among and below the data but is not data: blank rows, totals and footnotes."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from robustcore.arrays import Mask
from robustcore.exceptions import InputError
from robustcore.reading.grid import Account, Cells, Grid, excerpt, listing
from robustcore.reading.layout import is_value, no_data
from robustcore.reading.numbers import MISSING

_FOOTER_ROWS = 12
_SUMMARY = re.compile(
    r"((grand |sub)?totals?|sum|summe|gesamt|somme|totale|mean|average|avg|median|mittelwert"
    r"|std\.? ?dev\.?|stdev|standard deviation|合计|合計|итого)\s*:?",
    re.IGNORECASE,
)
# These can also name states, elements or treatments, so they count only beside one of the above.
_FURTHER_SUMMARY = re.compile(r"(s\.?d\.?|se|sem|cv|var|min|max|n|count)\s*:?", re.IGNORECASE)


def trim(
    grid: Grid,
    account: Account,
    overlong: Mask | None = None,
    source_line: Callable[[int], str] | None = None,
) -> Grid:
    """Drop what is not data, and empty the `overlong` rows, whose cells cannot be placed."""
    if not grid.columns:
        raise no_data(account)
    overlong = np.zeros(len(grid.lines), bool) if overlong is None else overlong
    filled = np.zeros(len(grid.lines), np.int32)
    for cells in grid.columns:
        filled += cells.filled()
    keep = (filled > 0) | overlong
    if source_line and any(cells.mark for cells in grid.columns):
        # The fast parser leaves no trace of "NA", but such a row still has its number.
        for row in np.flatnonzero(~keep):
            keep[row] = any(map(str.isalpha, re.sub("^[#%!/].*", "", source_line(grid.lines[row]))))
    if account.options.last_row is None:
        _drop_footer(grid, keep, filled, account)
    if not keep.any():
        raise no_data(account)
    if source_line and (overlong := overlong & keep).any():
        grid = _empty_rows(grid, overlong, int(keep.sum()), source_line, account)
    grid = grid.take(keep)
    account.understood["last_row"] = int(grid.lines[-1])
    return grid


def _drop_footer(grid: Grid, keep: Mask, filled: np.ndarray, account: Account) -> None:
    rows = np.flatnonzero(keep)
    if len(rows) < 3:
        return
    usual = np.median(filled[rows[:1000]])
    for row in rows[:1:-1][:_FOOTER_ROWS]:
        texts = [(cells, text) for cells in grid.columns if (text := cells.text_at(row))]
        if not texts:
            return
        cells, label = texts[0]
        if is_value(label) or MISSING.fullmatch(label):
            return
        is_unique = np.count_nonzero(cells.codes == cells.codes[row]) == 1
        beside = any(_SUMMARY.fullmatch(cells.text_at(near)) for near in rows[-_FOOTER_ROWS:])
        is_summary = is_unique and (
            _SUMMARY.fullmatch(label) or (beside and _FURTHER_SUMMARY.fullmatch(label))
        )
        # A lone label may be a row whose values are missing; a footnote is set apart, or prose.
        set_apart = not keep[max(0, row - _FOOTER_ROWS) : row].all()
        is_prose = (
            set_apart or is_value(cells.text_at(rows[0])) or re.search(r":|```|( .*){3}", label)
        )
        is_note = len(texts) == 1 and (usual > 1 or label == "```") and is_prose
        if not (is_summary or is_note) or label[0].isdigit():
            return
        keep[row] = False
        (account.warnings if is_summary else account.notes).append(
            f"Left out {account.line} {grid.lines[row]}, {excerpt(label)}, as a "
            f"{'summary of the data' if is_summary else 'footnote'}. "
            "To keep it, set the last data row."
        )


def _empty_rows(
    grid: Grid, rows: Mask, total: int, source_line: Callable[[int], str], account: Account
) -> Grid:
    lines = grid.lines[rows]
    named = listing((f"line {n} ({excerpt(source_line(n))})" for n in lines), len(lines), 3)
    problem = f"The cells do not match the table's {len(grid.names)} columns on {named}"
    if len(lines) > max(2, total / 4):
        raise InputError(f"{problem}; choose another delimiter, or quote cells that contain it.")
    account.warnings.append(f"{problem}, so those values count as missing.")

    def emptied(cells: Cells) -> Cells:
        numbers = None if cells.numbers is None else np.where(rows, np.nan, cells.numbers)
        codes = np.where(rows, -1, cells.codes)
        return replace(cells, codes=codes, numbers=numbers).take(np.ones(len(rows), bool))

    return replace(grid, columns=[emptied(cells) for cells in grid.columns])
