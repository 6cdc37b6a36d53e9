"""The report: one HTML file with no scripts, and nothing fetched from elsewhere."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from robustcore import METHODS, Fit, GroupedFit
from robustcore.groups.estimates import name_groups
from robustcore.notation import needs_exponent
from robustcore.summary import about_scatter
from robustgui.export.markup import bullets, table, tag
from robustgui.export.methods import methods_paragraph, references
from robustgui.export.sections import report_sections
from robustgui.resources import resource
from robustgui.solving.result import Result
from robustgui.state.analysis import Analysis
from robustgui.state.column_titles import column_title
from robustgui.text import count, escape, format_cell, format_number, format_p

__all__ = ["Figure", "html_report"]

_MOST_OUTLIERS = 100
_MOST_COLUMNS = 8
_MOST_VERDICTS = 12
# Beyond this, excluded rows are listed by number alone.
_MOST_IN_FULL = 2000


class Figure(NamedTuple):
    """A plot, drawn."""

    title: str
    #: In a report, SVG.
    content: bytes


def html_report(result: Result, figures: Sequence[Figure] = ()) -> str:
    """The whole page, with these plots in it."""
    analysis, fit = result.analysis, result.groups or result.fit
    title = f"Robust fit of {analysis.name}" if analysis.name else "Robust fit"
    facts = [METHODS[fit.method].title, f"{len(fit.rows):,} of {count(len(analysis.data), 'row')}"]
    sections = {
        "In plain words": _verdict(result),
        "Coefficients": _coefficients(result),
        **report_sections(result),
        "Warnings": bullets(dict.fromkeys([*analysis.warnings, *fit.warnings]), "warnings"),
        "Plots": "".join(map(_figure, figures)),
        "Pinned fits": _pinned(result),
        "Outliers": _outliers(result.everything),
        "Excluded rows": _excluded(result),
        "Edited and added rows": _edits(result),
        "Methods": tag("p", methods_paragraph(result)),
        "References": bullets(references(fit)),
        "Source of the data": tag("p", analysis.credit) if analysis.credit else "",
    }
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            tag("title", title),
            f"<style>\n{resource('report.css').read_text('utf-8')}</style>\n</head>\n<body>",
            tag("h1", title),
            tag("p", analysis.model, "model"),
            *(tag("p", each, "aside") for each in _meanings(analysis)),
            tag("p", " · ".join([*facts, fit.status]), "aside"),
            *(f"<h2>{heading}</h2>\n{body}" for heading, body in sections.items() if body),
            "</body>\n</html>\n",
        ]
    )


def _meanings(analysis: Analysis) -> list[str]:
    """What the file says of each of the model's columns, beyond its name."""
    titles = {name: column_title(analysis, name, None) for name in analysis.valid_spec.columns}
    return [f"{name}: {title}" for name, title in titles.items() if title != name]


def _figure(figure: Figure) -> str:
    source = f"data:image/svg+xml;base64,{b64encode(figure.content).decode()}"
    image = f'<img alt="{escape(figure.title)}" src="{source}">'
    return f"<figure>{image}{tag('figcaption', figure.title)}</figure>\n"


def _verdict(result: Result) -> str:
    if (groups := result.groups) is None:
        return _words(result)
    labels = list(groups.fits)
    parts = [tag("h3", label) + _words(result.focused(label)) for label in labels[:_MOST_VERDICTS]]
    if rest := labels[_MOST_VERDICTS:]:
        parts.append(tag("p", f"The table of groups has {name_groups(rest)}.", "aside"))
    return "".join(parts)


def _words(result: Result) -> str:
    from robustcore import diagnostics  # Not at launch: it loads pandas.

    words = diagnostics.plain_words(
        result.fit, least_squares=result.own_least_squares, search=False
    )
    return "".join(tag("p", "".join(map(str, each))) for each in words.sentences)


def _estimate(fit: Fit | GroupedFit, name: str, exponent: bool | None = None) -> list[str]:
    return [
        format_number(each.get(name), 5, exponent) for each in (fit.coefficients, fit.std_errors)
    ]


def _least_squares(result: Result) -> Fit | GroupedFit | None:
    if METHODS[result.fit.method].is_least_squares:
        return None
    if result.grouping and (plain := result.grouping.least_squares):
        return replace(result.grouping.fit, fits=plain)
    return result.least_squares


def _coefficients(result: Result) -> str:
    fit, other = result.groups or result.fit, _least_squares(result)
    intervals, p_values, never_zero = fit.intervals(), fit.p_values, set(fit.never_zero)
    header = ["Term", "Estimate", "Std. error", f"{100 * fit.options.level_value:g}% interval", "p"]
    above = f'<tr><th></th><th colspan="4" class="group">{escape(METHODS[fit.method].title)}</th>'
    if other is not None:
        header += ["Estimate", "Std. error"]
        above += '<th colspan="2" class="group">Least squares</th>'
    rows = []
    for name in fit.coefficients:
        ends = intervals[name]
        exponent = needs_exponent(each.coefficients.get(name, 0) for each in (fit, other or fit))
        interval = " to ".join(format_number(end, 4, exponent) for end in ends)
        interval = "–" if np.isnan(ends).any() else interval
        p = format_p(np.nan if name in never_zero else p_values[name])
        beside = _estimate(other, name, exponent) if other else []
        rows.append([name, *_estimate(fit, name, exponent), interval, p, *beside])
    if isinstance(fit, GroupedFit) or isinstance(other, GroupedFit):
        return table(header, rows, f"{above}</tr>")
    for at, response in enumerate(fit.responses):
        label = f"Residual scale of {response.name}" if len(fit.responses) > 1 else "Residual scale"
        beside = [format_number(other.responses[at].scale, 5), ""] if other else []
        rows.append([label, format_number(response.scale, 5), "", "", "", *beside])
    notes = (tag("p", note, "aside") for note in (about_scatter(fit), fit.error_caveat) if note)
    return table(header, rows, f"{above}</tr>") + "".join(notes)


def _pinned(result: Result) -> str:
    if not result.analysis.pins:
        return ""
    pins = result.grouping.pinned if result.grouping else result.pinned
    fits = [("This fit", result.groups or result.fit), *pins]
    names = dict.fromkeys(name for _, fit in fits for name in fit.coefficients)
    rows = [["Model", *(fit.model for _, fit in fits)]]
    rows += [[name, *(_estimate(fit, name)[0] for _, fit in fits)] for name in names]
    return table(["Term", *(label for label, _ in fits)], rows)


def _row_table(result: Result, positions: Any, **more: np.ndarray) -> str:
    analysis, spec = result.analysis, result.fit.problem.spec
    label = [str(analysis.label_column)] if analysis.label_column in analysis.frame else []
    label += [result.groups.by] if result.groups else []
    origin = [name for name in ("source_column", "source_row") if name in analysis.frame]
    names = [
        *label,
        *spec.response_columns,
        *spec.predictors,
        *origin * bool(analysis.data.stacking),
    ]
    names = list(dict.fromkeys(names))[:_MOST_COLUMNS]
    cells = analysis.frame[names].iloc[positions].itertuples(index=False, name=None)
    rows = (
        [str(at + 1), *map(format_cell, row), *(format_number(v[at], 3) for v in more.values())]
        for at, row in zip(positions, cells, strict=True)
    )
    return table(["Row", *(column_title(analysis, name) for name in names), *more], rows)


def _outliers(result: Result) -> str:
    fit = result.groups or result.fit
    if not any(each.converged for each in result.fits):
        return ""
    rate = f"at a false discovery rate of {100 * fit.options.false_discovery_value:g}%"
    far = np.searchsorted(fit.rows, fit.significant_outliers)
    if not len(far):
        return tag("p", f"No row lies further out than chance can explain, {rate}.")
    order = np.argsort(-np.abs(fit.standardized[far]), kind="stable")
    shown = result.positions[far[order[:_MOST_OUTLIERS]]]
    lead = f"{count(len(far), 'row')} further out than chance can explain, {rate}"
    lead += f"; these are the furthest {len(shown)}." if len(shown) < len(far) else "."
    if excused := len(far) - len(result.outliers):
        lead += f" A fault of the model accounts for {excused:,} of them, which may well be good."
    residuals = {"Residual": result.values().residuals} if len(result.fit.responses) == 1 else {}
    return tag("p", lead) + _row_table(result, shown, **residuals, Weight=result.weights.round(3))


def _excluded(result: Result) -> str:
    positions = np.flatnonzero(result.analysis.excluded_mask)
    if not len(positions):
        return tag("p", "None.")
    if len(positions) <= _MOST_IN_FULL:
        return _row_table(result, positions)
    breaks = np.flatnonzero(np.diff(positions) > 1)
    firsts, lasts = positions[np.r_[0, breaks + 1]] + 1, positions[np.r_[breaks, -1]] + 1
    runs = (f"{a}–{b}" if a < b else str(a) for a, b in zip(firsts, lasts, strict=True))
    return tag("p", f"{count(len(positions), 'row')}: {', '.join(runs)}.")


def _edits(result: Result) -> str:
    data = result.analysis.data
    rows = [
        [
            str(row),
            name,
            "(added row)"
            if row > len(data.source)
            else format_cell(data.source[name].iloc[row - 1], 15) or "(missing)",
            format_cell(data.frame[name].iloc[row - 1], 15) or "(missing)",
        ]
        for row, name in sorted(data.cells)
    ]
    return table(["Row", "Column", "Was", "Now"], rows) if rows else tag("p", "None.")
