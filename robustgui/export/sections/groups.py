"""The report's tables of groups: their estimates, and how they compare."""

from robustcore import GroupedFit, NotApplicable
from robustcore.exceptions import name_rows
from robustcore.groups.estimates import ALL
from robustcore.groups.summary import about_differences, about_sharing
from robustcore.notation import with_limits
from robustgui.export.markup import table, tag
from robustgui.export.sections import ReportSection
from robustgui.solving.result import Result
from robustgui.text import format_number, format_p


def _groups(result: Result) -> str:
    if (groups := result.groups) is None or result.grouping is None:
        return ""
    own = [name for name in groups.parameters if name not in groups.names]
    rows = []
    for label, row in groups.group_table().to_dict("index").items():
        cells = [with_limits(row[n], row[f"{n} lower"], row[f"{n} upper"]) for n in own]
        accused = result.grouping.outliers.get(str(label), ())
        facts = [format_number(row["scale"], 3), name_rows(accused, 6) if len(accused) else "none"]
        rows.append([str(label), f"{row['rows']:,}", *cells, *facts, row["status"]])
    note = f"{about_sharing(groups)} In brackets, {100 * groups.options.level_value:g}% intervals."
    return table([groups.by, "Rows", *own, "Scale", "Outliers", "Status"], rows) + tag(
        "p", note, "aside"
    )


def _comparison(result: Result) -> str:
    if (groups := result.groups) is None:
        return ""
    try:
        tests = groups.compare_groups()
    except NotApplicable as error:
        return tag("p", error)
    rows = [
        [
            "Any parameter" if name == ALL else str(name),
            format_number(f, 3),
            _dfs(df, rest),
            format_p(p),
        ]
        for name, f, df, rest, p in tests.itertuples(name=None)
    ]
    words = about_differences(tests, groups.options.level_value), tests.attrs.get("note")
    lead = tag("p", " ".join(filter(None, words)))
    return (
        lead + table(["Does it differ?", "F", "Degrees of freedom", "p"], rows) + _contrasts(groups)
    )


def _dfs(df: float, df_resid: float) -> str:
    return f"{df:,.0f} and {format_number(df_resid, 3)}" if df > 0 else "–"


def _contrasts(groups: GroupedFit) -> str:
    try:
        found = groups.contrasts()
    except NotApplicable as error:
        return tag("p", error)
    rows = [
        [*names, with_limits(*numbers[3:6]), with_limits(*numbers[:3]), format_p(p)]
        for names, *numbers, p in found.itertuples(name=None)
    ]
    header = ["Parameter", groups.by, "Ratio", "Difference", "p"]
    return table(header, rows) + tag("p", found.attrs["note"], "aside") if rows else ""


SECTIONS = [
    ReportSection("Groups", 1, _groups),
    ReportSection("Comparison of groups", 2, _comparison),
]
