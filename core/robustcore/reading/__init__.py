"""Files and pasted text, as people really save them, into a table."""

from robustcore.reading.limits import LIMITS
from robustcore.reading.options import READ_OPTIONS, ReadOption, ReadOptions
from robustcore.reading.reader import read_table, read_text
from robustcore.reading.stacking import Stacking
from robustcore.reading.table import AmbiguousValue, Table, UnreadableTable, require_settled
from robustcore.reading.wide import stack_columns, suggest_stacking

__all__ = [
    "LIMITS",
    "READ_OPTIONS",
    "AmbiguousValue",
    "ReadOption",
    "ReadOptions",
    "Stacking",
    "Table",
    "UnreadableTable",
    "read_table",
    "read_text",
    "require_settled",
    "stack_columns",
    "suggest_stacking",
]
