"""Derived quantities and unknowns: `--show`, and `--answers` for a file of them."""

import argparse
from pathlib import Path
from typing import Any

from robustcore import Fit, InputError
from robustcore.answers.calibration import calibrate
from robustgui.cli.outputs import Fitted, Output, Writer
from robustgui.export import result_of
from robustgui.export.answers import write_answers
from robustgui.export.writing import check_target


def answer_failures(fit: Any, arguments: argparse.Namespace) -> list[str]:
    """Why the flags of quantities and unknowns could not be met, for a Fit or a GroupedFit."""
    one, failures = fit if isinstance(fit, Fit) else next(iter(fit.fits.values())), []
    for text in arguments.quantities or ():
        try:
            (one if one is fit or text in (one.options.quantities or ()) else fit).derive(text)
        except InputError as error:
            failures.append(f"--quantities '{text}' failed. {error}")
    flags = ("unknowns", "unknowns_from", "unknown_rows", "unknown_id")
    if any(getattr(arguments, name, None) not in (None, ()) for name in flags):
        try:
            calibrate(one, most=1)
        except InputError as error:
            failures.append(f"The unknowns were not read. {error}")
    return failures


def _write(fitted: Fitted, path: str) -> None:
    analysis = fitted.opened.analysis
    check_target(Path(path), analysis, "rows")
    write_answers(result_of(analysis, fitted.whole), Path(path))


OUTPUTS = [
    Output(
        "derived",
        "Derived quantities with their expressions, a line's x-intercept too.",
        lambda it: it.fit.quantities(),
    ),
    Output(
        "unknowns",
        "x from y, for any --unknowns or else the rows whose x is empty.",
        lambda it: it.fit.inverse_predict(),
    ),
]
ANSWERS = Writer(
    "answers", "Write the coefficients, derived quantities and unknowns as .csv or .xlsx.", _write
)
