"""What reading produces: the data, and an account of how they were understood."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import nan

from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.reading.codes import suspects
from robustcore.reading.doubts import Doubt
from robustcore.reading.options import ReadOptions
from robustcore.reading.raw import Raw

__all__ = ["UNSETTLED", "AmbiguousValue", "Table", "UnreadableTable", "require_settled"]

# The key in DataFrame.attrs of {column: [question, option]}. It travels with the frame, so that
# an ambiguous column cannot pass for a category once the frame is parted from its Table.
UNSETTLED = "robustcore.unsettled"


class AmbiguousValue(InputError):
    """A column can be read in two ways, as 1,234 or 03/04/2020 can.

    Parameters
    ----------
    message : str
    column : str
        The column's name. Kept as an attribute.
    option : str
        The reading option that settles it. Kept as an attribute.
    """

    def __init__(self, message: str, column: str = "", option: str = "") -> None:
        super().__init__(message)
        self.column = column
        self.option = option


class UnreadableTable(InputError):
    """The file has content, but these options make no table of it. Others might.

    Parameters
    ----------
    message : str
    source_rows : tuple of (int, str)
        The file's first lines, each with its number. Kept as an attribute.
    sheets : tuple of str
        A workbook's sheets. Kept as an attribute.
    tables : tuple of str, optional
        If the file holds several tables, a short description of each. Kept as an attribute.
    kind : {"text", "sheet", "typed"}, default "text"
        As for a `Table`. Kept as an attribute.
    raw : Raw, optional
        As for a `Table`. Kept as an attribute.
    """

    def __init__(
        self,
        message: str,
        source_rows: tuple[tuple[int, str], ...],
        sheets: tuple[str, ...],
        tables: tuple[str, ...] = (),
        kind: str = "text",
        raw: Raw | None = None,
    ) -> None:
        super().__init__(message)
        self.source_rows = source_rows
        self.sheets = sheets
        self.tables = tables
        self.kind = kind
        self.raw = raw


def require_settled(frame: pd.DataFrame, columns: Iterable[str]) -> None:
    """Refuse columns that can be read in two ways, until the reader is told which.

    Parameters
    ----------
    frame : DataFrame
        The `frame` of a `Table`.
    columns : iterable of str
        The columns that are about to be used.

    Raises
    ------
    AmbiguousValue
        For the first such column.

    Examples
    --------
    >>> from robustcore.reading import read_text
    >>> table = read_text("day,y\\n03/04/2020,1\\n05/06/2020,2")
    >>> try:
    ...     require_settled(table.frame, ["day"])
    ... except AmbiguousValue as error:
    ...     print(error.option)
    date_order
    """
    unsettled = frame.attrs.get(UNSETTLED, {})
    for name in columns:
        if name in unsettled and _is_open(frame[name], unsettled[name][1]):
            question, option = unsettled[name]
            raise AmbiguousValue(question, name, option)


def _is_open(values: pd.Series, option: str) -> bool:
    """A question lapses once the frame's owner has converted the column, or taken out its codes."""
    if option == "missing" and values.dtype.kind == "f":
        return any(each.is_typical for each in suspects(values.to_numpy(float, na_value=nan)))
    return values.dtype.kind not in "fiuM"


@contextmanager
def telling(warnings: Iterable[str]) -> Iterator[None]:
    """Add the reader's warnings to any InputError, since a misread file is often its cause."""
    try:
        yield
    except InputError as error:
        if untold := [warning for warning in warnings if warning not in str(error)]:
            error.args = (f"{error} When the file was read: {' '.join(untold)}",)
        raise


@dataclass(frozen=True, eq=False)
class Table:
    """A file's data, and an account of how they were understood.

    Attributes
    ----------
    frame : DataFrame
        Columns of floats, datetimes or text, under unique names.
    name : str
        The file's name.
    warnings, notes : tuple of str
        What was lost or may be wrong, and what was merely tidied.
    options, understood : ReadOptions
        The choices that the caller made, and all those that were in force.
    sheets : tuple of str
        A workbook's sheets.
    units : mapping of str to str
        The units that were found, by column.
    source_rows : tuple of (int, str)
        The first lines as they stand in the file, each with its number.
    tables : tuple of str
        If the file holds several tables, a short description of each. The option `table` chooses.
    kind : {"text", "sheet", "typed"}
        Whether the source was lines of text, cells, or columns with their own names and types.
    labels : mapping of str to str
        The longer titles that the file gives to its columns.
    sigmas : mapping of str to str
        For a column that was written with its errors, the column that now holds them.
    doubts : tuple of Doubt
        The questions, and those warnings that an option can answer, each with its answers.
    raw : Raw or None
        Every line of the text or sheet as it stands, for a preview.
    """

    frame: pd.DataFrame
    name: str = ""
    warnings: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    options: ReadOptions = field(default_factory=ReadOptions)
    understood: ReadOptions = field(default_factory=ReadOptions)
    sheets: tuple[str, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    source_rows: tuple[tuple[int, str], ...] = ()
    tables: tuple[str, ...] = ()
    kind: str = "text"
    labels: Mapping[str, str] = field(default_factory=dict)
    sigmas: Mapping[str, str] = field(default_factory=dict)
    doubts: tuple[Doubt, ...] = ()
    raw: Raw | None = field(default=None, repr=False)

    @property
    def questions(self) -> dict[str, str]:
        """For each ambiguous column, what has to be settled before a model can use it."""
        return {name: asked[0] for name, asked in self.frame.attrs.get(UNSETTLED, {}).items()}

    @property
    def needs_review(self) -> bool:
        """Whether a person should look at how the file was read."""
        has_choice = len(self.tables) > 1 and self.options.table is None
        return bool(self.warnings or self.questions or self.doubts or has_choice)
