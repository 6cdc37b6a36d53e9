"""`robustgui fit`: fit a file and print the result."""

from __future__ import annotations

import argparse
import json
import shlex
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from robustcore import Fit, GroupedFit
from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.option_values import plain
from robustcore.reading import READ_OPTIONS
from robustgui.cli.commands import Command
from robustgui.cli.flags import add_option_flags, open_analysis
from robustgui.cli.idle_flags import idle_flags
from robustgui.cli.outputs import OUTPUTS, WRITERS, Fitted, Output, Writer
from robustgui.cli.outputs.answers import answer_failures
from robustgui.cli.outputs.groups import ByGroup, for_each_group, read_group_by
from robustgui.state.analysis import Analysis


def _add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s FILE [MODEL] [options] [--show NAME] [--json]"
    parser.add_argument("file", metavar="FILE", help="A table of data, or a saved analysis.")
    parser.add_argument("model", metavar="MODEL", nargs="?", help='Such as "y ~ x + log(z)".')
    parser.add_argument("--json", action="store_true", help="Print JSON instead of text.")
    listed = " ".join(f"{name}: {output.help}" for name, output in OUTPUTS.items())
    help = f"Print more; may be repeated. {listed}".replace("%", "%%")
    parser.add_argument("--show", action="append", default=[], metavar="NAME", help=help)
    for writer in WRITERS.values():
        _add_writer(parser, writer)
    for output in OUTPUTS.values():
        if output.add_arguments is not None:
            output.add_arguments(parser)
    add_option_flags(parser, but=WRITERS)


class _NumberOrPath(argparse.Action):
    """`--table 2` says what to read, and `--table a.tex` what to write. A path has a suffix."""

    def __call__(self, parser: Any, parsed: Any, text: Any, flag: str | None = None) -> None:
        name = f"{self.dest}_paths" if Path(text).suffix[1:].isalpha() else self.dest
        setattr(parsed, name, [*(getattr(parsed, name) or ()), text])


def _add_writer(parser: argparse.ArgumentParser, writer: Writer) -> None:
    flag = f"--{writer.name}"
    if (option := READ_OPTIONS.get(writer.name)) is None:
        parser.add_argument(flag, action="append", default=[], metavar="PATH", help=writer.help)
    else:
        help = f"N: {option.help} PATH: {writer.help}"
        parser.add_argument(flag, action=_NumberOrPath, metavar="N|PATH", help=help)
        parser.set_defaults(**{f"{writer.name}_paths": []})


def _paths(arguments: argparse.Namespace, writer: Writer) -> list[str]:
    name = writer.name.replace("-", "_")
    if name not in READ_OPTIONS:
        return list(getattr(arguments, name))
    paths = list(getattr(arguments, f"{name}_paths"))
    # Paths may be repeated, so they do not count as a number given twice.
    arguments.typed -= Counter({name: len(paths)})
    return paths


def _run(arguments: argparse.Namespace) -> None:
    names = [name.strip() for given in arguments.show for name in given.split(",")]
    wanted = [OUTPUTS.choose(name) for name in names]
    read_group_by(arguments, names)
    opened = open_analysis(arguments)
    analysis = opened.analysis
    fit = _warned(analysis.fit(), before=analysis.warnings)
    fitted = Fitted(fit, opened, arguments)
    extras, failures = _make_each(wanted, fitted)
    for writer in WRITERS.values():
        for path in _paths(arguments, writer):
            writer.write(fitted, path)
    failures += answer_failures(fit, arguments)
    fit = _warned(fit, after=[*_unused_sigmas(analysis), *idle_flags(arguments, analysis)])
    if arguments.json:
        more = {name.replace("-", "_"): _as_data(extra) for name, extra in extras.items()}
        print(json.dumps(fit.to_dict() | more, allow_nan=False))
    else:
        print(fit, *map(_as_text, extras.values()), sep="\n\n")
    if failures:
        raise InputError(" ".join(failures))


def _unused_sigmas(analysis: Analysis) -> list[str]:
    """The errors that were written beside the model's values, if no others were chosen."""
    options, used = analysis.options, analysis.valid_spec.columns
    found = {
        name: sigma
        for name, sigma in analysis.sigmas.items()
        if name in used and sigma not in used and sigma in analysis.data.columns
    }
    if not found or options.sigma or options.weights or options.scatter or options.variance_ratio:
        return []
    flags = " ".join(f"--sigma {_for_shell(f'{name}={sigma}')}" for name, sigma in found.items())
    names = " and ".join(f"'{name}'" for name in found)
    return [f"The errors written with {names} are not used. To make them error bars, add {flags}."]


def _for_shell(word: str) -> str:
    """Double quotes suit every shell, unless the word holds something that they let through."""
    return shlex.quote(word) if set(word) & set('"$`\\!') else f'"{word}"'


def _warned(
    fit: Fit | GroupedFit, before: Sequence[str] = (), after: Sequence[str] = ()
) -> Fit | GroupedFit:
    if not (before or after):
        return fit
    if isinstance(fit, GroupedFit):
        return replace(fit, notes=tuple(dict.fromkeys((*before, *fit.notes, *after))))
    return replace(fit, warnings=tuple(dict.fromkeys((*before, *fit.warnings, *after))))


def _make_each(wanted: list[Output], fitted: Fitted) -> tuple[dict[str, Any], list[str]]:
    """The outputs that could be made, and why the others could not: the fit is printed anyway."""
    extras = {}
    failures: list[str] = []
    for output in wanted:
        try:
            extras[output.name] = for_each_group(output, fitted, failures)
        except (ValueError, ArithmeticError) as error:
            failures.append(f"--show {output.name} failed. {error}")
    return extras, failures


def _indexed(frame: pd.DataFrame) -> bool:
    return frame.index.name is not None or not isinstance(frame.index, pd.RangeIndex)


def _as_data(extra: Any) -> Any:
    if isinstance(extra, ByGroup):
        return {label: _as_data(each) for label, each in extra.items()}
    if isinstance(extra, pd.DataFrame):
        columns = (extra.reset_index() if _indexed(extra) else extra).to_dict("list")
        return plain(({"note": extra.attrs["note"]} if "note" in extra.attrs else {}) | columns)
    return plain(extra.to_dict() if hasattr(extra, "to_dict") else extra)


def _as_text(extra: Any) -> str:
    if isinstance(extra, ByGroup):
        return "\n\n".join(f"For {label}:\n{_as_text(each)}" for label, each in extra.items())
    if isinstance(extra, pd.DataFrame):
        table = extra.to_string(index=_indexed(extra), float_format="{:.6g}".format, na_rep="–")
        return f"{table}\n{extra.attrs.get('note', '')}".rstrip("\n")
    return str(extra)


FIT = Command("fit", "Fit a model to a file and print the result.", _add_arguments, _run)
