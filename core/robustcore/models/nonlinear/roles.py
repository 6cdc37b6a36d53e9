"""Plausible values for a parameter, read from the part that it plays beside the data.

One that is subtracted from x is a position among the xs; one that multiplies or divides x is a
rate or a width on the scale of their range; an exponent is near 1. No units are assumed.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.models.columns import Columns
from robustcore.models.language.expressions import compute
from robustcore.models.language.linearity import linear_parts
from robustcore.models.language.syntax import ONE, Node

_WAVES = ("sin", "cos", "tan")
_INVERSES: dict[str, Any] = {
    "exp": np.log,
    "log": np.exp,
    "ln": np.exp,
    "log10": lambda value: 10.0**value,
    "log2": np.exp2,
    "sqrt": np.square,
}


def linear_parameters(nodes: tuple[Node, ...], candidates: Collection[str]) -> list[str]:
    """Parameters in which the expressions are jointly linear, once the others are known."""
    return list(_linear_parameters(nodes, tuple(candidates)))


@lru_cache(maxsize=256)
def _linear_parameters(nodes: tuple[Node, ...], candidates: tuple[str, ...]) -> tuple[str, ...]:
    def known(node: Node, unknown: set[str]) -> Node:
        if unknown.isdisjoint(node.names("parameter")):
            return ONE
        return node.with_args(known(arg, unknown) for arg in node.args)

    found: list[str] = []
    for name in candidates:
        if all(linear_parts(known(node, {*found, name})) is not None for node in nodes):
            found.append(name)
    return tuple(found)


def _path(node: Node, name: str) -> list[Node]:
    """The nodes from this one down to the parameter's deepest appearance."""
    if name not in node.names("parameter"):
        return []
    return [node, *max((_path(arg, name) for arg in node.args), key=len, default=[])]


def _is_wave(node: Node) -> bool:
    return node.op == "call" and node.value in _WAVES


def has_frequency(nodes: tuple[Node, ...]) -> bool:
    waves = (each for node in nodes for each in node.walk() if _is_wave(each))
    return any(wave.names("parameter") and wave.names("column") for wave in waves)


def draw(
    nodes: tuple[Node, ...],
    columns: Columns,
    size: int,
    known: Mapping[str, float],
    wanted: Collection[str],
    count: int,
    rng: np.random.Generator,
    focus: Floats | None = None,
) -> dict[str, Floats]:
    """`count` values for each wanted parameter, innermost first, so that outer ones suit them.

    With a `focus`, positions fall on rows in proportion to it, and widths may be narrow.
    """
    values: dict[Any, Any] = {**columns, **{(name,): value for name, value in known.items()}}
    paths = {name: max((_path(node, name) for node in nodes), key=len) for name in wanted}

    def meeting(name: str) -> int:
        return sum(bool(node.names("column")) for node in paths[name])

    for name in wanted:
        above = paths[name][meeting(name) - 1]
        values[name,] = np.full((count, 1), float(above.op != "+"))
    for name in sorted(wanted, key=meeting, reverse=True):
        path, depth = paths[name], meeting(name)
        target = _target(path, depth, values, (count, size), rng, focus)
        for node, below in zip(path[depth:], path[depth + 1 :], strict=False):
            target = _undo(node, below, target, values, rng)
        values[name,] = np.where(np.isfinite(target), target, 1.0)
    return {name: values[name,][:, 0] for name in wanted}


def _target(
    path: list[Node],
    depth: int,
    values: Any,
    shape: tuple[int, int],
    rng: np.random.Generator,
    focus: Floats | None,
) -> Floats:
    """Values for the largest part around the parameter that holds no data."""
    above, part, count = path[depth - 1], path[depth], shape[0]
    others = [arg for arg in above.args if arg is not part]
    data = np.broadcast_to(compute(Node("+", args=tuple(others)), values), shape)
    data = np.where(np.isfinite(data), data, 0)

    def between(low: float, high: float) -> Floats:
        return np.exp(rng.uniform(np.log(low), np.log(high), (count, 1)))

    def sometimes(share: float, one: Any, other: Any) -> Floats:
        return np.where(rng.random((count, 1)) < share, one, other)

    one, other = (
        np.take_along_axis(data, rng.integers(shape[1], size=(count, 1)), 1) for _ in "ab"
    )
    span = np.ptp(data, axis=1, keepdims=True)
    span = sometimes(0.8, span, np.abs(one - other))
    span = np.where(span > 0, span, np.abs(one))
    sign = sometimes(0.5, 1, -1)
    if above.op == "+":
        inside = sometimes(0.5, one, one + rng.random((count, 1)) * (other - one))
        beside = sometimes(0.5, -one * between(0.1, 10), one + sign * span * between(0.3, 10))
        anywhere = sometimes(0.7, inside, beside)
        if focus is None or not focus.sum() > 0:
            return -anywhere
        rows = rng.choice(shape[1], (count, 1), p=focus / focus.sum())
        return -sometimes(0.7, np.take_along_axis(data, rows, 1), anywhere)
    if above.op == "**":
        if part is above.args[1]:
            return sometimes(0.7, 1, -1) * between(0.2, 5)
        return np.exp(sign * between(0.2, 30) / span)
    if above.op not in ("*", "/"):
        return one
    if above.op == "/" and part is above.args[0]:
        return sometimes(0.8, 1, -1) * one * between(0.1, 10)
    if any(map(_is_wave, path[:depth])):
        most = np.pi * max(shape[1] - 1, 2)
        rate = sometimes(0.7, between(1, most), rng.uniform(0, most, (count, 1)))
        rate = rate / np.ptp(data, axis=1, keepdims=True)
    else:
        rate = sometimes(0.7, between(0.3, 50), between(0.05, 3000)) / span
        if focus is not None:
            rate = sometimes(0.5, rate, between(3, 5 * shape[1]) / span)
        rate = sometimes(0.6, 1, -1) * sometimes(0.75, rate, between(0.3, 3) / np.abs(one))
    return rate if above.op == "*" else 1 / rate


def _undo(node: Node, below: Node, target: Floats, values: Any, rng: np.random.Generator) -> Floats:
    """What `below` must be for its parent to equal the target, as nearly as is simple."""
    if node.op == "neg":
        return -target
    if _is_wave(node):
        return rng.uniform(-np.pi / 2, np.pi / 2, target.shape)
    if node.op == "call":
        return _INVERSES.get(node.value, np.positive)(target)
    other = compute(Node("+", args=tuple(a for a in node.args if a is not below)), values)
    first = below is node.args[0]
    if node.op == "+":
        return target - other
    if node.op == "*":
        return target / other
    if node.op == "/":
        return target * other if first else other / target
    return np.abs(target) ** (1 / other) if first else np.log(np.abs(target)) / np.log(other)
