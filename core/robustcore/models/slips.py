"""Slips of the pen in an equation, where any name that is no column passes for a parameter."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches

from robustcore.exceptions import InputError, suggest
from robustcore.models.language.expressions import EULER_NAMES, write_as_exp
from robustcore.models.language.spec import ModelSpec
from robustcore.models.language.syntax import Node, quote
from robustcore.options import Options


def check_slips(spec: ModelSpec, columns: Collection[str], options: Options) -> tuple[str, ...]:
    """Refuse a slip that leaves parameters inseparable; return warnings of the others."""
    if spec.formula or options.constraints:
        return ()
    sides = [side for each in spec.equations for side in (each.left, each.right)]
    nodes = [node for side in sides for node in side.walk()]
    free = [name for name in spec.parameters if name not in (options.fixed or {})]
    warnings = [_power_of_e(spec, nodes, name, free) for name in free if name in EULER_NAMES]
    (equation, *others) = spec.equations
    if not (others or equation.implicit or equation.right.names("column")) and len(free) > 1:
        cause = "The right side names no column, so the data cannot separate its parameters."
        for name, hint in column_hints(spec, columns).items():
            if name in free:
                span = next(node.span for node in nodes if _is_parameter(node, name))
                raise InputError(f"{cause} {hint}", span)
        unused = [quote(name) for name in columns if name not in spec.response_columns]
        remedy = suggest("", unused) if unused else "For a location, keep one parameter."
        raise InputError(f"{cause} {remedy}", equation.right.span)
    return tuple(filter(None, warnings))


def _is_parameter(node: Node, name: str) -> bool:
    return node.op == "parameter" and node.value == name


def _power_of_e(spec: ModelSpec, nodes: Sequence[Node], name: str, free: Sequence[str]) -> str:
    def uses(parameter: str, among: Sequence[Node]) -> int:
        return sum(_is_parameter(node, parameter) for node in among)

    powers = [node for node in nodes if node.op == "**" and _is_parameter(node.args[0], name)]
    if not powers or len(powers) < uses(name, nodes):
        return ""
    exponents = [node for power in powers for node in power.args[1].walk()]
    remark = (
        f"'{name}' is read as a parameter to fit, not as 2.718…. For the exponential, write "
        f"{write_as_exp(powers[0], spec.text)}; for a base to fit, give it another name."
    )
    # A parameter that is found only in the exponents can make up for any change in the base.
    if any(uses(other, exponents) == uses(other, nodes) for other in free):
        raise InputError(remark, powers[0].args[0].span)
    return remark if any(node.op == "column" for node in exponents) else ""


def column_hints(spec: ModelSpec, columns: Collection[str]) -> dict[str, str]:
    """A sentence for each parameter whose name is like a column's, the likest first."""
    others = {name.casefold(): name for name in columns if name not in spec.response_columns}
    hints = {}
    for cutoff in (1, 0.75):
        for name in spec.parameters:
            if name not in hints and (
                near := get_close_matches(name.casefold(), others, 1, cutoff)
            ):
                hints[name] = (
                    f"'{name}' is no column, so it is read as a parameter. Did you mean the "
                    f"column '{quote(others[near[0]])}'?"
                )
    return hints
