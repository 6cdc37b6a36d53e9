"""The files that `robustgui fit` can write, and the methods paragraph."""

import argparse
import os
import sys
from functools import lru_cache, partial
from pathlib import Path

from robustgui.cli.outputs import Fitted, Output, Writer
from robustgui.export import export, methods_paragraph, result_of
from robustgui.export.methods import references
from robustgui.export.writing import check_target


def _write(kind: str, fitted: Fitted, path: str) -> None:
    opened = fitted.opened
    check_target(Path(path), opened.analysis, kind)
    if sys.platform == "linux":
        # Qt aborts on a display that it cannot reach, and none is needed.
        os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    work = (
        opened.analysis if kind in ("analysis", "script") else _result(opened.analysis, fitted.fit)
    )
    export(work, path, view=opened.view, panel=fitted.arguments.panel, saved_at=opened.path)


_result = lru_cache(maxsize=1)(result_of)


def _methods(fitted: Fitted) -> str:
    paragraph = methods_paragraph(_result(fitted.opened.analysis, fitted.fit))
    return "\n\n".join([paragraph, *references(fitted.fit)])


def _add_panel(parser: argparse.ArgumentParser) -> None:
    help = "The panel whose plots --plot draws instead of the main one, and --report adds."
    parser.add_argument("--panel", metavar="TITLE", help=help)


METHODS = Output("methods", "A methods paragraph with references.", _methods, _add_panel)
WRITERS = [
    Writer(flag, help, partial(_write, kind))
    for flag, kind, help in (
        ("save", "analysis", "Save the analysis as .rfit."),
        ("rows", "rows", "Write the rows with their residuals and weights as .csv or .xlsx."),
        ("plot", "plot", "Draw the data and the fit as .png, .svg or .pdf."),
        ("report", "report", "Write a self-contained report as .html."),
        ("script", "script", "Write a .py script that gives the same numbers."),
    )
]
