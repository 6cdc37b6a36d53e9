"""The binary and ASCII tables of a FITS file, by astropy."""

import io
from typing import Any

import numpy as np

from robustcore.exceptions import InputError
from robustcore.reading.formats.parts import choose_table, describe
from robustcore.reading.formats.typed import Field
from robustcore.reading.grid import Account
from robustcore.reading.limits import check_shape

__all__ = ["read_fits"]

_BLOCK = 2880


def read_fits(data: bytes, account: Account) -> list[Field]:
    from astropy.io import fits

    with fits.open(io.BytesIO(data), memmap=False, disable_image_compression=True) as units:
        tables = [
            unit
            for unit in units
            if isinstance(unit, fits.BinTableHDU | fits.TableHDU) and not unit.header.get("ZIMAGE")
        ]
        last = units.fileinfo(len(units) - 1)
        # astropy stops at a header that it cannot read, as if the file ended there.
        rest = len(data) - last["datLoc"] - last["datSpan"]
        if not -_BLOCK < rest <= 0 and data[last["datLoc"] + last["datSpan"] :].strip(b"\0 \n"):
            if not tables:
                raise ValueError("The file goes on after its last unit.")
            account.warnings.append("The end of the FITS file is damaged; tables may be lost.")
        if not tables:
            raise InputError("The FITS file holds an image or a header, but no table to read.")
        titles = [describe(each.name, each.header["NAXIS2"], each.columns.names) for each in tables]
        table = tables[choose_table(titles, account)]
        if table.header.get("ZTABLE"):
            raise InputError("The FITS table is compressed in tiles; unpack it with funpack.")
        check_shape(table.header["NAXIS2"], len(table.columns))
        is_ascii = isinstance(table, fits.TableHDU)
        return [
            Field(
                column.name,
                _values(table, at, is_ascii),
                str(column.unit or ""),
                _label(table.header, at + 1),
            )
            for at, column in enumerate(table.columns)
        ]


def _label(header: Any, number: int) -> str:
    if label := header.get(f"TCOMM{number}"):
        return str(label)
    comment = header.comments[f"TTYPE{number}"]
    return "" if comment.lower().startswith("label for ") else comment


def _values(table: Any, at: int, is_ascii: bool) -> Any:
    column, records = table.columns[at], table.data.view(np.ndarray)
    # A null is declared as it is stored, before any scaling.
    stored = records[records.dtype.names[at]].copy()
    values = np.array(table.data.field(at))
    if values.dtype.kind == "O":
        return _rectangular(values, column.null)
    if values.dtype.kind == "c":
        return None
    absent: Any = False
    if is_ascii:
        absent = np.isin(np.char.strip(stored), [b"", str(column.null or "").strip().encode()])
    elif values.dtype.kind == "b" and stored.shape == values.shape and "L" in column.format:
        absent = stored == 0
    elif column.null is not None and stored.dtype.kind in "iu":
        absent = (stored == column.null).reshape(values.shape)
    return np.ma.array(values, mask=absent)


def _rectangular(arrays: Any, null: int | None) -> Any:
    """Arrays of variable length, if they are texts or happen to be of one length."""
    if all(each.dtype.kind in "SU" for each in arrays):
        return np.array(["".join(char or " " for char in np.array(each, str)) for each in arrays])
    if len({each.shape for each in arrays}) != 1 or arrays[0].dtype.kind == "c":
        return None
    values = np.stack(list(arrays))
    return np.ma.array(values, mask=values == null)
