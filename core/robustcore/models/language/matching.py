"""Recognising a gallery curve by the form of its equation, whatever its names and spacing."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from robustcore.models.language.expressions import resolve
from robustcore.models.language.gallery import GALLERY, count_terms, full_template
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import Node, parse

__all__ = ["CurveMatch", "match_curve"]


class CurveMatch(NamedTuple):
    """How a model's right side fills in a template of the gallery."""

    #: A name in `GALLERY`.
    name: str
    #: A polynomial's degree, or the number of peaks.
    degree: int
    #: From each of the template's parameters to the model's name for it.
    parameters: Mapping[str, str]
    #: The expression of the columns that stands for each of the template's x, t and since.
    inputs: Mapping[str, Node]

    @property
    def x(self) -> Node:
        """The expression along which positions and rates are measured."""
        return self.inputs.get("x") or next(iter(self.inputs.values()))


def match_curve(spec: ModelSpec) -> CurveMatch | None:
    """The gallery curve that a single explicit equation has the form of, if any."""
    if spec.formula or len(spec.equations) > 1 or spec.is_implicit:
        return None
    n_params = len(spec.parameters)
    for name, curve in GALLERY.items():
        count = count_terms(curve, n_params)
        pattern = _pattern(full_template(curve, count)) if count else None
        bound: dict[Node, Node] = {}
        if count and pattern and _unify(pattern, spec.equations[0].right, bound):
            parameters = {k.value: v.value for k, v in bound.items() if k.op == "parameter"}
            inputs = {k.value: v for k, v in bound.items() if k.op == "column"}
            return CurveMatch(name, count, parameters, inputs)
    return None


@lru_cache(maxsize=64)
def _pattern(template: str) -> Node | None:
    if not template.startswith("{y} = "):
        return None
    text = re.sub(r"[{}]", "", template.removeprefix("{y} = "))
    return resolve(parse(text)[0].left, ("x", "t", "since"), allow_parameters=True)


def _unify(pattern: Node, node: Node, bound: dict[Node, Node]) -> bool:
    if pattern.op == "parameter":
        return node.op == "parameter" and bound.setdefault(pattern, node) == node
    if pattern.op == "column":
        is_data = bool(node.names("column")) and not node.names("parameter")
        return is_data and bound.setdefault(pattern, node) == node
    if (pattern.op, pattern.value, len(pattern.args)) != (node.op, node.value, len(node.args)):
        return False
    return all(_unify(*pair, bound) for pair in zip(pattern.args, node.args, strict=True))
