"""A comparison of methods, and tests of pinned models, in the script and the methods paragraph."""

from collections.abc import Callable
from typing import Any

from robustcore import Fit, InputError, models
from robustgui.state.analysis import Analysis

__all__ = ["comparison_lines", "comparison_sentences"]


def comparison_lines(analysis: Analysis, literal: Callable[[Any], str]) -> list[str]:
    """The end of a script that has `data` and `fit`. `literal` writes a value as Python."""
    from robustcore.diagnostics.solutions.nested import differ_in_model

    if analysis.options.by:
        return []
    lines = []
    if _compares_methods(analysis):
        lines += ["print(diagnostics.compare_methods(fit))", "print(diagnostics.bland_altman(fit))"]
    for other in (pin.analysis for pin in analysis.pins):
        if differ_in_model(analysis, other) and other.frame.equals(analysis.frame):
            keywords = "".join(f", {k}={literal(v)}" for k, v in other.fit_options().items())
            lines += [
                "try:",
                f"    pinned = robustcore.fit(data, {other.model!r}{keywords})",
                "    print(diagnostics.nested_test(fit, pinned))",
                "except robustcore.InputError as reason:",
                "    print(reason)",
            ] * (not other.options.by)
    return ["", "from robustcore import diagnostics", "", *lines] if lines else []


def _compares_methods(analysis: Analysis) -> bool:
    from robustcore.diagnostics.uncertainty import method_comparison as comparison

    if not comparison.asks_for_comparison(analysis.options):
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
