"""Take out the missing-value codes that are known, and ask about those that are suspected."""

import re
from collections.abc import Sequence

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.reading.codes import as_number, code_text, declared_in, matches, suspects
from robustcore.reading.column import Column
from robustcore.reading.doubts import Answer
from robustcore.reading.grid import Account
from robustcore.reading.numerals import read_number
from robustcore.reading.remarks import Cause

_REMEDY = "Say whether to read as missing ({0}) or to keep ({1})."
_ASKED = Cause(
    "question",
    "{items} stand apart from the other numbers, and could be codes for a missing value.",
    _REMEDY,
    "{first} stands apart from the other numbers, and could be a code for a missing value.",
    "missing",
)
_KEPT = Cause(
    "warning",
    "{items} were kept as readings, but could be codes for a missing value.",
    _REMEDY,
    "{first} was kept as a reading, but could be a code for a missing value.",
)


def declared_codes(names: Sequence[str], account: Account) -> dict[str, list[str]]:
    """For each column, the codes that the file says are missing."""
    codes = {name: list(account.declared_missing) for name in names}
    for code, line in declared_in(account.preamble):
        for name in _named_in(line, names) or names:
            codes[name].append(code)
    for name in names:
        codes[name] += [code for code, _ in declared_in([name, account.labels.get(name, "")])]
    return codes


def _named_in(line: str, names: Sequence[str]) -> list[str]:
    """The columns to which a declaration confines itself."""
    words = re.sub(r"(?i)missing[ _](?:value|data)s?|no[ _]?data[ _]value|fill[ _]value", "", line)
    common = ("a", "value", "values", "data", "code", "flag", "missing")
    return [
        name
        for name in names
        if name in words
        and name.lower() not in common
        and re.search(rf"(?<![\w.-]){re.escape(name)}(?![\w]|\.\d)", words)
    ]


def take_out_codes(column: Column, values: Floats, mark: str) -> Floats:
    """The values, with NaN for the codes that the user or the file names."""
    options = column.account.options
    for code in _values_of(options.missing, mark):
        values = np.where(matches(values, code), np.nan, values)
    kept = _values_of(options.not_missing, mark)
    for code in dict.fromkeys(map(as_number, column.declared)):
        if code != code or _is_among(code, kept):
            continue
        if (coded := matches(values, code)).any() and not _is_passed_through(values, coded):
            values = np.where(coded, np.nan, values)
            column.name_declared(code_text(code))
    return values


def _values_of(texts: Sequence[str] | None, mark: str) -> list[float]:
    """Typed codes. Either decimal mark will do, unless that leaves two readings."""
    pairs = (read_number(text)[:2] for text in texts or ())
    values = [
        pair[mark == ","] if pair[0] == pair[0] and pair[1] == pair[1] else np.fmax(*pair)
        for pair in pairs
    ]
    # An answer that the reader offered has a point, whatever the file has.
    values += [value for value in map(as_number, texts or ()) if mark == "," and abs(value) >= 9]
    return [float(value) for value in values if value == value]


def _is_among(code: float, codes: Sequence[float]) -> bool:
    return any(matches(np.array([code]), each)[0] for each in codes)


def _is_passed_through(values: Floats, coded: Mask) -> bool:
    """Whether a counter or a time merely takes the code's value on its way."""
    return (
        len(values) > 4
        and not coded[0]
        and np.count_nonzero(coded) == 1
        and bool((np.diff(values) > 0).all())
        and not coded[-1]
    )


def question_codes(numeric: Sequence[tuple[Column, Floats, str]]) -> None:
    """Ask about a typical code that recurs in the table, and point out less likely ones."""
    found = [
        (column, each)
        for column, values, mark in numeric
        for each in suspects(values)
        if not _is_among(each.code, _values_of(column.account.options.not_missing, mark))
    ]
    totals: dict[float, int] = {}
    for _, each in found:
        totals[each.code] = totals.get(each.code, 0) + each.cells
    for column, each in found:
        text = code_text(each.code)
        if each.is_typical and totals[each.code] > 1:
            cause = _ASKED
        elif each.cells > 1 or each.code <= -99 or each.code >= 9999:
            cause = _KEPT
        else:
            continue
        answers = [
            Answer("Read as missing", {"missing": (text,)}),
            Answer("Keep as readings", {"not_missing": (text,)}),
        ]
        column.remarks.add(cause, column.name, [text], answers=answers)
