"""Names that match a column but for letter case.

In a formula every name is a column. In an equation `a` may well be a parameter beside a column
`A`, so a name becomes the column only where the data could not tell the parameters apart otherwise.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations

from robustcore.models.language.syntax import Node, Statement, difference

_MOST_CANDIDATES = 8
#: How much a letter sounds like a variable rather than a parameter. Any other name has 0.
CUSTOM = dict.fromkeys("txyzTXYZ", 1) | dict.fromkeys("abAB", -1)


def column_but_for_case(name: str, columns: Collection[str]) -> str | None:
    """The column with this name in any letter case, if there is just one."""
    alike = [column for column in columns if column.casefold() == name.casefold()]
    return alike[0] if len(alike) == 1 else None


def with_columns(statements: Sequence[Statement], columns: Collection[str]) -> list[Statement]:
    """Resolved equations, in which the parameters that must mean columns have become those."""
    used = {name for each in statements for name in _residual(each).names("column")}
    alike = {
        name: column
        for each in statements
        for name in _residual(each).names("parameter")
        if (column := column_but_for_case(name, columns))
    }
    responses = {
        each.left.value: alike[each.left.value]
        for each in statements
        if each.left.op == "parameter" and each.left.value in alike
        if each.right.names("parameter") and alike[each.left.value] not in used
    }
    statements = _replaced(statements, responses)
    # In A = a*exp(-k*t), the response is not meant twice.
    taken = {each.left.value for each in statements if each.left.op == "column"}
    others = [name for name, column in alike.items() if column not in taken]
    if not others or len(others) > _MOST_CANDIDATES or _may_be_separable(statements):
        return list(statements)
    for size in range(1, len(others) + 1):
        found: dict[int, list[list[Statement]]] = {}
        for names in combinations(others, size):
            trial = _replaced(statements, {name: alike[name] for name in names})
            if _may_be_separable(trial):
                found.setdefault(sum(CUSTOM.get(name, 0) for name in names), []).append(trial)
        if found:
            likeliest = found[max(found)]
            return likeliest[0] if len(likeliest) == 1 else list(statements)
    return list(statements)


def _residual(statement: Statement) -> Node:
    return difference(statement.left, statement.right)


def _replaced(statements: Sequence[Statement], columns: Mapping[str, str]) -> list[Statement]:
    def replace(node: Node) -> Node:
        if node.op == "parameter" and node.value in columns:
            return Node("column", columns[node.value], span=node.span)
        return node.with_args(map(replace, node.args))

    return [Statement(replace(each.left), each.sign, replace(each.right)) for each in statements]


def _may_be_separable(statements: Sequence[Statement]) -> bool:
    """False only if it is certain: the parameters act through fewer constants than they number."""
    residuals = [_residual(each) for each in statements]
    parameters = {name for node in residuals for name in node.names("parameter")}
    constants = {constant for node in residuals for constant in _constants(node)}
    return 0 < len(parameters) <= len(constants)


def _constants(node: Node) -> Iterator[Node]:
    """The largest parts with parameters but no column. Those of a sum or a product are one."""
    if node.op in ("+", "*", "/"):
        parts = list(_operands(node, ("+",) if node.op == "+" else ("*", "/")))
        if constant := [part for part in parts if _is_constant(part[0])]:
            yield Node(node.op, tuple(constant))
        inner = [part for part, _ in parts if not _is_constant(part)]
    elif _is_constant(node):
        yield node
        return
    else:
        inner = list(node.args)
    for part in inner:
        yield from _constants(part)


def _is_constant(node: Node) -> bool:
    return bool(node.names("parameter")) and not node.names("column")


def _operands(
    node: Node, ops: tuple[str, ...], inverted: bool = False
) -> Iterator[tuple[Node, bool]]:
    """The terms of a sum or the factors of a product, and whether each is subtracted or divides."""
    if node.op == "neg":
        yield from _operands(node.args[0], ops, inverted != ("+" in ops))
    elif node.op in ops:
        for at, arg in enumerate(node.args):
            yield from _operands(arg, ops, inverted != (node.op == "/" and at == 1))
    else:
        yield node, inverted
