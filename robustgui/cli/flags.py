"""Flags for every option of fitting and reading, derived from robustcore's tables."""

import argparse
from collections.abc import Container, Mapping
from pathlib import Path
from typing import Any

from robustcore import OPTIONS, InputError
from robustcore.declarations import Option
from robustcore.reading import READ_OPTIONS
from robustgui.cli.column_flags import add_column_flags, column_options
from robustgui.cli.unknown_flags import add_unknown_flags, with_unknown_files
from robustgui.files.openers import Opened, open_file

__all__ = ["add_option_flags", "add_reading_flags", "fit_options", "open_analysis", "read_options"]

_PLACEHOLDERS = {"mapping": "NAME=VALUE", "number": "X", "numbers": "X,…", "integer": "N"}


def add_option_flags(parser: argparse.ArgumentParser, but: Container[str] = ()) -> None:
    """Add a flag for each option of fitting and of reading, but those that the caller adds."""
    groups = {
        False: parser.add_argument_group("estimator"),
        True: parser.add_argument_group("model"),
    }
    for spec in OPTIONS.values():
        _add(groups[spec.of_model], spec)
    add_column_flags(groups[True])
    add_unknown_flags(groups[True])
    add_reading_flags(parser, but)


def add_reading_flags(parser: argparse.ArgumentParser, but: Container[str] = ()) -> None:
    """Add a flag for each option of reading, but those that the caller adds."""
    reading = parser.add_argument_group("reading the file")
    for option in READ_OPTIONS.values():
        if option.name not in but:
            _add(reading, option)


def _add(group: argparse._ArgumentGroup, option: Option) -> None:
    flag, choices = option.flag, option.choice_names()
    listed = f" Choices: {', '.join(choices)}." if choices else ""
    help = (option.help + listed).replace("%", "%%")
    if option.kind == "flag":
        group.add_argument(flag, action="store_const", const=True, help=help)
    else:
        placeholder = _PLACEHOLDERS.get(option.kind, option.name.upper())
        group.add_argument(flag, action="append", metavar=placeholder, help=help)


def _given(arguments: argparse.Namespace, table: Mapping[str, Option]) -> dict[str, Any]:
    texts = {name: getattr(arguments, name) for name in table}
    return {
        name: True if each is True else table[name].parse(each)
        for name, each in texts.items()
        if each is not None
    }


def fit_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of the fit that were given as flags."""
    options = _given(arguments, OPTIONS)
    if "tuning" in options and "efficiency" in options:
        raise InputError("Give either --tuning or --efficiency: each one decides the other.")
    return options | column_options(arguments)


def read_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options of reading that were given as flags."""
    return _given(arguments, READ_OPTIONS)


def open_analysis(arguments: argparse.Namespace) -> Opened:
    """What FILE, MODEL and the flags describe. A saved analysis brings its own model."""
    options = fit_options(arguments)
    opened = open_file(Path(arguments.file), **read_options(arguments))
    if opened.table is not None and not arguments.model and "stack" not in options:
        guess = opened.analysis.model or "y ~ x"
        with opened.analysis.noting_warnings():
            raise InputError(f'Give a model after the file, such as "{guess}".')
    return with_unknown_files(opened.with_model(arguments.model, options), arguments)
