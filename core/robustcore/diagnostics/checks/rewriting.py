"""Other models for the same rows, each written as a change to the present one.

Users' names and labels enter the text only through the model language's own quoting.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from robustcore.arrays import Floats
from robustcore.diagnostics.checks.evidence import numeric_predictors, spans_decades
from robustcore.diagnostics.checks.finding import Remedy
from robustcore.diagnostics.checks.other_columns import Spare
from robustcore.models import GALLERY, Problem, parse_model, quote, write_curve, write_formula
from robustcore.models.columns import column_names

__all__ = ["logarithms", "other_shapes", "with_column", "without_term"]

#: These name the parameters of one model, and mean nothing to the next.
_OF_PARAMETERS = ("init", "fixed", "bounds", "constraints", "start")
_MOST_PREDICTORS, _MOST_SHIFTS = 5, 8


def _response(problem: Problem) -> str | None:
    """The one column that the model explains, if there is one."""
    spec = problem.spec
    is_plain = len(spec.equations) == 1 and len(spec.response_columns) == 1
    return spec.response_columns[0] if is_plain and not spec.is_implicit else None


def _afresh(label: str, model: str, log_x: bool = False, **options: None) -> Remedy:
    return Remedy(label, model, dict.fromkeys(_OF_PARAMETERS) | options, log_x)


def _formula(problem: Problem, terms: Sequence[str], response: str | None = None) -> str:
    spec = problem.spec
    return write_formula(response or spec.responses[0], terms, spec.has_intercept)


def _with_terms(problem: Problem, *more: str) -> str:
    """Appended to the text, which may remove terms as well as add them."""
    return " + ".join([problem.spec.text.strip().removesuffix(";"), *more])


def other_shapes(problem: Problem) -> Iterator[Remedy]:
    """The gallery's curves and the transforms that these columns allow."""
    y, predictors = _response(problem), numeric_predictors(problem)
    if y is None or not predictors:
        return
    if len(problem.spec.predictors) == 1:
        yield from _curves(problem, next(iter(predictors)), y)
    elif problem.spec.formula:
        yield from _more_terms(problem, dict(list(predictors.items())[:_MOST_PREDICTORS]))
    yield from logarithms(problem)


def _curves(problem: Problem, x: str, y: str) -> Iterator[Remedy]:
    assert problem.context.source is not None
    frame, values = problem.context.source.frame, problem.columns[x]
    is_wide, count = spans_decades(values), len(np.unique(values))
    yield _afresh("Fit a straight line", f"{quote(y)} ~ {quote(x)}")
    if values.min() > 0:
        yield _afresh(f"Fit a line in log({x})", f"{quote(y)} ~ log({quote(x)})")
    for degree, name in ((2, "parabola"), (3, "cubic")):
        if count > degree + 1:
            yield _afresh(f"Fit a {name}", write_curve("polynomial", frame, x, y, degree), is_wide)
    for name, curve in GALLERY.items():
        if curve.phrase and not (curve.needs_positive_x and values.min() < 0):
            text = write_curve(name, frame, x, y)
            if count > len(parse_model(text, frame.columns).parameters):
                yield _afresh(f"Fit {curve.phrase}", text, is_wide)


def _more_terms(problem: Problem, predictors: dict[str, Floats]) -> Iterator[Remedy]:
    terms = problem.spec.terms
    plain = [name for name in predictors if quote(name) in terms]
    for name in plain:
        x = quote(name)
        power = next(k for k in range(2, len(terms) + 3) if f"I({x}**{k})" not in terms)
        label = f"Add the {'square' if power == 2 else 'next power'} of {name}"
        yield _afresh(label, _with_terms(problem, f"I({x}**{power})"))
        if predictors[name].min() > 0:
            logged = [f"log({term})" if term == x else term for term in terms]
            yield _afresh(f"Take the logarithm of {name}", _formula(problem, logged))
    named = [name for name in problem.spec.predictors if quote(name) in terms][:4]
    for at, first in enumerate(named):
        for second in named[at + 1 :]:
            product = f"{quote(first)}:{quote(second)}"
            yield _afresh(f"Let {first} and {second} interact", _with_terms(problem, product))


def logarithms(problem: Problem) -> Iterator[Remedy]:
    """The logarithm of the response: alone, with those of the predictors, or of both sides."""
    y, spec = _response(problem), problem.spec
    if y is None or spec.equations[0].left.op != "column" or problem.columns[y].min() <= 0:
        return
    logged, label = f"log({quote(y)})", f"Take the logarithm of {y}"
    if spec.formula:
        yield _afresh(label, _formula(problem, spec.terms, logged), scatter=None)
        positive = [quote(n) for n, x in numeric_predictors(problem).items() if x.min() > 0]
        terms = [f"log({term})" if term in positive else term for term in spec.terms]
        if terms != list(spec.terms):
            yield _afresh(
                "Take logarithms of both sides", _formula(problem, terms, logged), scatter=None
            )
    else:
        right = spec.equations[0].right.source(spec.text)
        yield Remedy("Take logarithms of both sides", f"{logged} = log({right})", {"scatter": None})


def with_column(problem: Problem, spare: Spare) -> Iterator[Remedy]:
    """The column as a term; then, for a category in a formula, with its own slopes."""
    spec, name = problem.spec, quote(spare.name)
    label = f"Add {spare.name} to the model"
    if spec.formula:
        term = f"C({name})" if len(spare.levels) > 2 and not spare.is_text else name
        yield _afresh(label, _with_terms(problem, term))
        if spare.levels and spec.terms:
            slopes = [
                f"{term}:({each})" if " " in each else f"{term}:{each}" for each in spec.terms
            ]
            yield _afresh(
                f"Give each {spare.name} its own slope", _with_terms(problem, term, *slopes)
            )
    elif _response(problem) and len(spare.levels) <= _MOST_SHIFTS:
        assert problem.context.source is not None
        taken = {*column_names(problem.context.source.frame), *spec.parameters}
        free = (f"shift{at}" for at in range(1, len(taken) + 20) if f"shift{at}" not in taken)
        labels = [
            '"' + each.replace('"', '""') + '"' if spare.is_text else each for each in spare.levels
        ]
        parts = [f"({name} == {each})" for each in labels[1:]] or [name]
        shifts = (f"{parameter}*{part}" for part, parameter in zip(parts, free, strict=False))
        yield Remedy(label, _with_terms(problem, *shifts), {"start": None})


def without_term(problem: Problem, term: str) -> Iterator[Remedy]:
    terms = [each for each in problem.spec.terms if each not in (term, quote(term))]
    if len(terms) < len(problem.spec.terms):
        yield _afresh(f"Take {term} out of the model", _formula(problem, terms))
