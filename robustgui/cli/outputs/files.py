"""The files that `robustgui fit` can write, and the methods paragraph."""

import argparse
import os
import sys
import warnings
from functools import lru_cache, partial
from pathlib import Path

from robustgui.cli.figure_flag import add_figure_flag, figure_settings
from robustgui.cli.outputs import Fitted, Output, Writer
from robustgui.export import export, methods_paragraph, result_of
from robustgui.export.methods import references
from robustgui.export.writing import STYLED, FigureWarning, check_target


def _write(kind: str, fitted: Fitted, path: str) -> None:
    opened = fitted.opened
    check_target(Path(path), opened.analysis, kind)
    if sys.platform == "linux":
        # Qt aborts on a display that it cannot reach, and none is needed.
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    # A flag is read only where it has an effect, so that it is reported where it has none.
    figure = figure_settings(fitted.arguments) if kind in STYLED else {}
    panel = fitted.arguments.panel if kind in ("plot", "report") or figure else None
    needs_fit = figure or kind not in ("analysis", "script")
    work = _result(opened.analysis, fitted.whole) if needs_fit else opened.analysis
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FigureWarning)
        export(
            work,
            path,
            kind=kind,
            figure=figure,
            view=opened.view,
            panel=panel,
            saved_at=opened.path,
        )
    for warning in caught:
        print(f"robustgui: {path}: {warning.message}", file=sys.stderr)


_result = lru_cache(maxsize=1)(result_of)


def _methods(fitted: Fitted) -> str:
    paragraph = methods_paragraph(_result(fitted.opened.analysis, fitted.whole))
    return "\n\n".join([paragraph, *references(fitted.whole)])


def _add_flags(parser: argparse.ArgumentParser) -> None:
    help = "The panel whose plots --plot draws instead of the main one, and --report adds."
    parser.add_argument("--panel", metavar="TITLE", help=help)
    add_figure_flag(parser)


METHODS = Output(
    "methods", "A methods paragraph with references.", _methods, _add_flags, takes_groups=True
)
WRITERS = [
    Writer(flag, help, partial(_write, kind))
    for flag, kind, help in (
        ("save", "analysis", "Save the analysis as .rfit."),
        ("rows", "rows", "Write the rows with their residuals and weights as .csv or .xlsx."),
        ("plot", "plot", "Draw the data and the fit as .png, .svg or .pdf."),
        ("report", "report", "Write a self-contained report as .html or .pdf."),
        ("table", "table", "Write the coefficients as .tex, .md, or .html for Word."),
        ("script", "script", "Write a .py script that gives the same numbers."),
    )
]
