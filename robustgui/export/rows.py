"""Every row of the data with what the fit made of it, as CSV or xlsx."""

from __future__ import annotations

import io
import re
from functools import partial
from typing import Any, BinaryIO

import numpy as np

from robustcore import Control, Fit, InputError
from robustcore.arrays import blocks
from robustcore.deferred import pd
from robustgui.export.unknowns import unknown_columns
from robustgui.solving.result import Result

__all__ = ["row_table", "write_csv", "write_xlsx"]

_SHEET_ROWS, _SHEET_COLUMNS = 1_048_575, 16_384
# What a spreadsheet would run on opening a CSV file. A lone sign is only a label.
_FORMULA = re.compile(r"\s*(=|[-+@].)", re.DOTALL)
_PER_RESPONSE = {"fitted": "fitted", "residual": "residuals", "standardized": "standardized"}


def row_table(result: Result) -> pd.DataFrame:
    """Tabulate the data as fitted, after edits, with fitted values, residuals, weights and flags.

    Parameters
    ----------
    result : Result
        As from `result_of`.

    Returns
    -------
    DataFrame
        A line for every row of the data, excluded ones too.

    Examples
    --------
    >>> from robustgui.export import analyse, result_of
    >>> result = result_of(analyse({"y": [1, 2, 3, 4, 900]}, "y ~ 1"))
    >>> row_table(result)["significant_outlier"].tolist()
    [False, False, False, False, True]
    """
    result = result.everything
    analysis, fit = result.analysis, result.groups or result.fit
    size = len(analysis.data)
    added: dict[str, Any] = {}
    several = len(result.fit.responses) > 1
    for number, response in enumerate(result.fit.responses):
        values = result.values(number)
        for title, name in _PER_RESPONSE.items():
            added[f"{title}_{response.name}" if several else title] = getattr(values, name)
        if several:
            added[f"weight_{response.name}"] = values.weights
    for name in result.fit.adjusted:
        added[f"adjusted_{name}"] = result.spread(result.joined(partial(_adjusted, name)))
    added |= {
        "weight": result.weights,
        "outlier": np.isin(np.arange(1, size + 1), fit.outliers),
        "used": np.isin(np.arange(size), result.positions),
        "excluded": analysis.excluded_mask,
        "edited": analysis.data.moved,
        "significant_outlier": np.isin(np.arange(1, size + 1), fit.significant_outliers),
    }
    for kind, reasons in (
        ("exclusion", analysis.exclusion_reasons),
        ("edit", analysis.edit_reasons),
    ):
        if reasons:
            added[f"{kind}_reason"] = (
                pd.Series(reasons).reindex(range(1, size + 1)).to_numpy(object)
            )
    added |= unknown_columns(result)
    table = analysis.frame.copy(deep=False)
    table.insert(0, _unused("row", table), np.arange(1, size + 1))
    for name, column in added.items():
        table[_unused(name, table)] = column
    return table


def _adjusted(name: str, fit: Fit) -> np.ndarray:
    return fit.adjusted[name]


def _unused(name: str, table: pd.DataFrame) -> str:
    while name in table.columns:
        name = f"fit_{name}"
    return name


def _defused(text: Any) -> str:
    return f"'{text}" if _FORMULA.match(str(text)) else str(text)


def write_csv(file: BinaryIO, table: pd.DataFrame, control: Control) -> None:
    """Write the table so that no spreadsheet takes its text for a formula."""
    table = table.copy(deep=False)
    texts = list(table.columns)
    for name in table.columns:
        if table[name].dtype.kind == "O":
            table[name] = table[name].astype("category").map(_defused, na_action="ignore")
            texts += list(table[name].dropna().unique())
    # Excel takes a file without a byte-order mark for the local code page.
    encoding = "utf-8" if all(map(str.isascii, texts)) else "utf-8-sig"
    text = io.TextIOWrapper(file, encoding, newline="")
    header = [_defused(name) for name in table.columns]
    try:
        for block in blocks(len(table)):
            control.report(block.start / len(table), "Writing rows")
            table.iloc[block].to_csv(text, index=False, header=not block.start and header)
    finally:
        text.detach()


def write_xlsx(file: BinaryIO, table: pd.DataFrame, control: Control) -> None:
    """Write the table as one sheet, with every text in a text cell."""
    import xlsxwriter

    if len(table) > _SHEET_ROWS or table.shape[1] > _SHEET_COLUMNS:
        raise InputError(f"A sheet holds at most {_SHEET_ROWS:,} rows. Export as CSV instead.")
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"constant_memory": True, "remove_timezone": True}) as book:
        sheet = book.add_worksheet("Rows")
        sheet.freeze_panes(1, 0)
        bold = book.add_format({"bold": True})
        dated = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for at, name in enumerate(table.columns):
            narrowest = 19 if table[name].dtype.kind == "M" else 11
            sheet.set_column(at, at, min(40, max(narrowest, len(name) + 2)))
            sheet.write_string(0, at, name, bold)
        for line, row in enumerate(table.itertuples(index=False, name=None), 1):
            if line % 1000 == 0:
                control.report(line / len(table), "Writing rows")
            for at, value in enumerate(row):
                _write_cell(sheet, line, at, value, dated)
    file.write(packed.getbuffer())


def _write_cell(sheet: Any, row: int, column: int, value: Any, dated: Any) -> None:
    """By type, and never through `write`, which would take "=1+1" for a formula."""
    if pd.isna(value):
        return
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float) and abs(value) != np.inf:
        sheet.write_number(row, column, value)
    elif isinstance(value, pd.Timestamp) and value.year > 1900:
        sheet.write_datetime(row, column, value, dated)
    else:
        sheet.write_string(row, column, str(value))
