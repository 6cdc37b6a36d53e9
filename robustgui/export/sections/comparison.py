"""In the report: a comparison of two methods, and the tests of pinned models."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from robustcore import NotApplicable
from robustgui.export.markup import table, tag
from robustgui.export.sections import ReportSection
from robustgui.solving.result import Result
from robustgui.state.comparison import comparison_table, nested_sentences
from robustgui.text import format_number

_MOST_GROUPS = 50


def _methods(result: Result) -> str:
    from robustcore.diagnostics.uncertainty import bland_altman, method_comparison

    fit = result.fit
    if not method_comparison.is_method_comparison(fit):
        return ""
    found = method_comparison.compare_methods(fit)
    cells = comparison_table(found, fit.options.level_value)
    parts = [tag("p", found.verdict), table(list(cells), cells.to_numpy().tolist())]
    parts.append(tag("p", found.note, "aside"))
    with suppress(NotApplicable):
        differences = bland_altman.bland_altman(fit)
        rows = [
            [f"{name.capitalize()}, {which}", *map(format_number, values)]
            for (which, name), *values in differences.limits.itertuples()
        ]
        level = f"{100 * fit.options.level_value:g}%"
        header = [differences.difference_title, "Estimate", f"{level} from", "to"]
        parts += [
            tag("p", f"By Bland and Altman's method: {differences.note}"),
            table(header, rows),
        ]
    return "".join(parts)


def _nested(result: Result) -> str:
    return "".join(tag("p", each) for each in nested_sentences(result.fit, result.pinned))


def _by_group(make: Callable[[Result], str], result: Result) -> str:
    if result.grouping is None:
        return make(result)
    labels = list(result.grouping.fit.fits)
    parts = {label: make(result.focused(label)) for label in labels[:_MOST_GROUPS]}
    body = "".join(tag("h3", label) + part for label, part in parts.items() if part)
    cut = f"These are the first {_MOST_GROUPS} of {len(labels):,} groups."
    return body + tag("p", cut, "aside") * bool(body and labels[_MOST_GROUPS:])


SECTIONS = [
    ReportSection("Method comparison", 60, partial(_by_group, _methods)),
    ReportSection("Tests of nested models", 70, partial(_by_group, _nested)),
]
