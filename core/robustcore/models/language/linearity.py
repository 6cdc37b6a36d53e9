"""Recognising an equation that is linear in its parameters, which then needs no first guess."""

from robustcore.models.language.syntax import ONE, Node, product

#: Each parameter's multiplier; under None, the part that has no parameter.
Parts = dict[str | None, Node]


def linear_parts(node: Node) -> Parts | None:
    """The expression as a sum of parameters times data, or None if it is not one."""
    if not node.names("parameter"):
        return {None: node}
    if node.op == "parameter":
        return {node.value: ONE}
    parts = [linear_parts(arg) for arg in node.args]
    found = [each for each in parts if each is not None]
    if len(found) < len(parts):
        return None
    if node.op == "+":
        terms: dict[str | None, list[Node]] = {}
        for each in found:
            for key, value in each.items():
                terms.setdefault(key, []).append(value)
        return {key: v[0] if len(v) == 1 else node.with_args(v) for key, v in terms.items()}
    if node.op == "neg":
        return {key: node.with_args([value]) for key, value in found[0].items()}
    if node.op == "/" and list(found[1]) == [None]:
        return {key: node.with_args([value, node.args[1]]) for key, value in found[0].items()}
    if node.op == "*":
        for data, other in (found, found[::-1]):
            if list(data) == [None]:
                return {key: product([data[None], value]) for key, value in other.items()}
    return None
