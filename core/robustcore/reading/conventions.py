"""Settle 1,234 and 03/04/2020 from evidence in the file, or else ask."""

from collections.abc import Callable

import numpy as np

from robustcore.reading.dates import Dates
from robustcore.reading.grid import Account, cell_text, excerpt
from robustcore.reading.numbers import Numbers
from robustcore.reading.options import MARKS, READ_OPTIONS

Locate = Callable[[int], str]
_MARK_NAMES = {".": "point", ",": "comma"}


class Question(Exception):
    """The file does not settle how to read a column. Holds the question and the option."""


def _ask(column: str, doubt: str, name: str, answers: tuple[str, str]) -> Question:
    option = READ_OPTIONS[name]
    return Question(
        f"In column {excerpt(column)}, {doubt}. Set the {option.title.lower()} "
        f"({option.flag} {answers[0]} or {option.flag} {answers[1]}).",
        name,
    )


def decimal_mark(
    column: str, read: Numbers, own: str | None, others: set[str], locate: Locate, account: Account
) -> str:
    """The decimal mark of a column, given what its own cells and the other columns show."""
    options = account.options
    if options.decimal:
        return MARKS[options.decimal]
    if options.thousands in ("point", "comma"):
        return "," if options.thousands == "point" else "."
    doubtful = np.flatnonzero(read.two_ways)
    if own or not len(doubtful):
        return own or "."
    first = int(doubtful[0])
    # In 1,234 the mark is decimal in whichever reading gives the smaller number.
    written = "." if abs(read.point[first]) < abs(read.comma[first]) else ","
    delimiter = account.understood.get("delimiter")
    usual = "," if delimiter == "semicolon" else "."
    # 560 beside 1.460 is how grouped whole numbers look, whatever the delimiter suggests.
    whole = np.abs(read.point[read.point == read.comma])
    many_whole = 10 * len(whole) > len(doubtful)
    looks_grouped = delimiter != "comma" and many_whole and 100 <= whole.max() < 1000
    if len(others) == 1 and not (delimiter == "comma" and written == "." and "," in others):
        (mark,), reason = others, "as in the other columns"
    elif written == usual and not looks_grouped and others != {","}:
        mark, reason = written, "as is usual with this delimiter"
    else:
        small, large = sorted((read.point[first], read.comma[first]), key=abs)
        doubt = f"{locate(first)} could be {cell_text(small)} or {cell_text(large)}"
        raise _ask(column, doubt, "decimal", ("point", "comma"))
    if not mark == written == ".":
        account.notes.append(
            f"In column {excerpt(column)}, {locate(first)} was read as "
            f"{cell_text(read.under(mark)[first])}: the decimal mark is a {_MARK_NAMES[mark]}, "
            f"{reason}."
        )
    account.understood.setdefault("decimal", mark)
    return mark


def date_order(column: str, read: Dates, others: set[str], locate: Locate, account: Account) -> str:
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
            raise _ask(column, f"{locate(first)} could be {days}", "date_order", ("dmy", "mdy"))
        title = READ_OPTIONS["date_order"].choices[order].lower()
        account.notes.append(
            f"In column {excerpt(column)}, {locate(first)} was read as {title}, {reason}."
        )
    if read.order_matters:
        account.understood.setdefault("date_order", order)
    return order
