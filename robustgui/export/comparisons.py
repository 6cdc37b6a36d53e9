"""A comparison of methods, and tests of pinned models, in the script and the methods paragraph."""

from collections.abc import Callable
from typing import Any

from robustcore import Fit, InputError, models
from robustgui.state.analysis import Analysis

__all__ = ["comparison_lines", "comparison_sentences"]


def comparison_lines(analysis: Analysis, literal: Callable[[Any], str]) -> list[str]:
    """The end of a script that has `data` and `fit`. `literal` writes a value as Python."""
    from robustcore.diagnostics.solutions.nested import differ_in_model

    lines, by = [], analysis.options.by
    if _compares_methods(analysis):
        lines += _printing(["compare_methods({})", "bland_altman({})"], bool(by))
    for other in (pin.analysis for pin in analysis.pins):
        is_alike = other.options.by == by and other.frame.equals(analysis.frame)
        if is_alike and differ_in_model(analysis, other):
            keywords = "".join(f", {k}={literal(v)}" for k, v in other.fit_options().items())
            call = f"nested_test({{}}, pinned{'[label]' * bool(by)})"
            body = [f"pinned = robustcore.fit(data, {other.model!r}{keywords})"]
            body += _printing([call], bool(by))
            lines += ["try:", *(f"    {line}" for line in body)]
            lines += ["except robustcore.InputError as reason:", "    print(reason)"]
    return ["", "from robustcore import diagnostics", "", *lines] if lines else []


def _printing(calls: list[str], by_group: bool) -> list[str]:
    """Lines that print each diagnostic of the fit, or of every group's."""
    if not by_group:
        return [f"print(diagnostics.{call.format('fit')})" for call in calls]
    body = (f'    print(label, diagnostics.{call.format("part")}, sep="\\n")' for call in calls)
    return ["for label, part in fit.fits.items():", *body]


def _compares_methods(analysis: Analysis) -> bool:
    from robustcore.diagnostics.uncertainty import method_comparison as comparison

    if analysis.options.shared or not comparison.asks_for_comparison(analysis.options):
        return False
    try:
        problem = models.prepare(analysis.frame, analysis.model, analysis.options)
    except InputError:
        return False
    return not comparison.why_no_comparison(problem)


def comparison_sentences(fit: Fit) -> list[str]:
    """What the methods paragraph says of a method comparison."""
    from robustcore.diagnostics.uncertainty.method_comparison import is_method_comparison

    levels = ", ".join(f"{level:.12g}" for level in fit.options.decision_levels or ())
    return [
        "The slope was tested against 1 and the intercept against 0, and the bias was read from "
        f"the line at {levels or 'the quartiles of the reference method'}. Limits of agreement "
        "were found as by Bland and Altman (1986)."
    ] * is_method_comparison(fit)
