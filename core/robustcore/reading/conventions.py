"""Settle 1,234 and 03/04/2020 from evidence in the file, or else ask."""

import numpy as np

from robustcore.reading.column import Column
from robustcore.reading.doubts import Answer
from robustcore.reading.grid import cell_text
from robustcore.reading.options import MARKS, READ_OPTIONS
from robustcore.reading.remarks import Cause

_MARK_NAMES = {".": "point", ",": "comma"}


class Question(Exception):
    """The file does not settle how to read a column, which is therefore left as text."""


def answers_to(name: str, values: tuple[str, ...]) -> list[Answer]:
    return [Answer(READ_OPTIONS[name].choices[value], {name: value}) for value in values]


def ask(column: Column, doubt: str, name: str, values: tuple[str, str]) -> Question:
    title = name.replace("_", " ").replace("decimal", "decimal mark")
    cause = Cause("question", "{first}.", f"Set the {title} ({{0}} or {{1}}).", option=name)
    column.remarks.add(cause, column.name, [doubt], answers=answers_to(name, values))
    return Question()


def decimal_mark(column: Column, others: set[str]) -> str:
    """The decimal mark of a column, given what its own cells and the other columns show."""
    read, account, options = column.numbers, column.account, column.account.options
    if options.decimal:
        return MARKS[options.decimal]
    if options.thousands in ("point", "comma"):
        return "," if options.thousands == "point" else "."
    doubtful = np.flatnonzero(read.two_ways)
    if column.mark or not len(doubtful):
        return column.mark or "."
    first = int(doubtful[0])
    # In 1,234 the mark is decimal in whichever reading gives the smaller number.
    written = "." if abs(read.point[first]) < abs(read.comma[first]) else ","
    delimiter = account.understood.get("delimiter")
    usual = "," if delimiter == "semicolon" else "."
    # 560 beside 1.460 is how grouped whole numbers look, whatever the delimiter suggests.
    whole = np.abs(read.point[read.point == read.comma])
    many_whole = 10 * len(whole) > len(doubtful)
    looks_grouped = delimiter != "comma" and many_whole and 100 <= whole.max() < 1000
    # A spreadsheet copies numbers as it shows them, and where 1,5 is usual it shows 12.500 so.
    looks_grouped |= delimiter != "comma" and written == "." != account.system_decimal
    if len(others) == 1 and not (delimiter == "comma" and written == "." and "," in others):
        (mark,), reason = others, "as in the other columns"
    elif written == usual and not looks_grouped and others != {","}:
        mark, reason = written, "as is usual with this delimiter"
    else:
        small, large = sorted((read.point[first], read.comma[first]), key=abs)
        doubt = f"{column.locate(first)} could be {cell_text(small)} or {cell_text(large)}"
        raise ask(column, doubt, "decimal", ("point", "comma"))
    if not mark == written == ".":
        cause = Cause("note", f"{{first}}: the decimal mark is a {_MARK_NAMES[mark]}, {reason}.")
        read_as = f"{column.locate(first)} was read as {cell_text(read.under(mark)[first])}"
        column.remarks.add(cause, column.name, [read_as])
    account.understood.setdefault("decimal", mark)
    return mark


def date_order(column: Column, others: set[str]) -> str:
    read, account = column.dates, column.account
    if account.options.date_order:
        return account.options.date_order
    possible = read.likeliest_orders()
    order = possible[0]
    if len(possible) > 1:
        one, other = (read.by_order[each] for each in possible)
        first = int(np.argmax((one != other) & ~(np.isnat(one) & np.isnat(other))))
        if len(others) == 1 and others <= set(possible):
            (order,), reason = others, "as in the other columns"
        elif "dots" in read.traits and not others:
            order, reason = "dmy", "as dates with points always are"
        else:
            days = " or ".join(str(each[first].astype("datetime64[D]")) for each in (one, other))
            raise ask(
                column, f"{column.locate(first)} could be {days}", "date_order", ("dmy", "mdy")
            )
        title = READ_OPTIONS["date_order"].choices[order].lower()
        cause = Cause("note", f"{{first}} was read as {title}, {reason}.")
        column.remarks.add(cause, column.name, [column.locate(first)])
    if read.order_matters:
        account.understood.setdefault("date_order", order)
    return order
