"""For each kind of finding, the changes that are worth trying, and the test that one has helped.

A change helps if the checks, made again on its fit, no longer find that fault nor any weightier
one that is new. Of those that help, the first that leaves nothing at all is offered.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np

from robustcore.arrays import Floats
from robustcore.control import Control
from robustcore.diagnostics.checks.detection import inspect
from robustcore.diagnostics.checks.evidence import numeric_predictors
from robustcore.diagnostics.checks.finding import Finding, Kind, Remedy
from robustcore.diagnostics.checks.other_columns import spare_columns
from robustcore.diagnostics.checks.rewriting import (
    logarithms,
    with_column,
    without_term,
)
from robustcore.diagnostics.checks.row_order import follows_rows
from robustcore.diagnostics.checks.suggestions import AS_GOOD, suggest_models
from robustcore.diagnostics.checks.trying import Tried, score, try_change
from robustcore.exceptions import NotApplicable
from robustcore.result import Fit
from robustcore.scatter_laws import SCATTER_LAWS

__all__ = ["find_remedy"]

_SHAPES_TRIED = 4
#: In log likelihood, how far below the best a model may score and still be offered.
_STILL_OFFERED = 6.0
#: A logarithm changes what the coefficients mean, so it must gain this over a law of scatter.
_COST_OF_A_NEW_MODEL = 2.0

Changes = Callable[[Finding, Fit, Control], Iterable[Remedy]]


def find_remedy(finding: Finding, fit: Fit, control: Control | None) -> Remedy | None:
    control, before = (control or Control()).quiet(), inspect(fit, control)
    reference, partial = before.reference, None
    if reference.problem.context.source is None or finding.kind not in _CHANGES:
        return None
    known = {(each.kind, each.columns) for each in before.findings if each.kind != finding.kind}
    for change in _CHANGES[finding.kind](finding, reference, control):
        tried = try_change(reference, change, control)
        if tried is None or not _keeps_its_rows(tried, reference):
            continue
        with suppress(NotApplicable):
            left = inspect(tried.fit, control).findings
            if any(_stands_against(each, finding, known) for each in left):
                continue
            remedy = _for(fit, tried.change)
            if all((each.kind, each.columns) in known for each in left):
                return remedy
            partial = partial or remedy
    return partial


def _keeps_its_rows(tried: Tried, reference: Fit) -> bool:
    """A column with gaps may cost a few; a fault must not go by losing the rows that show it."""
    return "exclude" in tried.change.options or len(tried.fit.rows) >= 0.9 * len(reference.rows)


def _stands_against(
    left: Finding, finding: Finding, known: set[tuple[Kind, tuple[str, ...]]]
) -> bool:
    if left.kind == finding.kind:
        return left.columns == finding.columns or finding.kind == Kind.CURVATURE
    return left.kind.rank < finding.kind.rank and left.kind not in {kind for kind, _ in known}


def _for(fit: Fit, change: Remedy) -> Remedy:
    """A start that is a method's name suits any model, and stays."""
    is_stale = not isinstance(fit.options.start, str | None)
    options = {k: v for k, v in change.options.items() if k != "start" or is_stale}
    return replace(change, options=options)


def _shapes(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    with suppress(NotApplicable):
        ranked = suggest_models(reference, control=control)
        # Among those that the data cannot choose between, the simplest comes first.
        near = [each for each in ranked if each.score > -AS_GOOD]
        near.sort(key=lambda each: (each.is_present, len(each.fit.names)))
        for each in [*near, *ranked[len(near) :]][:_SHAPES_TRIED]:
            if each.is_present or each.score < -_STILL_OFFERED:
                return
            yield each.change


def _columns(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    for spare in spare_columns(reference.problem):
        if spare.name in finding.columns:
            yield from with_column(reference.problem, spare)


def _clocks(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    """Columns that follow the order of the rows, as a time or a run's number does."""
    clocks = (each for each in spare_columns(reference.problem) if follows_rows(each.values))
    for spare in islice(clocks, 3):
        yield from islice(with_column(reference.problem, spare), 1)
    if any(follows_rows(x) for x in numeric_predictors(reference.problem).values()):
        yield from _shapes(finding, reference, control)


def _scatters(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    """The laws of scatter and the logarithms, by their scores; and last an estimated power.

    On few rows that power follows chance, and the intervals do not allow for it.
    """
    if reference.options.sigma:
        yield from _intrinsic(finding, reference, control)
        return
    scored, last = [], []
    for name, law in SCATTER_LAWS.items():
        change = Remedy(law.command, reference.model, {"scatter": name})
        is_stretched = law.has_ceiling and not _nears_a_whole(reference.fitted)
        if not law.command or is_stretched or name == reference.options.value("scatter"):
            continue
        if law.power is None:
            last.append(change)
        elif tried := try_change(reference, change, control):
            scored.append((score(tried.fit), change))
    for change in logarithms(reference.problem):
        if tried := try_change(reference, change, control):
            scored.append((score(tried.fit) - _COST_OF_A_NEW_MODEL, change))
    scored.sort(key=lambda each: -each[0])
    yield from (change for value, change in scored if value > scored[0][0] - _STILL_OFFERED)
    yield from last


def _nears_a_whole(fitted: Floats) -> bool:
    return bool(0.6 < fitted.max() < 1.1 or 60 < fitted.max() < 110)


def _intrinsic(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    if not reference.options.intrinsic_scatter:
        yield Remedy("Add intrinsic scatter", reference.model, {"intrinsic_scatter": True})


def _one_population(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    """Only if every row was looked at, and so has been put in one population or the other."""
    problem, excluded = reference.problem, reference.options.exclude or ()
    if not finding.is_from_a_sample:
        label = f"Leave out one population ({len(finding.rows):,} rows)"
        yield Remedy(
            label, problem.spec.text, {"exclude": sorted({*excluded, *finding.rows.tolist()})}
        )


def _smdm(finding: Finding, reference: Fit, control: Control) -> Iterator[Remedy]:
    """Only if it takes back the rows that MM dropped."""
    change = Remedy("Use SMDM, which is made for few rows", reference.model, {"method": "smdm"})
    tried = try_change(reference, change, control)
    if tried and tried.fit.weights[np.isin(reference.rows, finding.rows)].min() > 0.3:
        yield change


_CHANGES: dict[Kind, Changes] = {
    Kind.OMITTED_COLUMN: _columns,
    Kind.CURVATURE: _shapes,
    Kind.TWO_POPULATIONS: _one_population,
    Kind.DRIFT: _clocks,
    Kind.SMALL_ERROR_BARS: _intrinsic,
    Kind.UNEQUAL_SCATTER: _scatters,
    Kind.LACK_OF_FIT: _shapes,
    Kind.SKEW: lambda finding, reference, _: logarithms(reference.problem),
    Kind.SERIAL_CORRELATION: _clocks,
    Kind.COLLINEARITY: lambda finding, reference, _: without_term(
        reference.problem, finding.columns[0]
    ),
    Kind.FEW_ROWS: _smdm,
}
