"""JSON: lists of records, a record to a line, columns by name, and rows of cells."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from robustcore.exceptions import InputError
from robustcore.reading.formats.parts import Part, choose_table, describe, read_one_of
from robustcore.reading.formats.typed import MOST_ELEMENTS, Field, to_grid
from robustcore.reading.grid import Account, Grid, excerpt, listing
from robustcore.reading.limits import check_limit
from robustcore.reading.sheet import read_rows

__all__ = ["read_json"]

_BLANKS = re.compile(r"\s*")
_LONE_SURROGATE = re.compile(
    r"\\\\|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w|(\\u[dD][89a-fA-F][0-9a-fA-F]{2})"
)
#: Columns by name. None stands for one whose cells are lists too long to spread.
_Columns = dict[str, list[Any] | None]


def read_json(data: bytes, account: Account) -> Grid | None:
    """None if the text only begins like JSON, as with a line of settings above a plain table."""
    check_limit("cells in one sheet", data.count(b","), at_least=True)
    account.control.report(None, "Reading")
    repeated: dict[str, None] = {}
    try:
        documents = _parse(data.decode(errors="replace"), repeated)
        if documents is None:
            return None
        parts = list(_tables(documents[0] if len(documents) == 1 else documents, "", account))
    except RecursionError:
        raise InputError("The JSON is nested too deeply; save its table as CSV.") from None
    if not parts:
        raise InputError(
            'The JSON holds no table; it needs a list of records, such as [{"x": 1, "y": 2}, …].'
        )
    if repeated:
        account.warnings.append(
            f"The JSON repeats a key: {listing(map(excerpt, repeated), len(repeated))}. "
            "Every value was kept, the later ones under names that end in _2 and so on."
        )
    return read_one_of(parts, account)


def _object(repeated: dict[str, None], pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object that loses no value to a repeated key. Such keys are added to `repeated`."""
    taken = dict(pairs)
    if len(taken) == len(pairs):
        return taken
    found: dict[str, Any] = {}
    counts: Counter[str] = Counter()
    for key, value in pairs:
        name = key
        while name in found or (name != key and name in taken):
            counts[key] += 1
            name, repeated[key] = f"{key}_{counts[key] + 1}", None
        found[name] = value
    return found


def _parse(text: str, repeated: dict[str, None]) -> list[Any] | None:
    if "\\ud" in text or "\\uD" in text:
        # Half of a character can be neither shown nor saved.
        text = _LONE_SURROGATE.sub(lambda found: r"\ufffd" if found[1] else found[0], text)
    decoder = json.JSONDecoder(
        parse_int=_integer, object_pairs_hook=partial(_object, repeated), strict=False
    )
    documents: list[Any] = []
    at = 0
    while (at := _BLANKS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        if len(documents) == 1 and text[at] not in "{[" and text[at:].count("\n") > 1:
            return None
        try:
            document, at = decoder.raw_decode(text, at)
        except json.JSONDecodeError as error:
            if not re.match(r"\s*(\{|\[\s*[\[{])", text):
                return None
            raise InputError(
                f"The JSON is damaged or cut short at line {error.lineno}, column {error.colno}; "
                "mend it or export it again."
            ) from None
        documents.append(document)
    return documents


def _integer(digits: str) -> int | float:
    return int(digits) if len(digits) < 40 else float(digits)


def _is_cell(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _is_list_of(value: Any, kind: type) -> bool:
    return isinstance(value, list) and {*map(type, value)} - {type(None)} == {kind}


def _is_column(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(map(_is_cell, value))


def _tables(value: Any, path: str, account: Account) -> Iterator[Part]:
    account.control.check()
    if _is_list_of(value, dict):
        yield from _from_records([each or {} for each in value], path, account)
    elif _is_list_of(value, list) and all(all(map(_is_cell, row or ())) for row in value):
        if width := max(len(row or ()) for row in value):
            check_limit("cells in one sheet", width * len(value))
            title = f"{path or 'array'}: {len(value):,} rows"
            yield Part(title, partial(_read_cells, value, width), may_hold_more=True)
    elif _is_column(value):
        if not path:
            yield _part({"value": value}, path)
    elif isinstance(value, list):
        for number, each in enumerate(value, 1):
            yield from _tables(each, f"{path}[{number}]", account)
    elif isinstance(value, dict):
        yield from _from_object(value, path, account)


def _from_object(value: dict[str, Any], path: str, account: Account) -> Iterator[Part]:
    if named := _named_rows(value):
        yield _part(named, path)
        return
    inner = list(value.values())
    if inner and all(
        isinstance(each, dict) and all(map(_is_cell, each.values())) for each in inner
    ):
        keys = list(dict.fromkeys(key for each in inner for key in each))
        check_limit("cells in one sheet", len(keys) * len(inner))
        if keys and all(key.lstrip("-").isdecimal() for key in keys):
            # pandas writes each column as a mapping from the rows' numbers.
            yield _part({name: [*map(each.get, keys)] for name, each in value.items()}, path)
            return
        if len(inner) > 1 and 2 * sum(map(len, inner)) > len(keys) * len(inner):
            label = "key_" if "key" in keys else "key"
            yield from _from_records(
                [{label: k} | each for k, each in value.items()], path, account
            )
            return
    by_length: dict[int, _Columns] = {}
    for name, each in value.items():
        if _is_column(each):
            by_length.setdefault(len(each), {})[name] = each
        elif not (name == "schema" and "data" in value):
            yield from _tables(each, f"{path}.{name}" if path else name, account)
    for columns in by_length.values():
        # A list of words, such as keywords, is no table.
        cells = (cell for each in columns.values() for cell in each or ())
        if any(type(cell) in (int, float) for cell in cells) or len(columns) == len(value):
            yield _part(columns, path)


def _named_rows(value: dict[str, Any]) -> _Columns | None:
    """The names in one list, and the rows in another."""
    names = next((value[key] for key in ("columns", "fields", "names") if key in value), None)
    rows = next((value[key] for key in ("data", "rows", "values") if key in value), None)
    if not (isinstance(names, list) and isinstance(rows, list) and _is_list_of(rows, list)):
        return None
    names = [str(each.get("name") if isinstance(each, dict) else each) for each in names]
    if len(set(names)) < len(names) or any(len(row or ()) != len(names) for row in rows):
        return None
    return _columns([_flat(dict(zip(names, row, strict=True))) for row in rows])


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested objects become names such as size.width."""
    if not prefix and dict not in map(type, record.values()):
        return record
    flat: dict[str, Any] = {}
    for key, value in record.items():
        within = (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
        for name, cell in within.items():
            while name in flat:
                name += "_"
            flat[name] = cell
    return flat


def _columns(records: list[dict[str, Any]]) -> _Columns:
    names = dict.fromkeys(name for record in records for name in record)
    check_limit("columns", len(names))
    check_limit("cells in one sheet", len(names) * len(records))
    columns: _Columns = {}
    for name in names:
        cells = [record.get(name) for record in records]
        lists = [cell for cell in cells if isinstance(cell, list)]
        width = max(map(len, lists), default=0)
        spread = [f"{name}_{at + 1}" for at in range(min(width, MOST_ELEMENTS))]
        if not lists:
            columns[name] = cells
        elif (
            width > MOST_ELEMENTS
            or names.keys() & spread
            or not all(map(_is_column, filter(None, lists)))
        ):
            columns[name] = None
        else:
            rows = [cell if isinstance(cell, list) else [cell] for cell in cells]
            for at, each in enumerate(spread):
                columns[each] = [row[at] if at < len(row) else None for row in rows]
    return columns


def _from_records(records: list[dict[str, Any]], path: str, account: Account) -> Iterator[Part]:
    """The records' own table, after those of any lists in them, whose rows gain their cells."""
    records = [_flat(record) for record in records]
    columns = _columns(records)
    for name in [name for name, cells in columns.items() if cells is None]:
        if all(not each.get(name) or _is_list_of(each[name], dict) for each in records):
            rows = [
                _joined(record, row or {}, name)
                for record in records
                for row in record.get(name) or ()
            ]
            yield from _from_records(rows, f"{path}.{name}" if path else name, account)
    if len(records) == 1 and any(map(_is_column, records[0].values())):
        yield from _from_object(records[0], path, account)
    elif any(columns.values()):
        yield _part(columns, path)


def _joined(parent: dict[str, Any], row: dict[str, Any], name: str) -> dict[str, Any]:
    shared = {key: cell for key, cell in parent.items() if _is_cell(cell)}
    return shared | {f"{name}.{key}" if key in parent else key: cell for key, cell in row.items()}


def _part(columns: _Columns, path: str) -> Part:
    rows = max(len(cells or ()) for cells in columns.values())
    return Part(describe(path, rows, list(columns)), partial(_read_columns, columns))


def _read_columns(columns: _Columns, account: Account) -> Grid:
    choose_table([""], account)
    return to_grid([Field(name, _array(cells)) for name, cells in columns.items()], account)


def _array(cells: list[Any] | None) -> Any:
    if cells is None:
        return None
    if _is_list_of(cells, int) and all(-(2**63) <= (cell or 0) < 2**63 for cell in cells):
        return np.ma.array([cell or 0 for cell in cells], mask=[cell is None for cell in cells])
    return np.array(cells, object)


def _read_cells(rows: list[list[Any] | None], width: int, account: Account) -> Grid:
    account.line, account.kind = "array row", "sheet"
    cells = [["" if cell is None else cell for cell in row or ()] for row in rows]
    return read_rows([row + [""] * (width - len(row)) for row in cells], 1, account)
