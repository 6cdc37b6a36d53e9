"""The tables of a VOTable, by astropy, once it is known to refer to nothing outside itself."""

import io
import math
import re
import warnings
from typing import Any
from xml.parsers import expat

import numpy as np

from robustcore.exceptions import InputError
from robustcore.reading.formats.parts import choose_table, describe
from robustcore.reading.formats.typed import Field, check_size
from robustcore.reading.grid import Account, excerpt
from robustcore.reading.limits import check_limit

__all__ = ["read_votable", "unit_text"]

# astropy's warnings of a cell that it masked or clipped, and of a row with too few or many cells.
_LOSSES = ("W30", "W51", "E02", "E03", "E04", "E05", "E21")


def read_votable(data: bytes, account: Account) -> list[Field]:
    from astropy.io import votable

    _Survey().check(data)
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        document = votable.parse(io.BytesIO(data), verify="warn", invalid="exception")
    if losses := [each.message for each in said if type(each.message).__name__ in _LOSSES]:
        reason = excerpt(re.sub(r"^.*?[WE]\d\d: ", "", str(losses[0])), 70)
        account.warnings.append(f"Some cells of the VOTable are faulty and may be lost: {reason}.")
    for info in document.iter_info():
        if info.name == "QUERY_STATUS" and info.value == "OVERFLOW":
            account.warnings.append("The archive cut this table short at its limit of rows.")
        if info.name == "QUERY_STATUS" and info.value == "ERROR":
            account.warnings.append(f"The query failed: {excerpt(info.content or '', 200)}.")
    tables = [table for table in document.iter_tables() if len(table.array)]
    if not tables:
        failure = "".join(f" {text}" for text in account.warnings)
        raise InputError(f"The VOTable has no rows of data; choose another file.{failure}")
    titles = [
        describe(each.name or "", len(each.array), [field.name for field in each.fields])
        for each in tables
    ]
    table = tables[choose_table(titles, account)]
    return [
        Field(
            field.name or key,
            _values(table.array[key]),
            unit_text(field.unit),
            " ".join((field.description or "").split()),
        )
        for field, key in zip(table.fields, table.array.dtype.names, strict=True)
    ]


def unit_text(unit: Any) -> str:
    """An astropy unit as an axis would show it."""
    text = "" if unit is None else str(unit).replace(" / ", "/")
    return "" if text.strip("-") == "" else text


def _values(column: Any) -> Any:
    if column.dtype.kind == "O" and any(isinstance(cell, np.ndarray) for cell in column.data):
        if len({np.shape(cell) for cell in column.data}) > 1:
            return None
        column = np.ma.stack(list(column.data))
    if column.dtype.kind == "c":
        return None
    return np.ma.array(np.array(column.data), mask=np.ma.getmaskarray(column))


class _Survey:
    """A first pass, since astropy would fetch a stream, and allocate whatever size is stated."""

    def __init__(self) -> None:
        self._rows = self._stated_rows = self._columns = self._elements = 0

    def check(self, data: bytes) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.EntityDeclHandler = self._refuse_entity
        parser.Parse(data, True)

    def _refuse_entity(self, *_: Any) -> None:
        raise InputError("The VOTable declares XML entities, which are not read; export it again.")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "TR":
            self._rows += 1
        elif tag == "TABLE":
            self._rows, self._stated_rows = 0, int(attributes.get("nrows") or 0)
            if "ref" not in attributes:
                self._columns = self._elements = 0
        elif tag in ("FIELD", "PARAM"):
            size = attributes.get("arraysize", "")
            count = 1 if "*" in size else math.prod(map(int, re.findall(r"\d+", size)))
            check_size(count // 2, 1)
            if tag == "FIELD":
                self._columns += 1
                # A character takes half the room of a number.
                self._elements += (
                    count // 2 + 1 if "har" in attributes.get("datatype", "") else count
                )
        elif tag in ("FITS", "PARQUET") or (
            tag == "STREAM" and any(name.endswith("href") for name in attributes)
        ):
            raise InputError(
                "The VOTable keeps its data in another file, and links are never followed; "
                "open that file itself, or export the table with its data inside."
            )

    def _end(self, tag: str) -> None:
        if tag.rpartition(":")[2] == "TABLE":
            rows = max(self._rows, self._stated_rows, 1)
            check_size(rows, self._columns)
            check_limit("bytes when unpacked", 8 * rows * self._elements)
