"""Flags that derive columns, pick a curve, and exclude rows by a condition."""

import argparse
from typing import Any

from robustcore import InputError, models

__all__ = ["add_column_flags", "column_options"]


def add_column_flags(group: Any) -> None:
    """Add the flags that change the table, rather than the fit, to a group of arguments."""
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
        f"{', '.join(models.GALLERY)}. Give a polynomial's degree as polynomial:3.",
    )
    group.add_argument(
        "--exclude-where",
        metavar="CONDITION",
        help="Leave out the rows that meet a condition: 'year >= 64 and year <= 69'.",
    )


def column_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The values of those flags, as options for `Opened.with_model`."""
    options: dict[str, Any] = {}
    for given in arguments.derive or ():
        name, _, expression = (part.strip() for part in given.partition("="))
        if not (name and expression):
            raise InputError(f"--derive takes NAME=EXPRESSION, as in z=x/2, not '{given}'.")
        options.setdefault("derive", {})[name] = expression
    if arguments.curve is not None:
        options["curve"] = arguments.curve
    if arguments.exclude_where is not None:
        options["exclude_where"] = arguments.exclude_where
    return options
