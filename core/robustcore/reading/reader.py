"""From a file or pasted text to a Table."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path
from typing import Unpack

from robustcore.control import Control
from robustcore.exceptions import InputError
from robustcore.keywords import ReadKeywords
from robustcore.reading.columns import interpret
from robustcore.reading.decoding import tidy
from robustcore.reading.delimited import read_delimited
from robustcore.reading.grid import Account, Grid
from robustcore.reading.limits import check_limit
from robustcore.reading.options import MARKS, ReadOptions
from robustcore.reading.sources import read_file
from robustcore.reading.table import Table, UnreadableTable

__all__ = ["read_table", "read_text"]


def read_table(
    path: str | PathLike[str], *, control: Control | None = None, **options: Unpack[ReadKeywords]
) -> Table:
    """Read a table from delimited text or a workbook, working out its layout.

    Parameters
    ----------
    path : str or path-like
    control : Control, optional
        Reports progress, and lets another thread cancel.
    **options
        The fields of `ReadOptions`, to override what the reader works out.

    Returns
    -------
    Table
        The data, and an account of how they were understood.

    Raises
    ------
    InputError
        If the file cannot be read. It is an `UnreadableTable` if other options might help.

    Examples
    --------
    >>> read_table("stackloss.csv").frame.shape
    (21, 4)
    """
    account = Account(ReadOptions.from_dict(options), control or Control())
    return _read(lambda: read_file(Path(path), account), Path(path).name, account)


def read_text(
    text: str,
    *,
    name: str = "Pasted data",
    system_decimal: str = ".",
    control: Control | None = None,
    **options: Unpack[ReadKeywords],
) -> Table:
    """Read a table from text, such as cells copied from a spreadsheet.

    Parameters
    ----------
    text : str
    name : str, default "Pasted data"
        What to call the table.
    system_decimal : {".", ","}, default "."
        The decimal mark of the system that the text was copied on. Where that is a comma, 1.234
        may be a thousand and more, and is asked about unless other cells settle it.
    control : Control, optional
        Reports progress, and lets another thread cancel.
    **options
        The fields of `ReadOptions`, to override what the reader works out.

    Returns
    -------
    Table

    Examples
    --------
    >>> read_text("dose;yield\\n1,5;20\\n2,25;31").frame["dose"].tolist()
    [1.5, 2.25]
    """
    account = Account(ReadOptions.from_dict(options), control or Control())
    account.system_decimal = "," if system_decimal == "," else "."
    check_limit("bytes", len(text))
    data = tidy(text.encode(errors="replace"))
    return _read(lambda: read_delimited(data, account), name, account)


def _read(cut: Callable[[], Grid], name: str, account: Account) -> Table:
    account.control.report(0.0, "Reading")
    try:
        frame = interpret(cut(), account)
    except MemoryError:
        raise InputError("The data do not fit in memory; save a part as a smaller file.") from None
    except InputError as error:
        # Other options may help if there was something to look at, or another sheet.
        if (
            any(text.strip() for _, text in account.source_rows)
            or len(account.sheets) > 1
            or account.tables
        ):
            raise UnreadableTable(
                str(error),
                account.source_rows,
                account.sheets,
                account.tables,
                account.kind,
                account.raw,
            ) from None
        raise
    account.control.report(1.0, "Reading")
    chosen = account.options.to_dict()
    understood = chosen | account.understood
    if "decimal" in chosen or understood.get("decimal") == MARKS.get(
        chosen.get("thousands", ""), 0
    ):
        understood["decimal"] = chosen.get("decimal")
    return Table(
        frame,
        name,
        tuple(dict.fromkeys(account.warnings)),
        tuple(account.notes),
        account.options,
        ReadOptions.from_dict(understood),
        account.sheets,
        {name: unit for name, unit in account.units.items() if name in frame},
        account.source_rows,
        account.tables,
        account.kind,
        {name: label for name, label in account.labels.items() if name in frame},
        {name: sigma for name, sigma in account.sigmas.items() if name in frame},
        tuple(doubt.on_top_of(account.options) for doubt in account.doubts),
        account.raw,
    )
