"""The report's account of the exclusions and edits, and of what they did to the fit."""

from robustcore import InputError
from robustgui.export.markup import table, tag
from robustgui.export.sections import ReportSection
from robustgui.solving.result import Result
from robustgui.state.changes import change_count, changes_of, with_and_without
from robustgui.text import format_with_error

_MOST_LISTED = 500


def _changes(result: Result) -> str:
    analysis = result.analysis
    if not (total := change_count(analysis)):
        return ""
    # Every reason is printed, however many rows there are.
    explained = len(analysis.exclusion_reasons) + total - int(analysis.excluded_mask.sum())
    changes = changes_of(analysis, max(_MOST_LISTED, explained))
    stacked = analysis.data.stacking is not None
    header = ["Row", *["In the sheet"] * stacked, "Change", "Values", "Reason"]
    rows = (
        [str(c.row), *[c.origin] * stacked, c.kind, c.values, c.reason or "(none given)"]
        for c in changes
    )
    parts = [table(header, rows)]
    if more := total - len(changes):
        parts.append(tag("p", f"{more:,} more rows were excluded, with no reason given.", "aside"))
    return "".join([*parts, _effect(result)])


def _effect(result: Result) -> str:
    try:
        both = with_and_without(result.analysis, result.groups or result.fit)
    except InputError as error:
        return tag("p", str(error))
    rows = (
        [str(name), format_with_error(*line[:2]), format_with_error(*line[2:])]
        for name, *line in both.itertuples()
    )
    header = ["Term", "With these changes", "Without them"]
    return table(header, rows) + tag("p", both.attrs["note"], "aside")


CHANGES = ReportSection("Exclusions and edits", 90, _changes)
