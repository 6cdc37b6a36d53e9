"""Figures in a lesson's text, such as {fit.scale}: looked up in the fits, never evaluated."""

import re
from collections.abc import Callable, Mapping

from robustcore import Fit, InputError, tuning
from robustcore.arrays import Floats
from robustcore.exceptions import choose, name_rows
from robustgui.solving.result import DOWN_WEIGHTED
from robustgui.text import format_number

__all__ = ["check_names", "fill"]

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_FITS = dict.fromkeys(("fit", "before", "ols"))
_DIGITS = 3


def _of_row(fit: Fit, values: Floats, row: str) -> float:
    found = values[fit.rows == int(row)] if row.isdecimal() and len(row) < 10 else values[:0]
    if not len(found):
        raise InputError(f"Row {row} is not in the fit.")
    return float(found[0])


def _efficiency(fit: Fit) -> str:
    if fit.loss is None:
        raise InputError("This method has no loss, and so no efficiency to show.")
    return f"{100 * tuning.efficiency(fit.loss):.3g}%"


_WHOLE: dict[str, Callable[[Fit], str]] = {
    "scale": lambda fit: format_number(fit.scale, _DIGITS),
    "efficiency": _efficiency,
    "outliers": lambda fit: name_rows(fit.outliers),
    "significant_outliers": lambda fit: name_rows(fit.significant_outliers),
    "rejected": lambda fit: str((fit.weights == 0).sum()),
    "down_weighted": lambda fit: str((fit.weights < DOWN_WEIGHTED).sum()),
}
_NAMED: dict[str, Callable[[Fit, str], float]] = {
    "coefficient": lambda fit, name: choose("coefficient", name, fit.coefficients),
    "error": lambda fit, name: choose("coefficient", name, fit.std_errors),
    "weight": lambda fit, row: round(_of_row(fit, fit.weights, row), 3),
    "residual": lambda fit, row: _of_row(fit, fit.residuals, row),
}


def _parts(inside: str) -> tuple[str, str, str]:
    source, figure, name = [*inside.strip().split(".", 2), "", ""][:3]
    choose("fit", source, _FITS)
    choose("figure", figure, _WHOLE | _NAMED)
    if figure in _NAMED and not name:
        raise InputError(f"{{{inside}}} needs a name or a row, as in {{{inside}.x}}.")
    if figure in _WHOLE and name:
        raise InputError(f"{{{inside}}} takes no name: write {{{source}.{figure}}}.")
    return source, figure, name


def check_names(text: str) -> None:
    """Refuse a text with a malformed or unknown placeholder."""
    for inside in _PLACEHOLDER.findall(text):
        _parts(inside)


def fill(text: str, fits: Mapping[str, Fit | None], strict: bool = False) -> str:
    """The text with its figures. One that these fits lack is a dash or, if strict, an error."""

    def figure(match: re.Match[str]) -> str:
        source, kind, name = _parts(match[1])
        try:
            if (fit := fits.get(source)) is None:
                raise InputError(f"There is no '{source}' fit here for {match[0]}.")
            return format_number(_NAMED[kind](fit, name), _DIGITS) if name else _WHOLE[kind](fit)
        except InputError:
            if strict:
                raise
            return "–"

    return _PLACEHOLDER.sub(figure, text)
