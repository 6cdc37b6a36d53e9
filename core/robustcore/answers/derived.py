"""An expression of the coefficients, with its standard error and confidence limits.

The error is the delta method's, √(gᵀΣg) for the gradient g. The limits depend on the expression:

=========================  =========================================================
positive by construction   symmetric in its logarithm, so that they stay positive
any other ratio            Fieller's (1954), unbounded if the denominator may be zero
anything else              the estimate ± t standard errors
=========================  =========================================================
"""

import math
import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from robustcore.arrays import Floats
from robustcore.exceptions import InputError, suggest
from robustcore.inference.intervals import critical_value
from robustcore.models.language.derivatives import differentiate
from robustcore.models.language.expressions import ARITHMETIC, FUNCTIONS, compute, resolve
from robustcore.models.language.syntax import Node, parse, quote

__all__ = ["Derived", "derive", "names_in"]

#: A quoted name, or a plain one with a label, such as ec50[A].
_LONG_NAME = re.compile(r"`((?:[^`]|``)+)`|([^\W\d][\w.]*\[[^\[\]`]*\])")


@dataclass(frozen=True)
class Derived:
    """A quantity that is computed from a fit's coefficients.

    Attributes
    ----------
    name : str
        The name that it was given, or else its expression.
    expression : str
    estimate, std_error : float
        NaN where the expression is undefined.
    lower, upper : float
        Confidence limits; infinite if the data set none.
    interval_method : str
        "wald", "log", "fieller", or "transformed" from the limits of its one coefficient.
    remark : str
        What a reader must know before using it, if anything.
    """

    name: str
    expression: str
    estimate: float = math.nan
    std_error: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    interval_method: str = ""
    remark: str = ""


@dataclass(frozen=True)
class Expression:
    """Checked text, in whose tree the coefficients are columns."""

    name: str
    text: str
    node: Node


def derive(
    text: str,
    coefficients: Mapping[str, float],
    covariance: ArrayLike,
    df: float,
    level: float,
    positive: Collection[str] = (),
) -> Derived:
    """Evaluate an expression of coefficients, with its error and limits. It is never run as code.

    Parameters
    ----------
    text : str
        Such as ``"log(2)/k"``, or with a name, ``"half_life = log(2)/k"``. Backticks quote a name.
    coefficients : mapping of str to float
    covariance : array_like
        In the order of `coefficients`.
    df : float
        The degrees of freedom of Student's t.
    level : float
    positive : collection of str, optional
        The coefficients that cannot change sign, such as an EC50.

    Returns
    -------
    Derived

    Examples
    --------
    >>> found = derive("a + b", {"a": 1, "b": 2}, [[9, 0], [0, 16]], 10, 0.95)
    >>> found.estimate, found.std_error
    (3.0, 5.0)
    """
    expression = read_expression(text, coefficients)
    return evaluate(expression, coefficients, covariance, critical_value(level, df), positive)


def names_in(text: str) -> tuple[str, ...]:
    """The names that an expression reads, whether or not they are coefficients."""
    _, node, _ = _split(text)
    return tuple(dict.fromkeys(n.value for n in node.walk() if n.op in ("name", "quoted")))


def rewrite_names(text: str, write: Callable[[str], str]) -> str:
    """Replace each name that is quoted or has a label."""
    return _LONG_NAME.sub(lambda name: write(name[2] or name[1].replace("``", "`")), text)


def name_of(text: str) -> str:
    """What an expression is called: the name before any "=", or else itself."""
    name, _, source = _split(text)
    return name or source


def _split(text: str) -> tuple[str | None, Node, str]:
    """The name before any "=", and the expression as an unchecked tree and as text."""
    if not isinstance(text, str) or not text.strip():
        raise InputError("Write an expression of the coefficients, such as log(2)/k.")
    first, *rest = parse(quoted := rewrite_names(text, quote))
    if rest or first.sign == "~" or (first.sign and first.left.op not in ("name", "quoted")):
        raise InputError("Write one expression, such as a/b, or name it: ratio = a/b.")
    if first.sign:
        return first.left.value, first.right, first.right.source(quoted)
    return None, first.left, text.strip()


def read_expression(
    text: str, names: Collection[str], define: Callable[[str], Node | None] = lambda name: None
) -> Expression:
    """Check text against the coefficients' names. `define` gives the tree of any other name."""
    if isinstance(text, str) and text.strip() in names:
        return Expression(text.strip(), text.strip(), Node("column", text.strip()))
    name, node, source = _split(text)
    defined: dict[str, Node] = {}
    for each in node.walk():
        is_unknown = each.op in ("name", "quoted") and each.value not in names
        if is_unknown and not (each.op == "name" and each.value in ("pi", "π")):
            if (definition := define(each.value)) is None:
                sentence = f"There is no coefficient '{each.value}'. {suggest(each.value, names)}"
                raise InputError(sentence, each.span)
            defined[each.value] = definition
    checked = _substitute(resolve(node, [*names, *defined]), defined)
    if not checked.names("column"):
        raise InputError(f"The expression names no coefficient. {suggest('', names)}", node.span)
    for each in checked.walk():
        is_smooth = each.op in ARITHMETIC or (each.op == "call" and FUNCTIONS[each.value].symbolic)
        if each.args and not is_smooth:
            raise InputError(
                "A comparison, remainder or rounding has no slope, and so no standard error. "
                "Leave it out.",
                each.span,
            )
    return Expression(name or source, source, checked)


def _substitute(node: Node, trees: Mapping[str, Node]) -> Node:
    if node.op == "column":
        return trees.get(node.value, node)
    return node.with_args(_substitute(arg, trees) for arg in node.args)


def value_and_gradient(node: Node, values: Mapping[str, float]) -> tuple[float, Floats]:
    """The gradient is in the order of `values`."""
    if node.op == "column":
        return values[node.value], np.array([name == node.value for name in values], float)
    if node.op == "number":
        return node.value, np.zeros(len(values))
    parts, gradients = zip(*(value_and_gradient(arg, values) for arg in node.args), strict=True)
    parts = tuple(np.float64(part) for part in parts)
    value = compute(node.with_args(Node("number", part) for part in parts), {})
    slopes = _partial_derivatives(node, parts)
    # An undefined slope does not matter along a coefficient that the argument does not read.
    terms = [np.where(g == 0, 0, s * g) for s, g in zip(slopes, gradients, strict=True)]
    return float(value), np.sum(terms, axis=0)


def _partial_derivatives(node: Node, at: tuple[float, ...]) -> list[float]:
    """Of one operation."""
    if node.op in ("+", "neg"):
        return [1.0 if node.op == "+" else -1.0] * len(at)
    if node.op == "*":
        return [at[1], at[0]]
    if node.op == "/":
        return [1 / at[1], -at[0] / at[1] / at[1]]
    names = tuple("uv"[: len(at)])
    alone = node.with_args(Node("parameter", name) for name in names)
    return list(differentiate((alone,), names).jacobian(at, range(len(at))).ravel())


def _keeps_sign(node: Node, positive: Collection[str]) -> bool:
    """Whether no values of the coefficients can take the expression through zero."""
    if node.op in ("number", "column"):
        return node.value != 0 if node.op == "number" else node.value in positive
    is_exponential = node.op == "**" and node.args[1].op != "number"
    if is_exponential or (node.op == "call" and node.value == "exp"):
        return True
    if node.op in ("**", "neg") or (node.op == "call" and node.value in ("sqrt", "abs", "I")):
        return _keeps_sign(node.args[0], positive)
    return node.op in ("*", "/") and all(_keeps_sign(arg, positive) for arg in node.args)


@np.errstate(all="ignore")
def evaluate(
    expression: Expression,
    coefficients: Mapping[str, float],
    covariance: ArrayLike,
    critical: float,
    positive: Collection[str] = (),
    mapping: Floats | None = None,
) -> Derived:
    """As `derive`, for a checked expression and Student's critical value.

    With `mapping`, the coefficients' derivatives by other parameters, the covariance is theirs.
    """
    node, order = expression.node, list(coefficients)
    values = {name: float(coefficients[name]) for name in node.names("column")}
    used = [order.index(name) for name in values]
    rows = np.equal.outer(used, range(len(order))) * 1.0 if mapping is None else mapping[used]
    # The variance of a coefficient that is not read may be undefined.
    read = np.flatnonzero(rows.any(axis=0))
    rows, covariance = rows[:, read], np.asarray(covariance, float)[np.ix_(read, read)]
    found = Derived(expression.name, expression.text)
    estimate, gradient = value_and_gradient(node, values)
    if not math.isfinite(estimate):
        return replace(found, remark="undefined at these coefficients")
    gradient = gradient @ rows
    error = float(np.sqrt(np.maximum(gradient @ covariance @ gradient, 0)))
    reach, method = critical * error, "wald"
    ends = [estimate - reach, estimate + reach]
    ratio = _without_constants(node)
    if reach > 0 and estimate and _keeps_sign(node, positive):
        ends, method = sorted(estimate * np.exp(np.array([-reach, reach]) / estimate)), "log"
    elif reach > 0 and ratio.op == "/" and not _keeps_sign(ratio.args[1], positive):
        divisor, slope = value_and_gradient(ratio.args[1], values)
        slope = slope @ rows
        spread = critical**2 * covariance @ slope / divisor
        ends = [
            estimate + end for end in _fieller(reach, gradient @ spread, slope @ spread / divisor)
        ]
        method = "fieller"
    lower, upper = map(float, ends)
    remark = "the data set no limit" * (math.isinf(lower) or math.isinf(upper))
    return Derived(found.name, found.expression, estimate, error, lower, upper, method, remark)


def _without_constants(node: Node) -> Node:
    """a/b, for 2000 - 100*(a/b)."""
    while node.op in ("+", "neg", "*"):
        varying = [arg for arg in node.args if arg.op != "number"]
        if len(varying) > 1:
            break
        node = varying[0]
    return node


def _fieller(reach: float, cross: float, g: float) -> tuple[float, float]:
    """The steps d from the ratio for which d² = reach² − 2·cross·d + g·d²."""
    if not g < 1:
        return -math.inf, math.inf
    root = math.sqrt(cross**2 + (1 - g) * reach**2)
    return (-cross - root) / (1 - g), (-cross + root) / (1 - g)
