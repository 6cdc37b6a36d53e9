"""Columns that come with their own names and types, to a grid of cells."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.reading.doubts import Answer, Doubt
from robustcore.reading.grid import Account, Cells, Grid, cell_text, excerpt, listing
from robustcore.reading.limits import check_limit, check_shape
from robustcore.reading.numerals import read_number
from robustcore.reading.options import READ_OPTIONS
from robustcore.reading.regions import unique_names
from robustcore.reading.vocabulary import clean_text

__all__ = ["MOST_ELEMENTS", "Field", "check_size", "spread_arrays", "to_grid"]

#: An array in each cell becomes so many columns at most.
MOST_ELEMENTS = 50
_EXACT_INTEGERS = 2**53
_NO_ANSWER = re.compile(
    r"missing|refus|unknown|do(n.?t| not) know|no (answer|response|data)|^(n/?a|dk)$"
    r"|not (applicable|answered|asked|known|recorded|stated)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Field:
    """One column. `values` is an array, perhaps masked, or None if they cannot be cells."""

    name: str
    values: Any
    unit: str = ""
    label: str = ""
    value_labels: Mapping[Any, str] = field(default_factory=dict)
    #: The ranges of values, ends included, that the file declares to be missing.
    missing: Sequence[tuple[Any, Any]] = ()
    #: Whether its texts are the names of groups, however like numbers they look.
    is_category: bool = False


def check_size(rows: int, columns: int) -> None:
    """For a format that states its shape, before its data are unpacked."""
    check_shape(rows, columns)
    check_limit("bytes when unpacked", 8 * rows * columns)


def spread_arrays(fields: Sequence[Field], account: Account) -> list[Field]:
    """Fields whose cells are arrays become several columns or, in a table of one row, its rows."""
    arrays = [each for each in fields if each.values is not None and each.values.ndim == 2]
    longest = max((each.values.shape[1] for each in arrays), default=0)
    if longest > 1 and len(arrays[0].values) == 1:
        account.notes.append("The table has one row of arrays, whose elements were read as rows.")
        return [replace(each, values=_as_rows(each.values, longest)) for each in fields]
    spread = []
    for each in fields:
        values = each.values
        if values is None or values.ndim == 1:
            spread.append(each)
        elif values.ndim > 2 or not 0 < values.shape[1] <= MOST_ELEMENTS:
            spread.append(replace(each, values=None))
        elif values.shape[1] == 1:
            spread.append(replace(each, values=values[:, 0]))
        else:
            spread += [
                replace(each, name=f"{each.name}_{at + 1}", values=values[:, at])
                for at in range(values.shape[1])
            ]
    return spread


def _as_rows(values: Any, length: int) -> Any:
    if values is not None and values.size == 1:
        return values.ravel().repeat(length)
    return values[0] if values is not None and values.shape == (1, length) else None


def to_grid(fields: Sequence[Field], account: Account) -> Grid:
    """The grid of these columns, with their units and labels entered in the account."""
    account.kind, account.line = "typed", "record"
    _refuse_layout(account)
    fields = spread_arrays(fields, account)
    if lost := [excerpt(each.name) for each in fields if each.values is None]:
        account.warnings.append(
            f"Left out, since their cells are not single numbers, dates or texts: "
            f"{listing(lost, len(lost))}."
        )
    fields = [each for each in fields if each.values is not None]
    count = len(fields[0].values) if fields else 0
    if not count:
        raise InputError("The table has no rows of data; choose another table or file.")
    check_shape(count, len(fields))
    names = unique_names([each.name for each in fields], len(fields), account)
    converter = _Converter(account)
    columns: list[Cells] = []
    for name, each in zip(names, fields, strict=True):
        account.control.report(0.4 + 0.4 * len(columns) / len(fields), "Reading")
        columns.append(converter.cells(replace(each, name=name)))
        if unit := clean_text(each.unit).strip():
            account.units[name] = unit
        if (label := clean_text(each.label).strip()) and label != name:
            account.labels[name] = label
    converter.tell()
    if not any(cells.filled().any() for cells in columns):
        raise InputError("Every cell of the table is empty; choose another table or file.")
    return Grid(names, columns, np.arange(1, count + 1))


def _refuse_layout(account: Account) -> None:
    chosen = [READ_OPTIONS[name] for name in account.options.to_dict()]
    if idle := [f"'{each.title}'" for each in chosen if each.of_layout]:
        account.warnings.append(
            f"This format fixes its own rows and columns, so {', '.join(idle)} had no effect."
        )


class _Converter:
    """Turns fields into cells, and gathers what there is to say so that it is said once."""

    def __init__(self, account: Account) -> None:
        self._account = account
        self._declared: list[tuple[str, Any]] = []
        self._suspect: list[tuple[str, Any, str]] = []
        self._labelled: list[str] = []
        self._part_labelled: list[str] = []

    def cells(self, column: Field) -> Cells:
        absent, values = np.ma.getmaskarray(column.values), np.ma.getdata(column.values)
        # Such are identifiers, whose last digits a float would lose.
        is_long = values.dtype.kind in "iu" and (np.abs(values[~absent]) > _EXACT_INTEGERS).any()
        if is_long and self._chosen(column) != "number":
            self._account.notes.append(
                f"Column {excerpt(column.name)} was read as text, to keep all its digits."
            )
            return self._as_text(column, Cells.of(_objects(values.astype(str), absent)))
        cells = _cells(values, absent)
        if column.missing:
            cells = self._without_declared(column, cells)
        if column.value_labels:
            return self._with_labels(column, cells)
        return self._as_text(column, cells) if column.is_category else cells

    def _chosen(self, column: Field) -> str | None:
        return (self._account.options.column_types or {}).get(column.name)

    def _as_text(self, column: Field, cells: Cells) -> Cells:
        self._account.understood.setdefault("column_types", {})[column.name] = "text"
        return cells

    def _without_declared(self, column: Field, cells: Cells) -> Cells:
        kept = _codes(self._account.options.not_missing)
        if cells.numbers is None:
            words = {low for low, _ in column.missing}.intersection(cells.texts) - kept
            self._declared += [(column.name, word) for word in sorted(words)]
            return replace(cells, texts=["" if text in words else text for text in cells.texts])
        numbers, coded = cells.numbers, np.zeros(len(cells.codes), bool)
        for low, high in column.missing:
            if isinstance(low, int | float):
                coded |= (low <= numbers) & (numbers <= high)
        coded &= ~np.isin(numbers, [code for code in kept if isinstance(code, float)])
        self._declared += [(column.name, code) for code in np.unique(numbers[coded]).tolist()]
        return replace(cells, numbers=np.where(coded, np.nan, numbers))

    def _with_labels(self, column: Field, cells: Cells) -> Cells:
        """Labels replace the codes if every code has one. Otherwise the numbers are readings."""
        options, labels = self._account.options, column.value_labels
        if cells.numbers is None:
            distinct, places = list(cells.texts), cells.codes
        else:
            found, places = np.unique(cells.numbers, return_inverse=True)
            distinct = found.tolist()
        missing = _codes(options.missing)
        codes = [code for code in distinct if code == code and code != "" and code not in missing]
        titled = {code: labels[code].strip() for code in codes if labels.get(code, "").strip()}
        chosen = self._chosen(column)
        suspect = [code for code, title in titled.items() if _NO_ANSWER.search(title)]
        if not titled:
            return cells
        if chosen == "text" or (chosen is None and len(titled) == len(codes) > len(suspect)):
            self._labelled.append(column.name)
            titles = _distinct_titles({code: titled.get(code) or cell_text(code) for code in codes})
            texts = np.array([*map(titles.get, distinct), None], object)
            return self._as_text(column, Cells.of(texts[places]))
        kept = _codes(options.not_missing)
        self._suspect += [(column.name, code, titled[code]) for code in suspect if code not in kept]
        if chosen is None:
            self._part_labelled.append(column.name)
        return cells

    def tell(self) -> None:
        account = self._account
        if self._labelled:
            account.notes.append(
                f"The file's labels replace the codes in {_names(self._labelled)}. "
                "For the codes, set a column's type to number."
            )
        if self._part_labelled:
            account.notes.append(
                f"Only some values have labels in {_names(self._part_labelled)}, so the codes were "
                "kept. For the labels, set a column's type to text."
            )
        if found := self._declared:
            items = (f"{cell_text(code)} in {excerpt(name)}" for name, code in found)
            codes = tuple(dict.fromkeys(cell_text(code) for _, code in found))
            account.ask(
                Doubt(
                    "Values that the file declares to be missing were read as missing: "
                    f"{listing(items, len(found))}.",
                    f"To keep one as a reading, give --not-missing={codes[0]}.",
                    (Answer("Keep as readings", {"not_missing": codes}),),
                    tuple(dict.fromkeys(name for name, _ in found)),
                )
            )
        if suspect := self._suspect:
            items = (
                f"{cell_text(c)} ({excerpt(title)}) in {excerpt(n)}" for n, c, title in suspect
            )
            codes = tuple(dict.fromkeys(cell_text(code) for _, code, _ in suspect))
            account.ask(
                Doubt(
                    "By their labels these may be no readings, but the file does not declare them "
                    f"missing: {listing(items, len(suspect))}.",
                    f"Say which (--missing={codes[0]} or --not-missing={codes[0]}).",
                    (
                        Answer("Read as missing", {"missing": codes}),
                        Answer("Keep as readings", {"not_missing": codes}),
                    ),
                    tuple(dict.fromkeys(name for name, *_ in suspect)),
                )
            )


def _names(names: Sequence[str]) -> str:
    return listing(map(excerpt, names), len(names))


def _codes(texts: Iterable[str] | None) -> set[str | float]:
    """Typed codes, both as they are and as numbers."""
    return {each for text in texts or () for each in (text, float(read_number(text)[0]))}


def _distinct_titles(titles: dict[Any, str]) -> dict[Any, str]:
    """Two codes with one label are still two groups."""
    first: dict[str, Any] = {}
    shared = {title for code, title in titles.items() if first.setdefault(title, code) != code}
    return {
        code: f"{title} ({cell_text(code)})" if title in shared else title
        for code, title in titles.items()
    }


def _objects(values: Any, absent: Any) -> Any:
    objects = values.astype(object)
    objects[absent] = None
    return objects


def _cells(values: Any, absent: Any) -> Cells:
    kind = values.dtype.kind
    if kind in "iuf":
        with np.errstate(invalid="ignore"):
            numbers = _widen(values) if kind == "f" and values.itemsize == 4 else values
            return Cells(
                [], np.full(len(values), -1), np.where(absent, np.nan, numbers.astype(float))
            )
    if kind == "M":
        return Cells.of(_objects(values.astype("M8[us]").astype(str), absent | np.isnat(values)))
    # As a workbook's cells: numbers, and the text of anything else.
    objects = _objects(values, absent).tolist()
    numbers = np.array([x if type(x) in (float, int) else np.nan for x in objects], float)
    texts = np.full(len(objects), None)
    for row in np.flatnonzero(np.isnan(numbers)).tolist():
        if (cell := objects[row]) is not None:
            texts[row] = _decoded(cell) if isinstance(cell, bytes) else cell_text(cell)
    return Cells.of(texts, None if np.isnan(numbers).all() else numbers)


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("cp1252", "replace")


def _widen(single: Any) -> Floats:
    """Single precision as it was typed, 99.9 and not 99.90000153, where six digits give it back."""
    exact = single.astype(float)
    with np.errstate(all="ignore"):
        scale = 10 ** np.clip(5 - np.floor(np.log10(np.abs(exact))), 0, 22)
        short = np.round(exact * scale) / scale
        return np.where(short.astype(np.float32) == single, short, exact)
