"""The choices that override what the reader works out by itself, each declared once."""

import codecs
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Self, Unpack

from robustcore.declarations import Option, OptionSet, collect, declare
from robustcore.exceptions import InputError, choose
from robustcore.keywords import ReadKeywords
from robustcore.option_values import OptionValue
from robustcore.registry import Registry

__all__ = ["DELIMITERS", "MARKING", "MARKS", "PLACES", "READ_OPTIONS", "ReadOption", "ReadOptions"]

# Runs of blanks separate the cells of aligned text; "none" is a file of one column.
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": " ", "none": ""}
MARKS = {"point": ".", "comma": ",", "space": " ", "apostrophe": "'", "none": ""}
#: On a command line, their values may be parted by commas.
_LISTS = ("column_names", "column_widths")
#: The options that say where the table lies.
PLACES = ("header_row", "first_row", "last_row", "first_column", "last_column")
#: With any of these, the table is cut from the file where the user says, rather than searched for.
MARKING = ("first_column", "last_column", "transpose", "unfold", "column_names", "column_widths")


@dataclass(frozen=True)
class ReadOption(Option):
    """The declaration of one override, from which its flag and its control are made.

    Attributes
    ----------
    name, title, help : str
    kind : {"choice", "text", "integer", "integers", "texts", "mapping", "flag"}
    choices : mapping of str to str
        Each value's title. For a text they are suggestions; for a mapping, the values that a key
        may take.
    symbols : mapping of str to str
        For a choice, a character that may be typed in place of its name.
    text_only, workbook_only : bool
        Whether it has a meaning only for a text file, or only for a workbook.
    of_layout : bool
        Whether it says where the table lies, which a format with typed columns settles itself.
    """

    choices: Mapping[str, str] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    text_only: bool = False
    workbook_only: bool = False
    of_layout: bool = False

    def applies(self, is_workbook: bool, is_typed: bool = False) -> bool:
        """Whether it has a meaning for this kind of file."""
        if is_typed:
            return not (self.text_only or self.workbook_only or self.of_layout)
        return not (self.text_only if is_workbook else self.workbook_only)

    def choice_names(self) -> tuple[str, ...]:
        return () if self.kind == "text" else tuple(self.choices)

    def documented_type(self, annotation: object) -> str:
        listed = "{" + ", ".join(f'"{name}"' for name in self.choices) + "}"
        return listed if self.kind == "choice" else super().documented_type(annotation)

    def normalise(self, value: object) -> OptionValue:
        if value is None:
            return None
        checked = self.check(value)
        return None if checked is False else checked

    def parse(self, texts: Sequence[str]) -> OptionValue:
        """The value that the texts of a (possibly repeated) flag stand for."""
        if self.kind == "flag":
            return True
        if self.name in _LISTS:
            return self.check([part.strip() for text in texts for part in text.split(",")])
        if self.kind == "texts":
            return self.check(texts)
        if self.kind == "mapping":
            return self.check(dict(text.rpartition("=")[::2] for text in texts))
        text = texts[-1]
        return self.check(int(text) if self.kind == "integer" and text.isdecimal() else text)

    def check(self, value: object) -> OptionValue:
        """The value in its normal form."""
        return _CHECKS[self.kind](self, value)


def _check_choice(option: ReadOption, value: object) -> str:
    names = {symbol: name for name, symbol in option.symbols.items()} | {"\\t": "tab"}
    name = names.get(str(value), str(value).lower())
    choose(option.title.lower(), name, option.choices)
    return name


def _check_integer(option: ReadOption, value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{option.name} must be a whole number, 0 or more, not '{value}'.")
    return int(value)


def _check_integers(option: ReadOption, value: object) -> tuple[int, ...]:
    texts = _check_texts(option, value)
    if not texts or not all(text.isdecimal() and 0 < len(text.lstrip("0")) < 8 for text in texts):
        raise InputError(f"{option.name} takes whole numbers above 0, as in 4,2,8.")
    return tuple(map(int, texts))


def _check_flag(option: ReadOption, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{option.name} must be True or False, not '{value}'.")
    return value


def _check_texts(option: ReadOption, value: object) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple | set) else [value]))


def _check_mapping(option: ReadOption, value: object) -> dict[str, str]:
    if not isinstance(value, Mapping) or "" in value:
        raise InputError(f"{option.name} takes column names with their types, as in site=text.")
    for kind in value.values():
        choose("column type", kind, option.choices)
    return {str(name): kind for name, kind in value.items()}


_CHECKS: dict[str, Callable[[ReadOption, object], OptionValue]] = {
    "choice": _check_choice,
    "text": lambda option, value: str(value),
    "integer": _check_integer,
    "integers": _check_integers,
    "flag": _check_flag,
    "texts": _check_texts,
    "mapping": _check_mapping,
}


@dataclass(frozen=True)
class ReadOptions(OptionSet):
    """The choices that override the reader. None leaves a choice to it.

    Examples
    --------
    >>> ReadOptions(delimiter=";", header_row=2).to_dict()
    {'delimiter': 'semicolon', 'header_row': 2}
    """

    sheet: str | None = declare(
        ReadOption,
        "Sheet",
        "The sheet of a workbook, by name or by number from 1.",
        "text",
        workbook_only=True,
        accepts="str | int",
    )
    encoding: str | None = declare(
        ReadOption,
        "Encoding",
        "How the file stores its letters. Change it if accented letters look wrong.",
        "text",
        {
            "utf-8": "Unicode (UTF-8)",
            "utf-16": "Unicode (UTF-16)",
            "cp1252": "Western European (Windows)",
            "mac-roman": "Western European (Mac)",
            "cp850": "Western European (DOS)",
            "cp1250": "Central European",
            "cp1251": "Cyrillic",
            "cp1253": "Greek",
            "cp1254": "Turkish",
            "cp932": "Japanese",
            "gb18030": "Chinese, simplified",
            "big5": "Chinese, traditional",
            "cp949": "Korean",
        },
        text_only=True,
    )
    delimiter: str | None = declare(
        ReadOption,
        "Delimiter",
        "What separates one cell from the next.",
        "choice",
        {name: name.capitalize() for name in DELIMITERS} | {"none": "None (one column)"},
        DELIMITERS,
        text_only=True,
    )
    decimal: str | None = declare(
        ReadOption,
        "Decimal mark",
        "What stands between the whole part of a number and its fraction.",
        "choice",
        {"point": "Point (1.5)", "comma": "Comma (1,5)"},
        MARKS,
    )
    thousands: str | None = declare(
        ReadOption,
        "Thousands mark",
        "What groups the digits of large numbers.",
        "choice",
        {
            "comma": "Comma (1,000)",
            "point": "Point (1.000)",
            "space": "Space (1 000)",
            "apostrophe": "Apostrophe (1'000)",
            "none": "None",
        },
        MARKS,
    )
    header_row: int | None = declare(
        ReadOption,
        "Header row",
        "The line that holds the column names, counted from 1; 0 if there is none.",
        "integer",
        of_layout=True,
    )
    first_row: int | None = declare(
        ReadOption,
        "First data row",
        "The line where the data begin, counted from 1.",
        "integer",
        of_layout=True,
    )
    last_row: int | None = declare(
        ReadOption,
        "Last data row",
        "The line where the data end. Otherwise totals and footnotes are left out.",
        "integer",
        of_layout=True,
    )
    date_order: str | None = declare(
        ReadOption,
        "Date order",
        "The order of day, month and year in dates such as 03/04/2020.",
        "choice",
        {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    )
    missing: tuple[str, ...] | None = declare(
        ReadOption,
        "Also missing",
        "Further texts or numbers that stand for a missing value, such as -999.",
        "texts",
        accepts="str | float | Sequence[str | float]",
    )
    column_types: Mapping[str, str] | None = declare(
        ReadOption,
        "Column types",
        "Read a column as number, date or text, as in site=text. Text makes it a category.",
        "mapping",
        {"number": "Number", "date": "Date", "text": "Text"},
    )
    table: int | None = declare(
        ReadOption, "Table", "Which of the file's tables to read, counted from 1.", "integer"
    )
    first_column: int | None = declare(
        ReadOption,
        "First column",
        "The table's first column, counted from 1.",
        "integer",
        of_layout=True,
    )
    last_column: int | None = declare(
        ReadOption,
        "Last column",
        "The table's last column, counted from 1.",
        "integer",
        of_layout=True,
    )
    transpose: bool | None = declare(
        ReadOption,
        "Transpose",
        "Each variable runs along a line, not down a column.",
        "flag",
        of_layout=True,
    )
    unfold: bool | None = declare(
        ReadOption,
        "Unfold a plate",
        "Make a row of each well in a plate's grid.",
        "flag",
        of_layout=True,
    )
    column_names: tuple[str, ...] | None = declare(
        ReadOption,
        "Column names",
        "Names for the columns, in order, in place of any in the file.",
        "texts",
        of_layout=True,
        accepts="Sequence[str]",
    )
    column_widths: tuple[int, ...] | None = declare(
        ReadOption,
        "Column widths",
        "For text of fixed width, how many characters each column takes, such as 4,2,8.",
        "integers",
        text_only=True,
        of_layout=True,
        accepts="Sequence[int]",
    )
    not_missing: tuple[str, ...] | None = declare(
        ReadOption,
        "Not missing",
        "Numbers such as -9999 that look like a code for a missing value, but are readings.",
        "texts",
        accepts="str | float | Sequence[str | float]",
    )
    time_format: str | None = declare(
        ReadOption,
        "Times",
        "What a time in two parts, such as 12:30, stands for.",
        "choice",
        {"hm": "Hours and minutes", "ms": "Minutes and seconds"},
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decimal is not None and self.decimal == self.thousands:
            raise InputError("The decimal mark and the thousands mark must differ.")
        if self.first_row is not None and self.first_row <= (self.header_row or 0):
            raise InputError("The first data row must come after the header row, counting from 1.")
        for name in ("table", "first_column", "last_column"):
            if getattr(self, name) == 0:
                raise InputError(f"{name} is counted from 1, so it cannot be 0.")
        if self.last_column is not None and self.last_column < (self.first_column or 1):
            raise InputError("The last column must not come before the first column.")
        if self.transpose and self.unfold:
            raise InputError("Choose either transpose or unfold: a plate unfolds as it lies.")
        if self.column_widths and self.delimiter:
            raise InputError(
                "Give either a delimiter or the column widths: each divides the lines."
            )
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise InputError(
                f"There is no encoding '{self.encoding}'. Try utf-8, utf-16 or cp1252."
            ) from None

    @property
    def is_marked(self) -> bool:
        """Whether the table is cut from the file where the user says, rather than searched for."""
        return any(getattr(self, name) is not None for name in MARKING)

    def replace(self, **changes: Unpack[ReadKeywords]) -> Self:
        """A copy with changes."""
        return self._changed(changes)


READ_OPTIONS: Registry[ReadOption] = collect(ReadOptions, "reading option")
