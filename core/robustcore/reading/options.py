"""The choices that override what the reader works out by itself, each declared once."""

import codecs
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

from robustcore.exceptions import InputError, choose

__all__ = ["DELIMITERS", "MARKS", "READ_OPTIONS", "ReadOption", "ReadOptions"]

# Runs of blanks separate the cells of aligned text; "none" is a file of one column.
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": " ", "none": ""}
MARKS = {"point": ".", "comma": ",", "space": " ", "apostrophe": "'", "none": ""}


@dataclass(frozen=True)
class ReadOption:
    """The declaration of one override, from which its flag and its control are made.

    Attributes
    ----------
    name, title, help : str
    kind : {"choice", "text", "integer", "texts", "mapping"}
    choices : mapping of str to str
        Each value's title. For a text they are suggestions; for a mapping, the values that a key
        may take.
    symbols : mapping of str to str
        For a choice, a character that may be typed in place of its name.
    text_only : bool
        Whether it has no meaning for a workbook.
    """

    name: str
    title: str
    help: str
    kind: str
    choices: Mapping[str, str] = field(default_factory=dict)
    symbols: Mapping[str, str] = field(default_factory=dict)
    text_only: bool = False

    @property
    def flag(self) -> str:
        """Its name on the command line."""
        return "--" + self.name.replace("_", "-")

    def parse(self, texts: Sequence[str]) -> Any:
        """The value that the texts of a (possibly repeated) flag stand for."""
        if self.kind == "texts":
            return self.check(texts)
        if self.kind == "mapping":
            return self.check(dict(text.rpartition("=")[::2] for text in texts))
        text = texts[-1]
        return self.check(int(text) if self.kind == "integer" and text.isdecimal() else text)

    def check(self, value: Any) -> Any:
        """The value in its normal form."""
        return _CHECKS[self.kind](self, value)


def _check_choice(option: ReadOption, value: Any) -> str:
    names = {symbol: name for name, symbol in option.symbols.items()} | {"\\t": "tab"}
    name = names.get(str(value), str(value).lower())
    choose(option.title.lower(), name, option.choices)
    return name


def _check_integer(option: ReadOption, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{option.name} must be a whole number, 0 or more, not '{value}'.")
    return int(value)


def _check_texts(option: ReadOption, value: Any) -> tuple[str, ...]:
    return tuple(map(str, value if isinstance(value, list | tuple | set) else [value]))


def _check_mapping(option: ReadOption, value: Any) -> dict[str, str]:
    if not isinstance(value, Mapping) or "" in value:
        raise InputError(f"{option.name} takes column names with their types, as in site=text.")
    for kind in value.values():
        choose("column type", kind, option.choices)
    return {str(name): kind for name, kind in value.items()}


_CHECKS: dict[str, Callable[[ReadOption, Any], Any]] = {
    "choice": _check_choice,
    "text": lambda option, value: str(value),
    "integer": _check_integer,
    "texts": _check_texts,
    "mapping": _check_mapping,
}

_DECLARED = (
    ReadOption("sheet", "Sheet", "The sheet of a workbook, by name or by number from 1.", "text"),
    ReadOption(
        "encoding",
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
    ),
    ReadOption(
        "delimiter",
        "Delimiter",
        "What separates one cell from the next.",
        "choice",
        {name: name.capitalize() for name in DELIMITERS} | {"none": "None (one column)"},
        DELIMITERS,
        text_only=True,
    ),
    ReadOption(
        "decimal",
        "Decimal mark",
        "What stands between the whole part of a number and its fraction.",
        "choice",
        {"point": "Point (1.5)", "comma": "Comma (1,5)"},
        MARKS,
    ),
    ReadOption(
        "thousands",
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
    ),
    ReadOption(
        "header_row",
        "Header row",
        "The line that holds the column names, counted from 1; 0 if there is none.",
        "integer",
    ),
    ReadOption(
        "first_row",
        "First data row",
        "The line where the data begin, counted from 1.",
        "integer",
    ),
    ReadOption(
        "last_row",
        "Last data row",
        "The line where the data end. Otherwise totals and footnotes are left out.",
        "integer",
    ),
    ReadOption(
        "date_order",
        "Date order",
        "The order of day, month and year in dates such as 03/04/2020.",
        "choice",
        {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"},
    ),
    ReadOption(
        "missing",
        "Also missing",
        "Further texts or numbers that stand for a missing value, such as -999.",
        "texts",
    ),
    ReadOption(
        "column_types",
        "Column types",
        "Read a column as number, date or text, as in site=text. Text makes it a category.",
        "mapping",
        {"number": "Number", "date": "Date", "text": "Text"},
    ),
)
READ_OPTIONS = {option.name: option for option in _DECLARED}


@dataclass(frozen=True)
class ReadOptions:
    """The choices that override the reader. None leaves a choice to it.

    Parameters
    ----------
    sheet : str, optional
        A workbook's sheet, by name or by number from 1.
    encoding : str, optional
        Such as ``"cp1252"``.
    delimiter : {"comma", "semicolon", "tab", "bar", "spaces", "none"}, optional
    decimal : {"point", "comma"}, optional
    thousands : {"comma", "point", "space", "apostrophe", "none"}, optional
    header_row, first_row, last_row : int, optional
        Lines of the file, from 1. A header row of 0 means that there is none.
    date_order : {"dmy", "mdy", "ymd"}, optional
    missing : tuple of str, optional
        Further texts or numbers that stand for a missing value.
    column_types : mapping of str to {"number", "date", "text"}, optional

    Examples
    --------
    >>> ReadOptions(delimiter=";", header_row=2).to_dict()
    {'delimiter': 'semicolon', 'header_row': 2}
    """

    sheet: str | None = None
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    thousands: str | None = None
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    date_order: str | None = None
    missing: tuple[str, ...] | None = None
    column_types: Mapping[str, str] | None = None

    def __post_init__(self) -> None:
        for name, value in self.to_dict().items():
            object.__setattr__(self, name, READ_OPTIONS[name].check(value))
        if self.decimal is not None and self.decimal == self.thousands:
            raise InputError("The decimal mark and the thousands mark must differ.")
        if self.first_row is not None and self.first_row <= (self.header_row or 0):
            raise InputError("The first data row must come after the header row, counting from 1.")
        try:
            "".encode(codecs.lookup(self.encoding or "utf-8").name)
        except (LookupError, ValueError):
            raise InputError(
                f"There is no encoding '{self.encoding}'. Try utf-8, utf-16 or cp1252."
            ) from None

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> "ReadOptions":
        """The options with these values. An unknown name raises InputError."""
        for name in values:
            choose("reading option", name, READ_OPTIONS)
        return cls(**values)

    def to_dict(self) -> dict[str, Any]:
        """Only what is set, as JSON types."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in values.items()
            if value is not None
        }

    def replace(self, **changes: Any) -> "ReadOptions":
        """A copy with changes."""
        return self.from_dict(self.to_dict() | changes)
