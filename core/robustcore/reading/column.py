"""One column of cells: whether it holds numbers, dates or text, and how its cells are named."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from unicodedata import normalize

import numpy as np

from robustcore.arrays import Ints, Mask, blocks
from robustcore.deferred import pd
from robustcore.reading.annotations import is_limit
from robustcore.reading.dates import Dates, is_date, read_dates
from robustcore.reading.doubts import Answer
from robustcore.reading.grid import Account, Cells, excerpt
from robustcore.reading.numbers import MISSING, MISSING_TEXT, Numbers, is_number, read_numbers
from robustcore.reading.options import MARKS
from robustcore.reading.remarks import Cause, Remarks
from robustcore.reading.sampling import scattered
from robustcore.reading.units import UNIT
from robustcore.reading.vocabulary import clean_text

_SAMPLE = 500
_LATITUDE = r"lat|latitud[ei]?|breite"
_LONGITUDE = r"lon|long|lng|longitud[ei]?|länge"
# The words in a column's name which show that a capital after its numbers is a unit or a side.
_QUANTITIES = {
    "A": r"current|amp\w*|i",
    "J": r"energy|work|heat",
    "K": r"temp\w*|kelvin|t",
    "L": r"vol|volume",
    "M": r"conc\w*|molar\w*",
    "N": rf"force|load|thrust|normality|{_LATITUDE}",
    "T": r"field|tesla|b",
    "V": r"volt\w*|potential|bias|u",
    "W": rf"power|watt\w*|p|{_LONGITUDE}",
    "S": _LATITUDE,
    "E": _LONGITUDE,
}
_MOSTLY_WORDS = Cause(
    "warning",
    "there are numbers, but more cells like {first}, so all were read as text.",
    "If that is wrong, set the column's type to number.",
)
_UNDIVIDED = Cause(
    "warning",
    "cells such as {first} hold several numbers, and were read as text. "
    "To part them, set the delimiter (--delimiter) or the columns' widths (--column-widths).",
)
_WRAPPED = Cause(
    "warning",
    "cells such as {first} hold a whole row, and were read as text. "
    "If quotes enclose each line of the file, remove them.",
)
_KEYED = Cause(
    "warning",
    "cells such as {first} hold a name with a number, and were read as text. "
    "To fit the numbers, remove the names from the file's cells.",
)
_LABELS = Cause(
    "warning",
    "cells such as {first} were read as labels, not as numbers with a unit.",
    "If that is wrong, set the column's type to number.",
)
_DECLARED = Cause(
    "warning",
    "the file's own codes for a missing value, {items}, were read as missing.",
    "To keep them as readings, give {0}.",
    one="the file's own code for a missing value, {first}, was read as missing.",
)
_TWINS = Cause("warning", "labels that are nearly the same count as different groups: {items}.")


@dataclass(frozen=True)
class Column:
    name: str
    cells: Cells
    lines: Ints
    account: Account
    remarks: Remarks
    #: The numbers and words that the file declares to stand for a missing value.
    declared: Sequence[str] = ()

    @cached_property
    def counts(self) -> Ints:
        return self.cells.counts()

    @cached_property
    def stored(self) -> int:
        """How many cells arrived as numbers."""
        numbers = self.cells.numbers
        return 0 if numbers is None else int(np.count_nonzero(~np.isnan(numbers)))

    @cached_property
    def title(self) -> str:
        """All that the file calls the column, as words in lower case."""
        account, name = self.account, self.name
        said = f"{name} {account.units.get(name, '')} {account.labels.get(name, '')}"
        return re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", said).lower()

    def is_called(self, words: str) -> bool:
        return re.search(rf"(?<![^\W\d])(?:{words})(?![^\W\d])", self.title) is not None

    @property
    def is_coordinate(self) -> bool:
        return self.is_called(f"{_LATITUDE}|{_LONGITUDE}")

    def names_quantity(self, letter: str) -> bool:
        """Whether the column's name shows what this letter after its numbers stands for."""
        stated = self.account.units.get(self.name) == letter
        stated = stated or re.search(rf"[(\[/_] ?{letter}[)\]]?$", self.name) is not None
        return stated or (letter in _QUANTITIES and self.is_called(_QUANTITIES[letter]))

    def as_type(self, kind: str) -> Answer:
        title = {"number": "numbers", "date": "dates"}.get(kind, kind)
        return Answer(f"Read as {title}", {"column_types": {self.name: kind}})

    @property
    def chosen_kind(self) -> str | None:
        return (self.account.options.column_types or {}).get(self.name)

    @property
    def _stated_kind(self) -> str | None:
        """What a format with types says that the column is, as for labels such as 1 mg."""
        stated = self.account.understood.get("column_types", {})
        return stated.get(self.name) if self.account.kind == "typed" else None

    @cached_property
    def kind(self) -> str:
        """What most of the filled cells are, judged from an even sample of them."""
        if given := self.chosen_kind or self._stated_kind:
            return given
        if not self.cells.texts:
            return "number"
        codes = self.cells.codes[self.cells.codes >= 0]
        sample = [self.cells.texts[code] for code in codes[scattered(len(codes), _SAMPLE)]]
        share = len(codes) / max(1, len(sample))
        sample = [text for text in sample if not self.is_missing(text)]
        readings = [text for text in sample if not is_limit(text)]
        # Limits go with numbers, but without any they are classes such as <18 and >65.
        if sample and not (self.stored or readings):
            return "text"

        def count(test: Callable[[str], bool]) -> float:
            return share * sum(map(test, readings))

        half = (self.stored + share * len(readings)) / 2
        if not half:
            # "+" and "-" are levels, but a column of nothing but "-" or "n/a" is empty.
            return "number"
        if not self.stored and self._holds_labels(sample):
            return "text"
        if not self.stored and all(map(is_date, readings)):
            return "date"
        numbers = self.stored + count(is_number)
        if numbers >= half:
            return "number"
        if count(is_date) > half:
            return "date"
        if numbers > 0.6 * half:
            word = excerpt(next(text for text in readings if not is_number(text)))
            self.remarks.add(_MOSTLY_WORDS, self.name, [word], answers=[self.as_type("number")])
        elif count(_holds_several) > half:
            self.remarks.add(_UNDIVIDED, self.name, [excerpt(readings[0])])
        elif count(self._holds_row) > half:
            self.remarks.add(_WRAPPED, self.name, [excerpt(readings[0])])
        elif count(_is_keyed) > half and _is_keyed(self.name):
            self.remarks.add(_KEYED, self.name, [excerpt(readings[0])])
        return "text"

    def _holds_row(self, text: str) -> bool:
        """Whether it divides just as the column's name does, and ends in a number."""
        return any(
            0 < self.name.count(mark) == text.count(mark)
            and is_number(text.rpartition(mark)[2].strip())
            for mark in ",;"
        )

    def _holds_labels(self, sample: Sequence[str]) -> bool:
        """Whether these are plots, wells or classes, such as 1A and 2A."""
        codes = [text for text in sample if re.fullmatch(r"\d{1,3}[A-Z]", text)]
        others = set(sample) - set(codes)
        if 2 * len(codes) <= len(sample) or any(not t.isdigit() and is_number(t) for t in others):
            return False
        letters, numbers = {text[-1] for text in codes}, {int(text[:-1]) for text in codes}
        if all(map(self.names_quantity, letters)):
            return False
        if len(letters) > 1 or not UNIT.fullmatch(letters.pop()):
            return True
        is_serial = max(numbers) - min(numbers) == len(numbers) - 1
        if not (is_serial or (2 * len(numbers) <= len(codes) and max(numbers) < 100)):
            return False
        self.remarks.add(_LABELS, self.name, [excerpt(codes[0])], answers=[self.as_type("number")])
        return True

    def is_missing(self, text: str) -> bool:
        if text in (self.account.options.missing or ()) or text in self.declared:
            return True
        return MISSING.fullmatch(text) is not None

    @cached_property
    def numbers(self) -> Numbers:
        thousands = MARKS.get(self.account.options.thousands or "")
        return read_numbers(self.cells.texts, self.account.control, thousands)

    @cached_property
    def dates(self) -> Dates:
        return read_dates(self.cells.texts, self.account.control)

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that this column's own cells show."""
        numbers = self.cells.numbers
        if self.cells.mark and numbers is not None:
            parts = (numbers[block] for block in blocks(len(numbers)))
            if any((part > np.floor(part)).any() for part in parts):
                return self.cells.mark
        return self.numbers.evident_mark(self.counts)

    def locate(self, code: int) -> str:
        line = self.lines[np.argmax(self.cells.codes == code)]
        return f"{excerpt(self.cells.texts[code])} on {self.account.line} {line}"

    def name_cells(self, cause: Cause, which: Mask, answers: Sequence[Answer] = ()) -> None:
        """Remark on some of the cells, if there are any."""
        if len(rows := np.flatnonzero(which)):
            cells = (
                f"{excerpt(self.cells.text_at(row))} in row {row + 1} "
                f"({self.account.line} {self.lines[row]})"
                for row in map(int, rows)
            )
            self.remarks.add(cause, self.name, cells, len(rows), answers)

    def name_texts(
        self, cause: Cause, codes: Sequence[int], answers: Sequence[Answer] = ()
    ) -> None:
        """Remark on the cells that hold some of the distinct texts."""
        if len(codes):
            self.name_cells(cause, np.isin(self.cells.codes, codes), answers)

    def name_bad_cells(self, unread: Mask, kind: str, also: Mask) -> None:
        """`unread` is for each distinct text, and `also` for each cell."""
        bad = unread.copy()
        for index in np.flatnonzero(unread).tolist():
            bad[index] = not self.is_missing(self.cells.texts[index])
        cause = Cause(
            "warning",
            f"{{count}} cells are not {kind}s and count as missing: {{items}}.",
            "If they are labels, set the column's type to text.",
            one=f"1 cell is not a {kind} and counts as missing: {{items}}.",
        )
        which = self.cells.spread(bad, False) | also if bad.any() else also
        may_be_labels = np.count_nonzero(which) > 2 and not self.chosen_kind
        self.name_cells(cause, which, [self.as_type("text")] if may_be_labels else [])

    def as_text(self) -> Any:
        cells = self.cells
        if self.stored:
            cells = Cells.of(
                np.array([cells.text_at(row) for row in range(len(self.lines))], object)
            )
        also_missing = {*(self.account.options.missing or ()), *self._declared_labels(cells)}
        # A format with types marks its own missing cells, so there NA is a level.
        missing = re.compile("") if self._stated_kind == "text" else MISSING_TEXT
        texts = [
            None if missing.fullmatch(text) or text in also_missing else text
            for text in map(clean_text, cells.texts)
        ]
        levels = sorted({text for text in texts if text is not None})
        if len(levels) <= len(self.lines) / 2:
            self._name_near_twins(levels)
        categories = pd.Index(levels, dtype=str)
        codes = cells.spread(categories.get_indexer(pd.Index(texts, dtype=object)), -1)
        return pd.Categorical.from_codes(codes, categories)

    def _declared_labels(self, cells: Cells) -> list[str]:
        """A word from the file's description, such as M, may well be a level of a text column."""
        stated, kept = self.account.declared_missing, self.account.options.not_missing or ()
        codes = [code for code in self.declared if code in stated or is_number(code)]
        codes = [code for code in codes if code not in kept and code in cells.texts]
        for code in codes:
            if not MISSING_TEXT.fullmatch(code):
                self.name_declared(code)
        return codes

    def name_declared(self, code: str) -> None:
        answer = Answer("Keep as readings", {"not_missing": (code,)})
        self.remarks.add(_DECLARED, self.name, [code], answers=[answer])

    def _name_near_twins(self, levels: Sequence[str]) -> None:
        seen: dict[str, str] = {}
        for level in levels:
            twin = seen.setdefault(normalize("NFKC", level).casefold().rstrip("."), level)
            # Short codes, such as the genotypes AA and Aa, differ by case on purpose.
            if twin != level and len(level) > 2:
                self.remarks.add(_TWINS, self.name, [f"{excerpt(twin)} and {excerpt(level)}"])
                return


def _holds_several(text: str) -> bool:
    """Whether blanks part readings here. Whole numbers may as well be a code or a telephone's."""
    words = text.split(maxsplit=20)[:20]
    return len(words) > 1 and "." in text and all(w[-1].isdigit() and is_number(w) for w in words)


def _is_keyed(text: str) -> bool:
    """Whether it is like T=21.5, as small loggers print their readings."""
    return re.fullmatch(r"[^\W\d]\w*[=:] ?-?\d+(\.\d+)?", text) is not None
