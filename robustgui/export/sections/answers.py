"""The report's derived quantities and unknowns."""

from collections.abc import Sequence

from robustcore import InputError
from robustcore.answers.calibration import calibrate
from robustcore.answers.quantities import Quantities
from robustcore.answers.unknowns import has_unknowns
from robustgui.export.markup import table, tag
from robustgui.export.sections import ReportSection
from robustgui.export.unknowns import fits_by_group
from robustgui.solving.result import Result
from robustgui.text import format_estimate, format_number

_MOST_LINES = 2000


def _table(result: Result, header: Sequence[str], rows: list[list[str]]) -> str:
    """The first cell of a row is its group. Columns with nothing in them are left out."""
    header = [result.analysis.options.by or "", *header]
    kept = [at for at in range(len(header)) if any(row[at] for row in rows)]
    shown = ([row[at] for at in kept] for row in rows[:_MOST_LINES])
    more = f"These are the first {_MOST_LINES:,} of {len(rows):,}. Export the answers for the rest."
    cut = tag("p", more, "aside") if len(rows) > _MOST_LINES else ""
    return table([header[at] for at in kept], shown) + cut if rows else ""


def _interval(result: Result) -> str:
    return f"{100 * result.fit.options.level_value:g}% interval"


def _between(low: str, high: str) -> str:
    return low if low == high == "–" else f"{low} to {high}"


def _quantities(result: Result) -> str:
    found = [
        (group, each)
        for group, fit in fits_by_group(result).items()
        for each in Quantities(fit).every(own=fit.problem.is_curved)
    ]
    found += [("", each) for each in (() if result.groups is None else result.groups.across)]
    rows = []
    for group, each in found:
        numbers = (each.estimate, each.lower, each.upper)
        estimate, *ends = (format_estimate(value, each.std_error) for value in numbers)
        written = each.expression * (each.expression != each.name)
        error = format_number(each.std_error, 3)
        rows.append([group, each.name, estimate, error, _between(*ends), written, each.remark])
    header = ["Quantity", "Estimate", "Std. error", _interval(result), "Expression", "Remark"]
    return _table(result, header, rows)


def _unknowns(result: Result) -> str:
    if not has_unknowns(result.analysis.options):
        return ""
    rows, notes, names = [], [], ["", ""]
    for group, fit in fits_by_group(result).items():
        lead = f"{group}: " * bool(group)
        try:
            read = calibrate(fit)
        except InputError as error:
            notes.append(f"{lead}The unknowns were not read. {error}")
            continue
        notes.append(lead + read.note)
        names = [read.y_name, read.x_name]
        for at, name in enumerate(read.names):
            x, *ends = (read.format(each[at]) for each in (read.estimate, read.lower, read.upper))
            reading = [str(read.n[at]), format_number(read.y[at])]
            rows.append([group, name, *reading, x, _between(*ends), read.remarks[at]])
    header = ["Sample", "Readings", *names, _interval(result), "Remark"]
    return _table(result, header, rows) + "".join(tag("p", note, "aside") for note in notes)


SECTIONS = [
    ReportSection("Derived quantities", 5, _quantities),
    ReportSection("Unknowns", 6, _unknowns),
]
