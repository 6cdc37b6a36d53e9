"""`robustgui apply`: a saved analysis of many files, in one table."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import suppress
from pathlib import Path

from robustcore import Control, InputError
from robustcore.deferred import pd
from robustcore.option_values import plain
from robustgui.cli.commands import Command
from robustgui.cli.flags import add_reading_flags, read_options
from robustgui.cli.idle_flags import repeated_flags
from robustgui.export.many_files import NOT_FITTED, files_named, fit_files, saved_analysis
from robustgui.export.rows import write_csv, write_xlsx
from robustgui.export.writing import check_target
from robustgui.files.atomic import replacing
from robustgui.text import count


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s ANALYSIS FILE [FILE …] [--output PATH] [--json] [options]"
    add = parser.add_argument
    add("analysis", metavar="ANALYSIS", help="A saved analysis (.rfit).")
    add("files", metavar="FILE", nargs="+", help="Tables of data, or patterns such as '*.csv'.")
    add("--output", type=Path, metavar="PATH", help="Write the whole table as .csv or .xlsx.")
    add("--json", action="store_true", help="Print the whole table as JSON, a record a row.")
    add_reading_flags(parser)


def _run(arguments: argparse.Namespace) -> None:
    analysis, paths = saved_analysis(arguments.analysis), files_named(arguments.files)
    if (output := arguments.output) is not None:
        check_target(output, analysis, "rows")
        _refuse_input(output, paths)
    for sentence in repeated_flags(arguments):
        print("robustgui:", sentence, file=sys.stderr)
    table = fit_files(analysis, paths, **read_options(arguments))
    if arguments.json:
        print(json.dumps(plain(table.to_dict("records")), allow_nan=False))
    else:
        print(_as_text(table))
    if output is not None:
        write = write_csv if output.suffix.lower() == ".csv" else write_xlsx
        with replacing(output) as file:
            write(file, _with_outliers_as_text(table), Control())
    if failed := table["file"][table["status"] == NOT_FITTED].nunique():
        raise InputError(
            f"A fit failed in {failed:,} of {count(table['file'].nunique(), 'file')}. The table "
            "says why, and its other rows stand."
        )


def _refuse_input(output: Path, paths: list[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            if path.samefile(output):
                raise InputError(
                    f"'{output.name}' is one of the files to be read. Write the table under "
                    "another name, or in another folder."
                )


def _with_outliers_as_text(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(outliers=[", ".join(map(str, rows)) for rows in table["outliers"]])


def _as_text(table: pd.DataFrame) -> str:
    """To fit a terminal, the limits are left out, and the warnings follow the table."""
    limits = [name for name in table.columns if name.endswith((" lower", " upper"))]
    shown = table.drop(columns=[*limits, "warnings"]).assign(outliers=table["outliers"].map(len))
    lines = shown.to_string(index=False, float_format="{:.6g}".format, na_rep="–")
    places = table[[name for name in ("file", "group") if name in table]].to_numpy()
    said = [
        f"{', '.join(each for each in place if isinstance(each, str))}: {text}"
        for place, text in zip(places, table["warnings"], strict=True)
        if text
    ]
    return "\n\n".join(filter(None, (lines, "\n".join(said))))


APPLY = Command("apply", "Apply a saved analysis to many files.", _add_arguments, _run)
