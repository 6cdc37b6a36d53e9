"""The flag that takes unknowns from another file."""

import argparse
from dataclasses import replace
from typing import Any

import robustcore
from robustcore import InputError
from robustgui.files.openers import Opened
from robustgui.state.unknowns import import_notes, response_in, with_unknowns_from

__all__ = ["add_unknown_flags", "with_unknown_files"]


def add_unknown_flags(group: Any) -> None:
    """Add it to a group of arguments."""
    help = (
        "A table of unknowns, with the response's column and any that --unknown-id names. "
        "May be repeated."
    )
    group.add_argument("--unknowns-from", action="append", metavar="FILE", help=help)


def with_unknown_files(opened: Opened, arguments: argparse.Namespace) -> Opened:
    """Copy the files' responses into the option `unknowns`."""
    if not arguments.unknowns_from:
        return opened
    analysis, names = opened.analysis, opened.analysis.options.unknown_id
    is_own = names in analysis.frame
    for path in arguments.unknowns_from:
        table = robustcore.read_table(path)
        if (column := response_in(analysis, table.frame)) is None:
            (response,) = analysis.valid_spec.response_columns
            raise InputError(f"'{path}' has no column '{response}'. Give its responses that name.")
        lacks_names = is_own and names not in table.frame
        analysis = with_unknowns_from(analysis, table.frame, column, None if lacks_names else names)
        analysis = analysis.replace(warnings=(*analysis.warnings, *import_notes(table, column)))
    if not is_own:
        analysis = analysis.with_options(unknown_id=None)
    return replace(opened, analysis=analysis, modified=opened.path is not None)
