"""A column outside the model that explains the outliers, or the residuals of the other rows.

The outliers are explained if they gather in one category (Fisher's exact test), or at one end of a
numeric column. The residuals are explained if the column gains as a term, alone or, for a
category, with a slope for each level.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from robustcore.arrays import Floats, Mask
from robustcore.diagnostics.checks.added_terms import gain_from
from robustcore.diagnostics.checks.evidence import Detected, Evidence
from robustcore.diagnostics.checks.finding import Finding, Kind
from robustcore.exceptions import InputError
from robustcore.models.columns import column_names, is_numeric, read_columns
from robustcore.models.problem import Problem
from robustcore.notation import format_number
from robustcore.reading import suggest_stacking

__all__ = ["Spare", "omitted_column", "spare_columns"]

_MOST_COLUMNS, _MOST_LEVELS = 60, 30
#: Whole numbers with so few values may be labels, such as a plate's number.
_MOST_NUMBERED_LEVELS = 8


@dataclass(frozen=True, eq=False)
class Spare:
    """A column that the model does not read, on the model's rows."""

    name: str
    #: Numbers, or for a category its codes. NaN where missing.
    values: Floats
    levels: tuple[str, ...] = ()
    is_text: bool = False

    @property
    def terms(self) -> Floats:
        if self.levels:
            return (self.values[:, None] == np.arange(len(self.levels))).astype(float)
        return np.nan_to_num(self.values - np.nanmedian(self.values))[:, None]


def spare_columns(problem: Problem) -> Iterator[Spare]:
    """Each usable one; as numbers and as a category, if it could be either."""
    if problem.context.source is None:
        return
    table = problem.context.source.frame
    names = [name for name in column_names(table) if name not in problem.columns]
    names = _without_bookkeeping(names, problem)
    frame = table.iloc[problem.rows - 1]
    for name in names[:_MOST_COLUMNS]:
        with suppress(InputError, TypeError):  # Its name is not its own, or it holds lists.
            yield from _readings(name, read_columns(frame, [name])[name])


def _without_bookkeeping(names: list[str], problem: Problem) -> list[str]:
    """The response's own replicates explain it well, but are no predictors; nor is a row number."""
    assert problem.context.source is not None
    wide = suggest_stacking(problem.context.source.frame) if names else None
    is_wide = wide is not None and set(problem.spec.response_columns) <= set(wide.columns)
    passed_over = {"source_row", *((*wide.columns, *wide.dropped) if wide and is_wide else ())}
    return [name for name in names if name not in passed_over]


def _readings(name: str, column: Floats) -> Iterator[Spare]:
    is_text = not is_numeric(column)
    if is_text:
        used = column.remove_unused_categories()  # type: ignore[attr-defined]
        values, labels = np.where(used.codes < 0, np.nan, used.codes), tuple(used.categories)
    else:
        values = np.where(np.isfinite(column), column, np.nan)
    distinct = np.unique(values[~np.isnan(values)])
    if len(distinct) < 2 or np.isnan(values).mean() > 0.2:
        return
    if not is_text and len(distinct) > 2:
        yield Spare(name, values)
    if len(distinct) > min(_MOST_LEVELS, len(values) / 3):
        return
    if is_text:
        yield Spare(name, values, labels, is_text=True)
    elif len(distinct) == 2 or (len(distinct) <= _MOST_NUMBERED_LEVELS and not any(distinct % 1)):
        codes = np.where(np.isnan(values), np.nan, np.searchsorted(distinct, values))
        yield Spare(name, codes, tuple(f"{value:.15g}" for value in distinct))


def omitted_column(evidence: Evidence) -> Detected | None:
    spares = [each for each in spare_columns(evidence.fit.problem) if _may_explain(evidence, each)]
    found = []
    for spare in spares:
        found.append((min(_gathering(evidence, spare)[0], _gain(evidence, spare)), spare))
    if not found:
        return None
    log_p, spare = min(found, key=lambda each: each[0])
    log_p += math.log(len(spares))
    if log_p > math.log(evidence.level):
        return None
    gathering, where, inside = _gathering(evidence, spare)
    is_gathered = gathering < math.log(evidence.level)
    after = evidence.with_terms(_terms(evidence, spare)[-1])
    rows = evidence.rows[~evidence.kept & (after.kept | (inside & is_gathered))]
    if is_gathered:
        count, total = np.count_nonzero(inside & ~evidence.kept), np.count_nonzero(~evidence.kept)
        share = f"all {total:,}" if count == total else f"{count:,} of the {total:,}"
        text = f"The column {spare.name} explains the outliers: {share} {where}."
        after = after.excusing(inside)
    else:
        verb = "differ by" if spare.levels else "change with"
        text = f"The residuals {verb} {spare.name}, which is not in the model."
    picture = evidence.against(spare.values, spare.name, smooth=not spare.levels)
    if spare.levels:
        picture = replace(picture, categories=spare.levels, log_x=False)
    return Detected(Finding(Kind.OMITTED_COLUMN, text, picture, rows, (spare.name,)), after, log_p)


def _may_explain(evidence: Evidence, spare: Spare) -> bool:
    """Not a row number, nor a column that was computed from the response or a predictor."""
    known = ~np.isnan(spare.values)
    values = spare.values[known]
    sources = [evidence.fit.problem.columns[name] for name in evidence.predictors]
    if not spare.levels:
        if gain_from(evidence, spare.terms, evidence.kept & known).is_exact:
            return False
        # A category that follows the response is a true grouping, with no overlap.
        residuals = evidence.residuals
        sources += [evidence.rows.astype(float), evidence.observed, residuals, np.abs(residuals)]
    return not any(_is_monotone(values, source[known]) for source in sources)


def _is_monotone(values: Floats, source: Floats) -> bool:
    """Whether the values are a rising or falling function of the source."""
    order = np.argsort(source, kind="stable")
    steps = np.diff(values[order])
    is_function = not steps[np.diff(source[order]) == 0].any()
    return bool(is_function and (np.all(steps >= 0) or np.all(steps <= 0)))


def _terms(evidence: Evidence, spare: Spare) -> list[Floats]:
    found = [spare.terms]
    n_slopes = len(spare.levels) * evidence.design.shape[1]
    if evidence.design.shape[1] > 1 and 0 < n_slopes <= evidence.n_obs / 3:
        in_units = evidence.design * evidence.sigmas[:, None]
        slopes = (spare.terms[:, :, None] * in_units[:, None]).reshape(evidence.n_obs, -1)
        found.append(np.column_stack([spare.terms, slopes]))
    return found


def _gain(evidence: Evidence, spare: Spare) -> float:
    known, bases = ~np.isnan(spare.values), _terms(evidence, spare)
    gains = [gain_from(evidence, terms, evidence.kept & known) for terms in bases]
    if not evidence.kept.all():
        # With the column in the model the outliers may be ordinary rows, as tight as the rest.
        every = (gain_from(evidence, terms, known) for terms in bases)
        gains += [gain for gain in every if gain.scale < 1.3 * evidence.scale]
    return min(gain.log_p for gain in gains) + math.log(len(bases))


def _gathering(evidence: Evidence, spare: Spare) -> tuple[float, str, Mask]:
    """For the part of the column where the outliers gather: the log p-value, words and rows."""
    out, values = ~evidence.kept, spare.values
    count = int(out.sum())
    if count < 3 or np.isnan(values[out]).all():
        return 0.0, "", out
    if spare.levels:
        parts = [
            (values == at, f"are from {spare.name} {level}")
            for at, level in enumerate(spare.levels)
        ]
    else:
        low, high = np.nanquantile(values[out], [0.1, 0.9], method="nearest")
        parts = [
            (values >= low, f"have {spare.name} of {format_number(low, 3)} or more"),
            (values <= high, f"have {spare.name} of {format_number(high, 3)} or less"),
        ]
    tests = []
    for inside, words in parts:
        hits, size = int((inside & out).sum()), int(inside.sum())
        if hits >= 0.8 * count and size <= len(out) / 2:
            tests.append((_log_hypergeometric_tail(hits, len(out), size, count), words, inside))
    log_p, words, inside = min(tests, key=lambda each: each[0], default=(0.0, "", out))
    # The threshold of a numeric column was chosen by looking.
    return log_p + math.log(len(parts) * (1 if spare.levels else count)), words, inside


def _log_hypergeometric_tail(hits: int, total: int, inside: int, drawn: int) -> float:
    from scipy.special import gammaln, logsumexp

    def log_choose(n: int, k: Floats | int) -> Floats:
        return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)

    more = np.arange(hits, min(inside, drawn) + 1.0)
    ways = log_choose(inside, more) + log_choose(total - inside, drawn - more)
    return float(logsumexp(ways) - log_choose(total, drawn))
