"""Wilkinson formulas: from the terms as typed to one expression for each coefficient.

formulaic does the algebra of terms and decides the contrasts, but sees only placeholders. The
columns themselves are computed from our own checked expressions.
"""

import itertools
import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from robustcore.deferred import pd
from robustcore.exceptions import InputError
from robustcore.models.columns import Columns, is_numeric
from robustcore.models.language.expressions import (
    as_typed,
    compute,
    is_power_of_e,
    resolve,
    write_as_exp,
)
from robustcore.models.language.syntax import Node, product, quote

MAX_LEVELS = 500
MAX_COEFFICIENTS = 1_000
INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Factor:
    label: str
    node: Node
    #: Written as C(x): categorical even if it holds numbers.
    forced: bool = False


@dataclass(frozen=True)
class Formula:
    #: The right side with factor i written as v{i}.
    pattern: str
    factors: tuple[Factor, ...]
    summands: tuple[str, ...]
    has_intercept: bool


@dataclass(frozen=True)
class Regressor:
    """One column of the design."""

    name: str
    term: str
    node: Node


#: For each categorical factor, its levels' names and the expressions that indicate them.
Levels = dict[Factor, dict[str, Node]]


def read_formula(
    text: str, right: Node, columns: Collection[str], responses: Collection[str]
) -> Formula:
    factors: dict[Factor, str] = {}
    others = [name for name in columns if name not in responses]

    def placeholder(factor: Factor) -> str:
        return factors.setdefault(factor, f"v{len(factors)}")

    def write(node: Node) -> tuple[str, float]:
        """The node in placeholders, and the most terms that it can expand to."""
        if node.op == ".":
            every = [placeholder(Factor(name, Node("column", name))) for name in others]
            return f"({' + '.join(every) or 1})", len(every)
        if node.op in ("name", "quoted", "call"):
            return placeholder(_factor(text, node, columns)), 1
        if node.op == "+":
            parts = [write(arg.args[0] if arg.op == "neg" else arg) for arg in node.args]
            signs = ["-" if arg.op == "neg" else "+" for arg in node.args]
            joined = " ".join(
                f"{sign} {part}" for sign, (part, _) in zip(signs, parts, strict=True)
            )
            return f"({joined.removeprefix('+')})", sum(count for _, count in parts)
        if node.op in ("*", ":", "/") and all(arg.op != "number" for arg in node.args):
            (first, m), (second, n) = write(node.args[0]), write(node.args[1])
            counts = {"*": m * n + m + n, ":": m * n, "/": m + n}
            return f"({first} {node.op} {second})", counts[node.op]
        if node.op == "**" and node.args[0].op in "+." and node.args[1].value in range(1, 10):
            inner, count = write(node.args[0])
            order = int(node.args[1].value)
            return f"({inner} ** {order})", float(count) ** order / math.factorial(order)
        if is_power_of_e(node, columns):
            raise InputError(f"For the exponential, write {write_as_exp(node, text)}.", node.span)
        if node.op == "text":
            raise InputError("Quote a column's name with `backticks`, not ' or \".", node.span)
        raise InputError(
            f"In a formula, arithmetic goes inside I(…): write I({node.source(text)}).", node.span
        )

    pattern, summands, intercept, total = "", list[str](), True, 0.0
    for node in right.args if right.op == "+" else (right,):
        removes = node.op == "neg"
        inner = node.args[0] if removes else node
        if inner.op == "number" and inner.value in (0, 1):
            intercept = (inner.value == 1) != removes
            continue
        written, count = write(inner)
        if (total := total + count) > MAX_COEFFICIENTS:
            raise InputError(
                f"The formula expands to more than {MAX_COEFFICIENTS:,} terms. Use fewer.",
                node.span,
            )
        pattern += f" {'-' if removes else '+'} {written}"
        named = resolve(node, columns) if node.op in ("name", "quoted") else node
        summands += map(quote, others) if node.op == "." else [as_typed(named, text)]
    return Formula(f"{intercept:d}{pattern}", tuple(factors), tuple(summands), intercept)


def _factor(text: str, node: Node, columns: Collection[str]) -> Factor:
    forced = node.op == "call" and node.value in ("C", "factor") and len(node.args) == 1
    resolved = resolve(node.args[0] if forced else node, columns)
    bare = resolved.op == "column" and not forced
    return Factor(resolved.value if bare else node.source(text), resolved, forced)


def factors_in_use(formula: Formula) -> list[Factor]:
    """Without those that the formula removes again, as `. - id` does."""
    if "-" not in formula.pattern:
        return list(formula.factors)
    coding = _coding(formula.pattern, (False,) * len(formula.factors))
    used = {index for _, parts in coding for index, _ in parts}
    return [factor for index, factor in enumerate(formula.factors) if index in used]


def find_levels(formula: Formula, columns: Columns) -> Levels:
    """The levels that occur in these rows, the first being the baseline."""
    levels: Levels = {}
    for factor in factors_in_use(formula):
        node = factor.node
        found: Sequence[str | float]
        if node.op == "column" and not is_numeric(values := columns[node.value]):
            present = np.bincount(values.codes, minlength=len(values.categories)) > 0
            found, kind = values.categories[present].tolist(), "text"
        elif factor.forced:
            found, kind = np.unique(compute(node, columns)).tolist(), "number"
        else:
            continue
        if len(found) > MAX_LEVELS:
            raise InputError(
                f"'{factor.label}' has {len(found):,} categories, and the limit is {MAX_LEVELS}. "
                "If it only names the rows, take it out of the model.",
                node.span,
            )
        if len(found) == 1 and formula.has_intercept:
            raise InputError(
                f"'{factor.label}' is the same, '{found[0]}', in every row that is used. Take it "
                "out of the model.",
                node.span,
            )
        levels[factor] = {
            str(level).removesuffix(".0" * (kind == "number")): Node(
                "==", args=(node, Node(kind, level))
            )
            for level in found
        }
    return levels


_Parts = tuple[tuple[int, bool], ...]


@lru_cache(maxsize=64)
def _coding(pattern: str, categorical: tuple[bool, ...]) -> list[tuple[tuple[int, ...], _Parts]]:
    """Each block of columns: its term's factors, and its own with whether each drops a level."""
    if re.fullmatch(r"1( \+ v\d+)*", pattern):
        # A plain sum needs no algebra, and the import alone takes longer than most fits.
        indices = dict.fromkeys(map(int, re.findall(r"v(\d+)", pattern)))
        return [((), ()), *(((i,), ((i, categorical[i]),)) for i in indices)]
    from formulaic import model_matrix
    from formulaic.errors import FormulaicError

    sample = pd.DataFrame(
        {f"v{i}": pd.Categorical([0, 1]) if kind else [0, 1] for i, kind in enumerate(categorical)},
        index=[0, 1],
    )
    try:
        structure = model_matrix(pattern, sample, context={}).model_spec.structure
    except FormulaicError:
        raise InputError("These terms cannot be combined. Simplify the formula.") from None
    return [
        (
            tuple(int(part.expr[1:]) for part in entry.term.factors if part.expr != "1"),
            tuple((int(part.factor.expr[1:]), part.reduced) for part in scoped.factors),
        )
        for entry in structure
        for scoped in entry.scoped_terms
    ]


def column_blocks(formula: Formula, levels: Levels) -> list[tuple[tuple[int, ...], _Parts]]:
    """The design's blocks of columns in order, with factors given by their positions."""
    return _coding(formula.pattern, tuple(factor in levels for factor in formula.factors))


def expand(formula: Formula, levels: Levels) -> tuple[Regressor, ...]:
    """The design's columns, with treatment contrasts, in R's order."""
    factors = formula.factors
    regressors: list[Regressor] = []
    taken: set[str] = set()
    for term, parts in column_blocks(formula, levels):
        choices = [_columns_of(factors[index], reduced, levels) for index, reduced in parts]
        if len(regressors) + math.prod(map(len, choices)) > MAX_COEFFICIENTS:
            raise InputError(
                f"The model has more than {MAX_COEFFICIENTS:,} coefficients. Use fewer categories "
                "or interactions."
            )
        label = ":".join(factors[index].label for index in term) or INTERCEPT
        for backwards in itertools.product(*reversed(choices)):
            name = ":".join(name for name, _ in reversed(backwards)) or INTERCEPT
            while name in taken:
                name = f"`{name}`"
            taken.add(name)
            regressors.append(Regressor(name, label, product(node for _, node in backwards)))
    if not regressors:
        raise InputError(
            "The formula has no terms. Write y ~ 1 for a location, or add a predictor."
        )
    return tuple(regressors)


def _columns_of(factor: Factor, reduced: bool, levels: Levels) -> list[tuple[str, Node]]:
    if factor not in levels:
        return [(factor.label, factor.node)]
    kept = list(levels[factor].items())[reduced:]
    return [(f"{factor.label}[{'T.' * reduced}{level}]", node) for level, node in kept]
