"""The report's account of the outliers: what they share, and slips that would explain them."""

from robustcore import InputError, diagnostics
from robustgui.export.markup import bullets, tag
from robustgui.export.sections import ReportSection
from robustgui.solving.result import Result


def _clues(result: Result) -> str:
    fit, whole = result.groups or result.fit, result.everything
    outliers, worst = whole.outliers, [at + 1 for at in whole.worst]
    try:
        lines = [f"Row {slip.row}. {slip}" for slip in diagnostics.find_slips(fit, worst)]
        if len(outliers) > 1:
            found = diagnostics.in_common(fit, outliers)
            lines += [
                f"Among the outliers, {found.describe(trait)}"
                for trait in found.findings
                if not trait.in_model
            ]
    except InputError:
        return ""
    note = f"Slips were sought in the {len(worst)} rows furthest out."
    return bullets(lines) + tag("p", note) * bool(lines and len(worst) < len(outliers))


SECTION = ReportSection("Clues to the outliers", 60, _clues)
