"""Rows of cells that are already apart, as a workbook's are, to a grid."""

from typing import Any

import numpy as np

from robustcore.reading.grid import HEAD_LINES, Account, Cells, Grid, Row, cell_text
from robustcore.reading.layout import find_layout, no_data
from robustcore.reading.limits import check_shape
from robustcore.reading.marks import marked_sheet
from robustcore.reading.trimming import trim


def read_rows(rows: list[list[Any]], top: int, account: Account, left: int = 1) -> Grid:
    """The rows are of equal length, and the first is line `top`, from column `left`."""
    if marked := marked_sheet(rows, top, left, account, lambda cut, own: read_rows(cut, top, own)):
        return marked
    options = account.options
    check_shape(len(rows), len(rows[0]))
    count = max(options.header_row or 0, options.first_row or 0) + HEAD_LINES
    head = [
        Row(line, [cell_text(cell).strip() for cell in row])
        for line, row in enumerate(rows[:count], top)
    ]
    account.source_rows = tuple((row.line, "\t".join(row.cells)[:300]) for row in head[:HEAD_LINES])
    layout = find_layout(head, account)
    account.preamble += ["\t".join(row.cells) for row in head if row.line < layout.first_line]
    end = None if options.last_row is None else max(0, options.last_row - top + 1)
    body = rows[layout.first_line - top : end]
    if not body:
        raise no_data(account)
    columns = []
    for at in range(len(layout.names)):
        account.control.report(0.4 + 0.4 * at / len(layout.names), "Reading")
        cells = [row[at] for row in body]
        numbers = np.array([x if type(x) in (float, int) else np.nan for x in cells], float)
        texts = np.full(len(cells), None)
        for row in np.flatnonzero(np.isnan(numbers)):
            texts[row] = cell_text(cells[row])
        columns.append(Cells.of(texts, numbers))
    return trim(Grid(layout.names, columns, layout.first_line + np.arange(len(body))), account)
