"""Rows of cells that are already apart, as a workbook's are, to a grid."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from robustcore.reading.grid import HEAD_LINES, Account, Cells, Grid, cell_text
from robustcore.reading.layout import find_layout, no_data
from robustcore.reading.limits import check_shape
from robustcore.reading.marks import marked_sheet
from robustcore.reading.rows import Row
from robustcore.reading.survey import select_rows
from robustcore.reading.trimming import trim

#: The first and last of some merged cells, each as its row and column in the sheet, from 0.
Merged = tuple[tuple[int, int], tuple[int, int]]


def read_rows(
    rows: list[list[Any]], top: int, account: Account, left: int = 1, merged: Sequence[Merged] = ()
) -> Grid:
    """The rows are of equal length, and the first is line `top`, from column `left`."""
    across = _fill_merged(rows, top, left, merged, account)
    if marked := marked_sheet(rows, top, left, account, lambda cut, own: read_rows(cut, top, own)):
        return marked
    options = account.options
    check_shape(len(rows), len(rows[0]))
    chosen = [n - top for n in (options.header_row, options.first_row, options.last_row) if n]
    places = select_rows([tuple(map(type, row)) for row in rows], chosen)
    seen = [
        Row(
            top + at,
            [cell_text(c).strip() for c in rows[at]],
            size=end - at,
            is_merged=at in across,
        )
        for at, end in zip(places, [*places[1:], len(rows)], strict=True)
    ]
    account.source_rows = tuple((row.line, "\t".join(row.cells)[:300]) for row in seen[:HEAD_LINES])
    layout = find_layout(seen, account, left=left)
    account.preamble += ["\t".join(row.cells) for row in seen if row.line in layout.described]
    skipped = {row.line for row in layout.skipped}
    every = range(layout.first_line, min(layout.last_line + 1, top + len(rows)))
    lines = [line for line in every if line not in skipped]
    if not lines:
        raise no_data(account)
    body = [rows[line - top] for line in lines]
    for at, spans in across.items():
        for span in spans:
            if top + at in every and sum(cell != "" for cell in rows[at]) > 1:
                rows[at][span.start : span.stop] = [rows[at][span.start]] * len(span)
    columns = []
    for done, at in enumerate(layout.columns):
        account.control.report(0.4 + 0.4 * done / len(layout.columns), "Reading")
        cells = [row[at] for row in body]
        numbers = np.array([x if type(x) in (float, int) else np.nan for x in cells], float)
        texts = np.full(len(cells), None)
        for row in np.flatnonzero(np.isnan(numbers)):
            texts[row] = cell_text(cells[row])
        columns.append(Cells.of(texts, numbers))
    return trim(Grid(layout.names, columns, np.array(lines)), account, echoes=layout.echoes)


def _fill_merged(
    rows: list[list[Any]], top: int, left: int, merged: Sequence[Merged], account: Account
) -> dict[int, list[range]]:
    """Copy each merged value to its range. Returns, by row, where text is merged across.

    Such text is not yet copied sideways: a title would then look like a row of names.
    """
    across: dict[int, list[range]] = {}
    filled = 0
    for (first, start), (last, end) in merged:
        down = range(first + 1 - top, min(last + 2 - top, len(rows)))
        span = range(start + 1 - left, min(end + 2 - left, len(rows[0])))
        if not (down and span) or min(down.start, span.start) < 0:
            continue
        if (value := rows[down.start][span.start]) == "":
            continue
        is_text = isinstance(value, str)
        is_title = is_text and len(span) > 1 and sum(c != "" for c in rows[down.start]) == 1
        for at in down[:1] if is_title else down:
            count = 1 if is_text else len(span)
            rows[at][span.start : span.start + count] = [value] * count
            if is_text and len(span) > 1:
                across.setdefault(at, []).append(span)
        filled += not is_title and len(down) * len(span) > 1
    if filled:
        account.notes.append("Merged cells were taken to fill their whole range.")
    return across
