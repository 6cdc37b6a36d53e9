"""A fit by groups written out: as text to read, and as plain data."""

from __future__ import annotations

import math
import textwrap
from contextlib import suppress
from typing import Any

from robustcore.answers.unknowns import has_unknowns
from robustcore.deferred import pd
from robustcore.estimators import METHODS
from robustcore.exceptions import NotApplicable, name_rows
from robustcore.groups.estimates import ALL, GroupEstimates, name_groups
from robustcore.losses import LeastSquares
from robustcore.notation import format_probability
from robustcore.option_values import plain
from robustcore.summary import answer_lines

__all__ = ["about_differences", "about_sharing", "as_dict", "as_text"]

_MOST_WARNINGS = 30
#: With more groups, a curve's own derived quantities are printed only if some are asked for.
_MOST_IN_FULL = 12


def about_sharing(fit: GroupEstimates) -> str:
    """How the groups were fitted."""
    is_pooled = len(fit.pooled) == len(fit.fits)
    scale = "one scale for all" if is_pooled else "a scale for each"
    if fit.shared:
        return f"The groups share {name_groups(fit.shared)}, with {scale}."
    return f"Each group has its own parameters, with {scale}."


def about_differences(tests: pd.DataFrame, level: float) -> str:
    """The outcome of `compare_groups`, in words."""
    p, alpha = tests["p"], 1 - level
    if math.isnan(p[ALL]):
        return ""
    figure = format_probability(p[ALL])
    if p[ALL] >= alpha:
        return f"One fit would do for all the groups: the data show no difference ({figure})."
    differing = [str(name) for name, each in p.drop(ALL).items() if each < alpha]
    which = f" They differ in {name_groups(differing)}." if differing else ""
    return f"One fit would not do for all the groups ({figure}).{which}"


def _comparisons(fit: GroupEstimates) -> dict[str, pd.DataFrame]:
    found = {}
    with suppress(NotApplicable):
        found["compare_groups"] = fit.compare_groups()
        found["contrasts"] = fit.contrasts()
    return found


def as_dict(fit: GroupEstimates) -> dict[str, Any]:
    objectives = [each.objective for each in fit.fits.values()]
    tables = _comparisons(fit)
    found: dict[str, Any] = {
        "model": fit.model,
        "method": fit.method,
        "options": fit.options.to_dict(),
        "by": fit.by,
        "shared": fit.shared,
        "reference": fit.reference,
        "status": fit.status,
        "warnings": fit.warnings,
        "coefficients": fit.coefficients,
        "std_errors": fit.std_errors,
        "t_values": fit.t_values,
        "p_values": fit.p_values,
        "intervals": fit.intervals(),
        "never_zero": fit.never_zero,
        "level": fit.options.level_value,
        "scale": fit.scales,
        "objective": None if None in objectives else sum(filter(None, objectives)),
        "quantities": [vars(each) for each in fit.across],
        **{name: table.reset_index().to_dict("records") for name, table in tables.items()},
        "outliers": fit.outliers,
        "significant_outliers": fit.significant_outliers,
        "rows": fit.rows,
        "residuals": fit.residuals,
        "weights": fit.weights,
        "failures": dict(fit.failures),
    }
    result: dict[str, Any] = plain(found)
    return result | {"groups": {label: each.to_dict() for label, each in fit.fits.items()}}


def _table(frame: pd.DataFrame) -> list[str]:
    text = frame.to_string(float_format="{:.6g}".format, na_rep="–")
    return [text, *filter(None, [frame.attrs.get("note")]), ""]


def as_text(fit: GroupEstimates) -> str:
    first, level = next(iter(fit.fits.values())), fit.options.level_value
    title = METHODS[fit.method].title
    title += f", {first.loss}" * (first.loss not in (None, LeastSquares()))
    size = f"{len(fit.rows):,} rows in {len(fit.labels):,} group{'s' * (len(fit.labels) > 1)}"
    lines = [f"{title}: {fit.model}", f"{size} of {fit.by}, {fit.status}", about_sharing(fit), ""]
    titles = {"lower": f"{100 * level:g}% from", "upper": "to"}
    coefficients = fit.to_frame().drop(columns=["t", "p"])
    for each in fit.across:
        coefficients.loc[each.name] = [each.estimate, each.std_error, each.lower, each.upper]
    lines += _table(coefficients.rename(columns=titles))
    groups = fit.group_table()[["rows", "scale", "outliers", "status"]]
    lines += _table(groups.assign(outliers=[name_rows(rows, 6) for rows in groups["outliers"]]))
    tables, sentences = _comparisons(fit), []
    if (tests := tables.get("compare_groups")) is not None:
        lines += ["Does it differ between the groups?", *_table(tests)]
        sentences.append(about_differences(tests, level))
    if len(contrasts := tables.get("contrasts", ())):
        short = {f"{kind}_{end}": end for kind in ("difference", "ratio") for end in titles}
        lines += _table(pd.DataFrame(contrasts).rename(columns=short))
        lines.insert(-1, tables["contrasts"].attrs["note"])
    for label, part in fit.fits.items():
        is_asked = part.options.quantities or has_unknowns(part.options)
        if (is_asked or len(fit.fits) <= _MOST_IN_FULL) and (answers := answer_lines(part)):
            lines += [f"For {label}:", *filter(None, answers), ""]
    rate = f"{fit.options.false_discovery_value * 100:g}%"
    sentences += [f"Standard errors: {first.error_label}."]
    sentences += [f"Outliers are named at a false discovery rate of {rate} within each group."]
    sentences += [f"Warning: {warning}" for warning in fit.warnings[:_MOST_WARNINGS]]
    if (more := len(fit.warnings) - _MOST_WARNINGS) > 0:
        sentences.append(f"The table of groups has {more:,} more warnings.")
    wrapped = (textwrap.fill(each, 100, subsequent_indent="  ") for each in sentences if each)
    return "\n".join([*lines, *wrapped])
