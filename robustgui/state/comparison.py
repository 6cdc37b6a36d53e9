"""Comparisons as they are written in panels and in the report: of methods, and of pinned fits."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from robustcore import Control, Fit, NotApplicable
from robustcore.deferred import pd
from robustgui.text import format_number, format_p

if TYPE_CHECKING:
    from robustcore.diagnostics.uncertainty.method_comparison import MethodComparison

__all__ = ["BLAND_ALTMAN_PANEL", "COMPARISON_PANEL", "comparison_table", "nested_sentences"]

COMPARISON_PANEL, BLAND_ALTMAN_PANEL = "method_comparison", "bland_altman"


def _span(low: float, high: float, digits: int = 4) -> str:
    return "–" if pd.isna(low) else f"{format_number(low, digits)} to {format_number(high, digits)}"


def comparison_table(found: MethodComparison, level: float) -> pd.DataFrame:
    """The slope, the intercept and each bias, as text."""

    def cells(name: str, row: Any) -> list[str]:
        percent = ""
        if not pd.isna(row["percent"]):
            ends = _span(row["percent_lower"], row["percent_upper"], 2)
            percent = f"{format_number(row['percent'], 2)}%" + f" ({ends})" * (ends != "–")
        test = f"{row['ideal']:g}", format_p(row["p"])
        span = _span(row["lower"], row["upper"])
        return [name.capitalize(), format_number(row["estimate"]), span, *test, percent]

    header = ["", "Estimate", f"{100 * level:g}% interval", "Ideal", "p", "Of the level"]
    rows = [cells(str(name), row) for name, row in found.to_frame().iterrows()]
    return pd.DataFrame(rows, columns=header)


def nested_sentences(
    fit: Fit, pinned: Iterable[tuple[str, Fit]], control: Control | None = None
) -> list[str]:
    """For each pinned fit of another model, its test against this fit, or why it has none."""
    from robustcore.diagnostics.solutions.nested import differ_in_model, nested_test

    sentences = []
    for label, other in pinned:
        if not differ_in_model(fit, other):
            continue
        try:
            found = nested_test(fit, other, control)
        except NotApplicable as refusal:
            sentences.append(f"No test against “{label}”. {refusal}")
            continue
        smaller, larger = (
            (f"“{label}”", "the current model")
            if found.first_is_larger
            else ("The current model", f"“{label}”")
        )
        is_better = found.p < 1 - fit.options.level_value
        verdict = f"fits {'' if is_better else 'no '}better than chance would make it"
        sentences.append(f"{smaller} is a special case of {larger}, which {verdict}. {found}")
    return sentences
