"""Flags that stack and derive columns, pick a curve, and exclude rows with reasons."""

import argparse
import csv
import re
from typing import Any

from robustcore import OPTIONS, InputError, models
from robustcore.reading.wide import group_name

__all__ = ["add_column_flags", "column_options"]


def add_column_flags(group: Any) -> None:
    """Add the flags that change the table, rather than the fit, to a group of arguments."""
    group.add_argument(
        "--stack",
        action="append",
        metavar="[GROUP=]COLUMNS",
        help="Stack columns that lie side by side into one, named value: 'auto' goes by their "
        "names, and 'Rep 1,Rep 2' lists replicates. Repeat it for each group, as 'A=a1,a2', to "
        "fit by the new column named group.",
    )
    group.add_argument(
        "--stack-names",
        metavar="VALUE[,GROUP]",
        help="Other names for the columns that --stack makes.",
    )
    group.add_argument(
        "--derive",
        action="append",
        metavar="NAME=EXPRESSION",
        help="Compute a new column: 'ratio=a/b'. May be repeated.",
    )
    group.add_argument(
        "--curve",
        metavar="NAME",
        help="Fit a curve from the gallery to the two columns of 'y ~ x'. Choices: "
        f"{', '.join(models.GALLERY)}. "
        "A degree or a number of peaks follows a colon: polynomial:3, peaks:4.",
    )
    group.add_argument(
        "--exclude-where",
        metavar="CONDITION",
        help="Leave out the rows that meet a condition: 'year >= 64 and year <= 69'.",
    )
    group.add_argument(
        "--reason",
        action="append",
        metavar="[ROWS=]TEXT",
        help="Why rows are left out, for the report, script and saved analysis: 'a bubble' for "
        "all that this command excludes, or '3,7=a bubble'. May be repeated.",
    )


def _names(text: str) -> list[str]:
    """Names between commas. One that holds a comma or an equals sign goes in double quotes."""
    names = [
        name.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for name in row
    ]
    if not names or not all(names):
        raise InputError(f"A column's name is missing in '{text}'. Separate names by commas.")
    return names


def _stack(given: list[str]) -> Any:
    if given == ["auto"]:
        return "auto"
    groups: dict[str, list[str]] = {}
    for text in given:
        name, sign, listed = text.partition("=")
        is_named = bool(sign) and '"' not in name
        columns = _names(listed if is_named else text)
        if len(given) == 1 and not is_named:
            return columns
        groups.setdefault(name.strip() if is_named else group_name(columns), []).extend(columns)
    return groups


def column_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values of those flags, as options for `Opened.with_model`."""
    options: dict[str, Any] = {}
    if arguments.stack:
        options["stack"] = _stack(arguments.stack)
    if arguments.stack_names is not None:
        options["stack_names"] = _names(arguments.stack_names)
    for given in arguments.derive or ():
        name, _, expression = (part.strip() for part in given.partition("="))
        if not (name and expression):
            raise InputError(f"--derive takes NAME=EXPRESSION, as in z=x/2, not '{given}'.")
        options.setdefault("derive", {})[name] = expression
    if arguments.curve is not None:
        options["curve"] = arguments.curve
    if arguments.exclude_where is not None:
        options["exclude_where"] = arguments.exclude_where
    for given in arguments.reason or ():
        rows = re.match(r"\s*(\d[\d\s,\-]*)=", given)
        key = OPTIONS["exclude"].parse([rows[1]]) if rows else None
        if key in options.setdefault("reasons", {}):
            raise InputError("Two reasons are for the same rows. Name each one's, as '3=a bubble'.")
        options["reasons"][key] = given[rows.end() if rows else 0 :]
    return options
