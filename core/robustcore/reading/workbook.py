"""Excel and OpenDocument workbooks to a grid of cells, by calamine."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from typing import Any

from robustcore.control import Control
from robustcore.exceptions import InputError, suggest
from robustcore.reading.formulas import remark_on_formulas, sheet_part
from robustcore.reading.grid import Account, Grid, cell_text, excerpt
from robustcore.reading.limits import check_limit
from robustcore.reading.rows import is_value
from robustcore.reading.sheet import Merged, read_rows

_ZIP = b"PK\x03\x04"
_UNREADABLE = "The file is damaged or is not a workbook; save it again as .xlsx or CSV."
_FILLED_CELL = re.compile(rb"""[<:]c\s[^>]*?\br=["']([A-Za-z]{1,7})(\d{1,12})["'][^>]*(?<!/)>""")
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(\s[^>]*)?/?>")


def read_workbook(data: bytes, account: Account) -> Grid:
    import python_calamine as calamine

    account.line, account.kind = "sheet row", "sheet"
    try:
        if data.startswith(_ZIP):
            _check_size(data, account.control)
        account.control.report(None, "Opening the workbook")
        with calamine.CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
            sheets = [s for s in book.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
            every = list(book.sheet_names)
            account.sheets = tuple(sheet.name for sheet in sheets)
            shown = [s.name for s in sheets if s.visible == calamine.SheetVisibleEnum.Visible]
            sheet = _choose_sheet(book, shown, account)
            account.understood["sheet"] = sheet.name
            rows, merged = sheet.to_python(), sheet.merged_cell_ranges or []
        remark = ""
        if data.startswith(_ZIP):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if "content.xml" in archive.namelist():
                    pieces = _pieces(archive, "content.xml", account.control)
                    merged = _merged_in_open_document(pieces, every.index(sheet.name))
                elif part := sheet_part(archive, sheet.name):
                    remark = remark_on_formulas(_pieces(archive, part, account.control, b"</c>"))
    except calamine.PasswordError:
        raise InputError("The workbook has a password; save a copy without one.") from None
    except (
        calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        OSError,
    ):
        raise InputError(_UNREADABLE) from None
    except BaseException as error:
        # A fault inside calamine arrives as a class that cannot be imported.
        if type(error).__name__ == "PanicException":
            raise InputError(_UNREADABLE) from None
        raise
    account.warnings += [remark] * bool(remark)
    try:
        if not rows:
            raise InputError(
                f"The sheet {excerpt(sheet.name)} is empty; choose another sheet or file."
            )
        return read_rows(rows, sheet.start[0] + 1, account, sheet.start[1] + 1, merged)
    except InputError as error:
        raise InputError(f"{error} {remark}") if remark else error from None


def _choose_sheet(book: Any, shown: list[str], account: Account) -> Any:
    wanted, names = account.options.sheet, account.sheets
    if wanted is not None:
        by_number = {str(number): name for number, name in enumerate(names, 1)}
        name = wanted if wanted in names else by_number.get(wanted)
        if name is None:
            raise InputError(f"There is no sheet '{wanted}'. {suggest(wanted, names)}")
        return book.get_sheet_by_name(name)
    if not names:
        raise InputError("The workbook has no sheet of cells; choose another file.")
    if len(candidates := shown or list(names)) == 1:
        return book.get_sheet_by_name(candidates[0])
    filled = {}
    for name in candidates:
        account.control.check()
        head = book.get_sheet_by_name(name).to_python(nrows=40)
        filled[name] = sum(any(is_value(cell_text(cell)) for cell in row[:50]) for row in head)
    # A cover sheet has a date or a version number at most.
    tables = [name for name in candidates if filled[name] >= min(4, max(filled.values()))]
    if len(tables) > 1 and filled[tables[0]]:
        account.warnings.append(
            f"{len(tables)} sheets hold data; the first, {excerpt(tables[0])}, was read. "
            "To read another, choose the sheet."
        )
    else:
        account.notes.append(f"Read the sheet {excerpt(tables[0])}.")
    return book.get_sheet_by_name(tables[0])


def _check_size(data: bytes, control: Control) -> None:
    """calamine lays out a sheet's whole rectangle, so one far-off cell could exhaust memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_limit("bytes when unpacked", sum(part.file_size for part in archive.infolist()))
        for name in archive.namelist():
            if name == "content.xml":
                _check_open_document(_pieces(archive, name, control))
            elif name.lower().endswith(".xml"):
                _check_excel_sheet(_pieces(archive, name, control))


def _pieces(
    archive: zipfile.ZipFile, name: str, control: Control, end: bytes = b">"
) -> Iterator[bytes]:
    """A part's XML in pieces that close with `end`."""
    rest = b""
    with archive.open(name) as part:
        while piece := part.read(1 << 20):
            control.report(None, "Checking the workbook")
            whole, bracket, rest = (rest[-4096:] + piece).rpartition(end)
            yield whole + bracket


def _check_excel_sheet(pieces: Iterator[bytes]) -> None:
    height = width = 0
    for piece in pieces:
        if found := _FILLED_CELL.findall(piece):
            letters = max({cell[0] for cell in found}, key=lambda name: (len(name), name)).upper()
            width = max(width, sum((c - 64) * 26**at for at, c in enumerate(reversed(letters))))
            height = max(height, *map(int, {cell[1] for cell in found}))
            check_limit("cells in one sheet", height * width)


def _check_open_document(pieces: Iterator[bytes]) -> None:
    row = column = width = 0
    for piece in pieces:
        for tag, attributes in _ODS_PART.findall(piece):
            repeat = re.search(rb'-repeated="(\d{1,18})"', attributes)
            count = int(repeat[1]) if repeat else 1
            if tag == b"table":
                row = width = 0
            elif tag == b"table-row":
                row, column = row + count, 0
            else:
                column += count
                if b"value" in attributes:
                    width = max(width, column)
                    check_limit("cells in one sheet", row * width)


def _merged_in_open_document(pieces: Iterator[bytes], sheet: int) -> list[Merged]:
    """calamine tells the merged cells only of Excel's formats."""

    def number(name: bytes, attributes: bytes) -> int:
        found = re.search(name + rb'="(\d{1,18})"', attributes)
        return int(found[1]) if found else 1

    merged, table, row, column, height = [], -1, 0, 0, 0
    for piece in pieces:
        for tag, attributes in _ODS_PART.findall(piece):
            if tag == b"table":
                table, row, height = table + 1, 0, 0
            elif table != sheet:
                continue
            elif tag == b"table-row":
                row, column, height = row + height, 0, number(b"-repeated", attributes)
            else:
                if b"-spanned" in attributes:
                    down, across = (
                        number(n + b"-spanned", attributes) for n in (b"rows", b"columns")
                    )
                    merged.append(((row, column), (row + down - 1, column + across - 1)))
                column += number(b"-repeated", attributes)
    return merged
