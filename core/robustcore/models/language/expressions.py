"""The functions that models may use, and the checking and evaluation of expressions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import accumulate
from typing import Any

import numpy as np

from robustcore.deferred import pd
from robustcore.exceptions import InputError, suggest
from robustcore.models.columns import column_names, is_numeric, read_columns
from robustcore.models.language.slopes import SLOPES
from robustcore.models.language.syntax import COMPARISONS, Node, parse, quote
from robustcore.reading import require_settled
from robustcore.registry import Registry

__all__ = ["FUNCTIONS", "evaluate"]


@dataclass(frozen=True)
class Function:
    numeric: Callable[..., Any]
    #: Builds the sympy form from the sympy module and the arguments; None if it has no slope.
    symbolic: Callable[..., Any] | None
    arguments: int = 1
    #: Its derivative by each argument, as in `SLOPES`. If left out, they come from `symbolic`.
    slopes: tuple[Callable[..., Any], ...] = ()


def _erf(x: Any) -> Any:
    from scipy.special import erf

    return erf(x)


def _named(sympy_name: str) -> Callable[..., Any]:
    return lambda sympy, *args: getattr(sympy, sympy_name)(*args)


FUNCTIONS: Registry[Function] = Registry("function")
FUNCTIONS |= {
    **{
        name: Function(getattr(np, name), _named(name), 1, SLOPES[name])
        for name in ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    **{
        prefix + name: Function(
            getattr(np, "arc" + name), _named("a" + name), 1, SLOPES["arc" + name]
        )
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
        for prefix in ("arc", "a")
    },
    "arctan2": Function(np.arctan2, _named("atan2"), 2, SLOPES["arctan2"]),
    "atan2": Function(np.arctan2, _named("atan2"), 2, SLOPES["arctan2"]),
    "hypot": Function(np.hypot, lambda sympy, x, y: sympy.sqrt(x**2 + y**2), 2, SLOPES["hypot"]),
    "ln": Function(np.log, _named("log"), 1, SLOPES["log"]),
    "log2": Function(np.log2, lambda sympy, x: sympy.log(x, 2), 1, SLOPES["log2"]),
    "log10": Function(np.log10, lambda sympy, x: sympy.log(x, 10), 1, SLOPES["log10"]),
    "log1p": Function(np.log1p, lambda sympy, x: sympy.log(1 + x), 1, SLOPES["log1p"]),
    "expm1": Function(np.expm1, lambda sympy, x: sympy.exp(x) - 1, 1, SLOPES["expm1"]),
    "erf": Function(_erf, _named("erf"), 1, SLOPES["erf"]),
    "abs": Function(np.abs, lambda sympy, x: sympy.sqrt(x**2), 1, SLOPES["abs"]),
    "min": Function(
        np.minimum, lambda sympy, x, y: (x + y - sympy.sqrt((x - y) ** 2)) / 2, 2, SLOPES["min"]
    ),
    "max": Function(
        np.maximum, lambda sympy, x, y: (x + y + sympy.sqrt((x - y) ** 2)) / 2, 2, SLOPES["max"]
    ),
    "radians": Function(np.radians, lambda sympy, x: x * sympy.pi / 180, 1, SLOPES["radians"]),
    "degrees": Function(np.degrees, lambda sympy, x: x * 180 / sympy.pi, 1, SLOPES["degrees"]),
    "sign": Function(np.sign, None),
    "floor": Function(np.floor, None),
    "ceil": Function(np.ceil, None),
    "round": Function(np.round, None),
    "I": Function(np.positive, lambda sympy, x: x, 1, SLOPES["I"]),
}

ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": lambda *terms: reduce(operator.add, terms),
    "neg": operator.neg,
    "*": operator.mul,
    "/": operator.truediv,
    "**": operator.pow,
}
_CONDITIONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "and": np.logical_and,
    "or": np.logical_or,
    "not": np.logical_not,
}


#: What people raise to a power when they mean the exponential.
EULER_NAMES = ("e", "E", "exp")


def write_as_exp(power: Node, text: str) -> str:
    """A power of e as it should be written."""
    exponent = power.args[1].source(text)
    depths = list(accumulate((char == "(") - (char == ")") for char in exponent))
    is_bracketed = depths[0] == 1 and all(depths[:-1])
    return f"exp{exponent}" if is_bracketed else f"exp({exponent})"


def is_power_of_e(node: Node, columns: Collection[str]) -> bool:
    """Whether an unresolved node raises an e that is no column to a power."""
    base = node.args[0] if node.op == "**" else None
    return bool(base and base.op == "name" and base.value in set(EULER_NAMES) - set(columns))


def resolve(node: Node, columns: Collection[str], allow_parameters: bool = False) -> Node:
    """Check an expression, tell columns from parameters, and work out constant parts."""
    if node.op in ("name", "quoted"):
        return _resolve_name(node, columns, allow_parameters)
    if node.op in (":", "."):
        raise InputError(f"'{node.op}' belongs only among the terms of a formula.", node.span)
    if not allow_parameters and is_power_of_e(node, columns):
        name, span = node.args[0].value, node.args[0].span
        raise InputError(f"There is no column '{name}'. For the exponential, write exp(…).", span)
    if node.op == "call":
        _check_call(node, columns)
    node = node.with_args(resolve(arg, columns, allow_parameters) for arg in node.args)
    for arg in node.args:
        if arg.op == "text" and node.op not in COMPARISONS:
            raise InputError("Quote a column's name with `backticks`, not ' or \".", arg.span)
    if node.op != "text" and all(arg.op == "number" for arg in node.args):
        # In floating point, so that 9**9**9 overflows at once instead of running for hours.
        with np.errstate(all="ignore"):
            value = float(compute(node, {}))
        if not math.isfinite(value):
            raise InputError("This arithmetic is too large, or undefined. Correct it.", node.span)
        return Node("number", value, span=node.span)
    return node


def as_typed(node: Node, text: str) -> str:
    """A resolved node's text, but a lone column in the letter case that the table gives it."""
    typed = node.source(text)
    return (
        quote(node.value)
        if node.op == "column" and node.value.replace("`", "``") not in typed
        else typed
    )


def _resolve_name(node: Node, columns: Collection[str], allow_parameters: bool) -> Node:
    name = node.value
    if name in columns:
        return Node("column", name, span=node.span)
    if node.op == "name" and name in ("pi", "π"):
        return Node("number", math.pi, span=node.span)
    if allow_parameters and node.op == "name" and "." not in name and "__" not in name:
        return Node("parameter", name, span=node.span)
    if len(alike := [each for each in columns if each.casefold() == name.casefold()]) == 1:
        return Node("column", alike[0], span=node.span)
    raise InputError(f"There is no column '{name}'. {suggest(name, columns)}", node.span)


def _check_call(node: Node, columns: Collection[str]) -> None:
    name = node.value
    span = (node.span[0], node.span[0] + len(name))
    if name not in FUNCTIONS:
        spaced = [column for column in columns if column.replace(" ", "").startswith(name + "(")]
        remedy = f"Write the column as {quote(spaced[0])}." if spaced else suggest(name, FUNCTIONS)
        raise InputError(f"'{name}' is not a function that models can use. {remedy}", span)
    if len(node.args) != (wanted := FUNCTIONS[name].arguments):
        raise InputError(f"{name} takes {wanted} argument{'s' * (wanted > 1)}.", node.span)


def compute(node: Node, values: Mapping[Any, Any]) -> Any:
    """The expression's value, NaN where undefined. Callers silence NumPy's warnings.

    A parameter's key is a tuple of its name, since a formula's coefficients are named after
    its columns.
    """
    if node.op == "number":
        return np.float64(node.value)
    if node.op in _CONDITIONS:
        return _condition(node, values)
    if node.op == "text":
        raise InputError("Quote a column's name with `backticks`, not ' or \".", node.span)
    if node.op == "parameter":
        return values[node.value,]
    if not node.args:
        if not is_numeric(found := values[node.value]):
            raise InputError(
                f"'{node.value}' holds text, such as '{next(iter(found.categories), '')}', where "
                "numbers are needed. Choose a numeric column.",
                node.span,
            )
        return found
    args = [compute(arg, values) for arg in node.args]
    if node.op == "call":
        return FUNCTIONS[node.value].numeric(*args)
    return np.mod(*args) if node.op == "%" else ARITHMETIC[node.op](*args)


def _condition(node: Node, values: Mapping[Any, Any]) -> Any:
    """1 where it holds, 0 where not, and NaN where a missing value leaves it open."""
    if node.op in ("==", "!="):
        for one, other in (node.args, node.args[::-1]):
            if one.op == "column" and not is_numeric(labels := values[one.value]):
                same, missing = _same_label(labels, other, values)
                return np.where(missing, np.nan, same == (node.op == "=="))
    args = [_as_day(arg) if arg.op == "text" else compute(arg, values) for arg in node.args]
    open_ = reduce(np.logical_or, map(np.isnan, args))
    if node.op in ("and", "or"):
        settles = [(arg == 0) if node.op == "and" else (np.abs(arg) > 0) for arg in args]
        open_ = open_ & ~(settles[0] | settles[1])
    return np.where(open_, np.nan, _CONDITIONS[node.op](*args))


def _same_label(labels: pd.Categorical, other: Node, values: Mapping[Any, Any]) -> tuple[Any, Any]:
    if other.op == "column" and not is_numeric(others := values[other.value]):
        return np.asarray(labels) == np.asarray(others), labels.isna() | others.isna()
    if other.op not in ("text", "number"):
        raise InputError("Compare a column of text with text in quotes: group == 'a'.", other.span)
    label = other.value if other.op == "text" else f"{other.value:.15g}"
    return np.asarray(labels == label), labels.isna()


def _as_day(node: Node) -> Any:
    try:
        moment = np.datetime64(node.value)
    except ValueError:
        raise InputError(
            f"'{node.value}' is compared with numbers or dates. Write a number, or a date as "
            "'2024-12-31'; quote a column's name with `backticks`.",
            node.span,
        ) from None
    return (moment - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")


def parse_expression(text: str, columns: Collection[str]) -> Node:
    """A lone expression over the columns. A column's bare name needs no backticks here."""
    if text in columns:
        return Node("column", text)
    first, *rest = parse(text)
    if rest or first.sign == "~":
        raise InputError("Write one expression, such as log(x) or x > 3.")
    node = Node("==", args=(first.left, first.right)) if first.sign else first.left
    return resolve(node, columns)


def evaluate(text: str, frame: pd.DataFrame) -> Any:
    """Evaluate an expression on every row of a table. The text is never run as code.

    Parameters
    ----------
    text : str
        Columns, numbers, operators and the names in `FUNCTIONS`.
    frame : DataFrame

    Returns
    -------
    ndarray
        Floats; or for a condition, a mask of the rows that meet it.

    Examples
    --------
    >>> frame = pd.DataFrame({"x": [4, 9]})
    >>> evaluate("sqrt(x) + 1", frame).tolist(), evaluate("x > 5", frame).tolist()
    ([3.0, 4.0], [False, True])
    """
    node = parse_expression(text, column_names(frame))
    require_settled(frame, node.names("column"))
    with np.errstate(all="ignore"):
        found = np.broadcast_to(
            compute(node, read_columns(frame, node.names("column"))), len(frame)
        )
    return found == 1 if node.op in _CONDITIONS else found.astype(float)
