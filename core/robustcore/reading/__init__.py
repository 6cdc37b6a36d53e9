"""Files and pasted text, as people really save them, into a table."""

from robustcore.reading.options import READ_OPTIONS, ReadOption, ReadOptions
from robustcore.reading.reader import read_table
from robustcore.reading.table import AmbiguousValue, Table, require_settled

__all__ = [
    "READ_OPTIONS",
    "AmbiguousValue",
    "ReadOption",
    "ReadOptions",
    "Table",
    "read_table",
    "require_settled",
]
