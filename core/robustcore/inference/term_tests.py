"""Wald tests of type II: each term given the others, ignoring the terms that contain it.

With W(S) the Wald statistic for "the coefficients S are all zero", term T is tested by
W(T and R) − W(R), where R holds the interactions that contain T. For least squares that is the
sum of squares that T adds to the model without R, as in `Anova` of R's package car.

A formula may code a factor in full, as in `0 + a + b`, and then the coefficients of `a` also carry
the baseline of `b`. So the coefficients β (p) are first rewritten as effects γ = Mβ, with every
factor coded against its baseline. A model's span is then a set of effects, whichever level is the
baseline, and so is each hypothesis.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from robustcore.arrays import Floats
from robustcore.deferred import pd
from robustcore.models.language.formula import Formula, Levels, column_blocks
from robustcore.models.problem import Problem

#: The factors that a column is the product of, each with its level; 0 for a numeric factor.
_Effect = frozenset[tuple[int, int]]


@dataclass(frozen=True)
class _Hypothesis:
    """Positions among the effects: those that are tested, and those that are ignored."""

    tested: list[int]
    ignored: list[int]


def term_tests(
    problem: Problem, theta: Floats, covariance: Floats, df_resid: float
) -> pd.DataFrame:
    """For each term, its degrees of freedom, F and p, from the covariance of θ."""
    from scipy.special import fdtrc

    effects, jacobian = problem.coefficients(theta), problem.coefficient_map(theta)
    if problem.spec.formula:
        recoding, hypotheses = _hypotheses(problem.spec.formula, problem.context.levels)
        effects, jacobian = recoding @ effects, recoding @ jacobian
    else:
        hypotheses = [_Hypothesis(list(each), []) for each in problem.terms.values()]
    table = {}
    with np.errstate(all="ignore"):
        root = jacobian @ _square_root(covariance)
        for term, hypothesis in zip(problem.terms, hypotheses, strict=True):
            count = len(hypothesis.tested)
            statistic = _wald(effects, root, hypothesis) / count
            p = fdtrc(count, min(df_resid, 1e7), statistic)
            table[term] = {"coefficients": count, "F": statistic, "p": p}
    return pd.DataFrame.from_dict(table, orient="index")


def _hypotheses(formula: Formula, levels: Levels) -> tuple[Floats, list[_Hypothesis]]:
    """M, and a hypothesis for each term in the model's order."""
    counts = {i: len(levels[each]) for i, each in enumerate(formula.factors) if each in levels}
    blocks = column_blocks(formula, levels)
    columns = [each for _, parts in blocks for each in _columns_as_effects(parts, counts)]
    position = {effect: at for at, effect in enumerate(dict.fromkeys(itertools.chain(*columns)))}
    recoding = np.zeros((len(position), len(columns)))
    for at, column in enumerate(columns):
        recoding[[position[effect] for effect in column], at] = list(column.values())

    terms = list(dict.fromkeys(frozenset(term) for term, _ in blocks))
    by_factors: dict[frozenset[int], list[int]] = {}
    for effect, at in position.items():
        by_factors.setdefault(frozenset(index for index, _ in effect), []).append(at)
    # A term spans the effects that lack only categorical factors of its own.
    spans = {
        term: {
            at
            for factors, positions in by_factors.items()
            if factors <= term and counts.keys() >= term - factors
            for at in positions
        }
        for term in terms
    }

    def contains(other: frozenset[int], term: frozenset[int]) -> bool:
        # The intercept is contained in the terms that hold only categories.
        return other >= term if term else counts.keys() >= other

    hypotheses, every = [], set(position.values())
    for term in terms:
        kept = set[int]().union(*(spans[other] for other in terms if not contains(other, term)))
        tested = spans[term] - kept
        hypotheses.append(_Hypothesis(sorted(tested), sorted(every - kept - tested)))
    return recoding, hypotheses


def _columns_as_effects(
    parts: tuple[tuple[int, bool], ...], counts: dict[int, int]
) -> Iterator[dict[_Effect, float]]:
    """Each column of a block as a signed sum of effects, the first factor varying fastest."""

    def choices(index: int, reduced: bool) -> list[dict[_Effect, float]]:
        if index not in counts:
            return [{frozenset([(index, 0)]): 1.0}]
        others = [frozenset([(index, level)]) for level in range(1, counts[index])]
        baseline = {frozenset[tuple[int, int]](): 1.0} | dict.fromkeys(others, -1.0)
        return [baseline, *({level: 1.0} for level in others)][reduced:]

    for sums in itertools.product(*(choices(*part) for part in reversed(parts))):
        yield {
            frozenset().union(*(effect for effect, _ in picked)): math.prod(s for _, s in picked)
            for picked in itertools.product(*(each.items() for each in sums))
        }


def _square_root(covariance: Floats) -> Floats:
    """C with CCᵀ the covariance. Working with it keeps the digits of a predictor far from zero."""
    lengths = np.sqrt(covariance.diagonal())
    usable = np.isfinite(lengths) & (lengths > 0)
    balanced = covariance[np.ix_(usable, usable)] / lengths[usable] / lengths[usable, None]
    root = np.zeros_like(covariance)
    if usable.any() and np.isfinite(balanced).all():
        values, vectors = np.linalg.eigh(balanced)
        values[values < 1e-15 * values[-1]] = 0
        root[np.ix_(usable, usable)] = lengths[usable, None] * vectors * np.sqrt(values)
    return root


def _wald(effects: Floats, root: Floats, hypothesis: _Hypothesis) -> float:
    """W(tested and ignored) − W(ignored); NaN if a tested effect has no variance of its own."""

    def standardized(positions: list[int]) -> tuple[Floats, Floats]:
        errors = np.hypot.reduce(np.abs(root[positions]), axis=1)
        errors = np.where(errors > 0, errors, np.inf)
        return effects[positions] / errors, root[positions] / errors[:, None]

    if not np.isfinite(root[hypothesis.tested + hypothesis.ignored]).all():
        return math.nan
    values, rows = standardized(hypothesis.tested)
    if hypothesis.ignored:
        given, given_rows = standardized(hypothesis.ignored)
        regression = np.linalg.lstsq(given_rows.T, rows.T, rcond=1e-13)[0].T
        values, rows = values - regression @ given, rows - regression @ given_rows
    directions, sizes, _ = np.linalg.svd(rows, full_matrices=False)
    return float(np.sum((values @ directions / sizes) ** 2)) if sizes[-1] > 1e-13 else math.nan
