"""Derived quantities and unknowns: `--show`, and `--answers` for a file of them."""

from pathlib import Path

from robustgui.cli.outputs import Fitted, Output, Writer
from robustgui.export import result_of
from robustgui.export.answers import write_answers
from robustgui.export.writing import check_target


def _write(fitted: Fitted, path: str) -> None:
    analysis = fitted.opened.analysis
    check_target(Path(path), analysis, "rows")
    write_answers(result_of(analysis, fitted.fit), Path(path))


OUTPUTS = [
    Output(
        "quantities",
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
