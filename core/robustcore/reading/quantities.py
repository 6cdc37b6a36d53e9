"""A column of numbers, and the σs that were written with them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.reading.annotations import Form, is_limit
from robustcore.reading.column import Column
from robustcore.reading.grid import excerpt
from robustcore.reading.missing import take_out_codes
from robustcore.reading.remarks import Cause
from robustcore.reading.suffixes import settle_suffixes

_BIAS = (
    "Leaving out values because they are low or high biases a fit, and so does putting the limit "
    "in their place. Fit a range in which there are none, or use a method for censored data."
)
_LIMITS = Cause(
    "warning",
    f"{{count}} cells are limits, not readings, and count as missing: {{items}}. {_BIAS}",
    one=f"1 cell is a limit, not a reading, and counts as missing: {{items}}. {_BIAS}",
)
_FLAGGED = Cause(
    "warning",
    "{count} cells have a flag, which was dropped, and their numbers kept: {items}.",
    one="1 cell has a flag, which was dropped, and its number kept: {items}.",
)
_IN_BRACKETS = Cause("warning", "numbers in brackets, such as {first}, were read as negative.")
_FORMS = {
    Form.BRACKETED: Cause(
        "warning",
        "the number in brackets, as in {first}, was read as the value's σ. If it is a count or a "
        "range, do not use it for error bars.",
    ),
    Form.PERCENT: Cause(
        "warning",
        "in {first}, the value and its σ were both read as percentages. If the error is a "
        "percentage of the value, derive a σ from their product, divided by 100.",
    ),
    Form.UNEVEN: Cause(
        "warning", "the errors upwards and downwards, as in {first}, were averaged into one σ."
    ),
}
_NO_SIGMA = Cause(
    "warning",
    "{count} cells have no σ, so a fit with the σs leaves them out: {items}.",
    one="1 cell has no σ, so a fit with the σs leaves it out: {items}.",
)


class Quantities(NamedTuple):
    values: Floats
    sigmas: Floats | None


def as_numbers(column: Column, mark: str, table: Sequence[Column]) -> Quantities:
    read, cells = column.numbers, column.cells
    factors, flagged = settle_suffixes(column, read.under(mark), table)
    per_text = _scaled(read.under(mark), factors)
    chosen = column.account.options.missing or ()
    if chosen:
        per_text[[at for at, text in enumerate(cells.texts) if text in chosen]] = np.nan
    values = cells.numbers
    if values is None or cells.texts:
        spread = cells.spread(per_text, np.nan)
        values = spread if values is None else np.where(np.isnan(values), spread, values)
    if (infinite := np.isinf(values)).any():
        values = np.where(infinite, np.nan, values)
    unread = np.isnan(per_text)
    _remark_on_forms(column, per_text, flagged)
    column.name_bad_cells(unread & ~_name_limits(column, unread), "number", infinite)
    values = take_out_codes(column, values, mark)
    return Quantities(values, _sigmas(column, mark, factors, values))


def _scaled(values: Floats, factors: Floats) -> Floats:
    with np.errstate(over="ignore"):
        scaled = values * factors
    # So that 1.1 µM is the same number as 1100 nM.
    at = np.flatnonzero(np.isfinite(scaled) & (np.abs(factors) != 1))
    scaled[at] = [float(f"{value:.15g}") for value in scaled[at].tolist()]
    return scaled


def _name_limits(column: Column, unread: Mask) -> Mask:
    known = {*(column.account.options.missing or ()), *column.declared}
    limits = unread.copy()
    for at in np.flatnonzero(unread).tolist():
        limits[at] = (text := column.cells.texts[at]) not in known and is_limit(text)
    column.name_texts(_LIMITS, np.flatnonzero(limits).tolist())
    return limits


def _remark_on_forms(column: Column, per_text: Floats, flagged: list[int]) -> None:
    texts, by_form = column.cells.texts, dict[Form, list[int]]()
    for at, annotated in column.numbers.annotated.items():
        by_form.setdefault(annotated.form, []).append(at)
    flagged = [at for at in flagged + by_form.get(Form.FLAGGED, []) if per_text[at] == per_text[at]]
    column.name_texts(_FLAGGED, flagged)
    for form, cause in _FORMS.items():
        if form in by_form:
            column.remarks.add(cause, column.name, [excerpt(texts[by_form[form][0]])])
    negative = np.flatnonzero(per_text < 0).tolist()
    bracketed = (texts[at] for at in negative if texts[at][0] == "(" and texts[at][-1] == ")")
    if example := next((text for text in bracketed if "-" not in text), ""):
        column.remarks.add(_IN_BRACKETS, column.name, [excerpt(example)])


def _sigmas(column: Column, mark: str, factors: Floats, values: Floats) -> Floats | None:
    if not (annotated := column.numbers.annotated):
        return None
    per_text = np.full(len(factors), np.nan)
    per_text[list(annotated)] = [each.sigma[mark == ","] for each in annotated.values()]
    sigmas = column.cells.spread(_scaled(per_text, np.abs(factors)), np.nan)
    sigmas[np.isnan(values) | np.isinf(sigmas)] = np.nan
    if np.isnan(sigmas).all():
        return None
    column.name_cells(_NO_SIGMA, np.isnan(sigmas) & ~np.isnan(values))
    return np.asarray(sigmas)
