"""The files of SPSS, Stata and SAS, by pyreadstat, with their labels and missing values."""

import io
import re
from functools import partial
from typing import Any

import numpy as np

from robustcore.exceptions import InputError
from robustcore.reading.formats.parts import choose_table
from robustcore.reading.formats.typed import Field, check_size
from robustcore.reading.grid import Account, excerpt, listing

__all__ = ["read_statistical"]

# A SAS transport file is made of records of 80 bytes, of which these start each data set.
_RECORD = 80
_MEMBER = re.compile(rb"HEADER RECORD\*{7}MEMB(?:ER|V8) +HEADER RECORD!{7}")


def read_statistical(
    kind: str, catalogue: bytes | None, data: bytes, account: Account
) -> list[Field]:
    """`kind` ends the name of pyreadstat's function. SAS keeps value labels in a `catalogue`."""
    import pyreadstat

    if kind == "xport":
        data = _data_set(data, account)
    else:
        choose_table([""], account)
    read = partial(getattr(pyreadstat, f"read_{kind}"), output_format="dict")
    if kind == "sav":
        # Otherwise they would vanish without a word. Stata's and SAS's own codes are not numbers.
        read = partial(read, user_missing=True)
    if account.options.encoding and kind != "por":
        read = partial(read, encoding=account.options.encoding)
    try:
        columns, about = _read(read, data)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        is_encoding = isinstance(error, UnicodeDecodeError) or "encoding" in str(error)
        if account.options.encoding or not is_encoding:
            raise
        columns, about = _read(partial(read, encoding="cp1252"), data)
        account.warnings.append(
            "The file's letters were read as cp1252. If they look wrong, choose the encoding."
        )
    value_labels = about.variable_value_labels
    if catalogue is not None:
        value_labels = _from_catalogue(catalogue, about, account)
    return [
        Field(
            name or "",
            _array(cells, about.readstat_variable_types.get(name)),
            label=about.column_names_to_labels.get(name) or "",
            value_labels={
                code: str(text or "") for code, text in value_labels.get(name, {}).items()
            },
            missing=[(each["lo"], each["hi"]) for each in about.missing_ranges.get(name, ())],
        )
        for name, cells in columns.items()
    ]


def _read(read: Any, data: bytes) -> tuple[dict[str, Any], Any]:
    _, about = read(io.BytesIO(data), metadataonly=True)
    rows = about.number_rows or 0
    if rows > 1000 * len(data):
        raise ValueError("No compression is so good: the count is damaged.")
    check_size(rows, about.number_columns)
    columns, about = read(io.BytesIO(data))
    if any(len(cells) < rows for cells in columns.values()):
        raise ValueError("The file is cut short.")
    return columns, about


def _array(cells: Any, stored: str | None) -> Any:
    values = np.array(cells, object)
    if {*map(type, values)} <= {float, int, np.float64, np.int64, type(None)}:
        return values.astype(np.float32 if stored == "float" else float)
    return values


def _data_set(data: bytes, account: Account) -> bytes:
    """One data set as a file of its own: pyreadstat would read the next one's header as rows."""
    starts = [found.start() for found in _MEMBER.finditer(data) if found.start() % _RECORD == 0]
    if not starts or len(data) % _RECORD:
        raise InputError("The SAS file is damaged or cut short; download or export it again.")
    length = 32 if b"LIBV8" in data[:_RECORD] else 8
    names = [data[at + 2 * _RECORD + 8 :][:length].decode("latin-1").strip() for at in starts]
    chosen = choose_table(names, account)
    return data[: starts[0]] + data[starts[chosen] : [*starts, len(data)][chosen + 1]]


def _from_catalogue(catalogue: bytes, about: Any, account: Account) -> dict[str, dict[Any, str]]:
    import pyreadstat

    try:
        formats = pyreadstat.read_sas7bcat(io.BytesIO(catalogue), output_format="dict")[
            1
        ].value_labels
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, UnicodeDecodeError):
        account.warnings.append(
            "The catalogue beside the file is damaged, so codes have no labels."
        )
        return {}
    # A format may be named with a width and a point, which are no part of its name.
    formats = {name.rstrip("0123456789."): each for name, each in formats.items()}
    used = {name: each.rstrip("0123456789.") for name, each in about.variable_to_label.items()}
    labels = {name: formats[each] for name, each in used.items() if each in formats}
    if labels:
        names = listing(map(excerpt, labels), len(labels))
        account.notes.append(f"The labels of {names} are from the catalogue beside the file.")
    return labels
