"""What a model's text says, before any data are looked at."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from robustcore.exceptions import InputError, suggest
from robustcore.models.language.expressions import as_typed, resolve
from robustcore.models.language.formula import Formula, read_formula
from robustcore.models.language.syntax import Node, Statement, parse

__all__ = ["Equation", "ModelSpec", "parse_model", "write_formula"]


@dataclass(frozen=True)
class Equation:
    """`left = right`. `name` is the response's column or text; an implicit equation's own text."""

    name: str
    left: Node
    right: Node
    implicit: bool = False


@dataclass(frozen=True)
class ModelSpec:
    """What a model's text says. `parse_model` makes one.

    Attributes
    ----------
    text : str
    equations : tuple of Equation
        For a formula, one whose right side is a placeholder until the categories are known.
    formula : Formula or None
        The terms, if the model is written with ``~``.
    """

    text: str
    #: For a formula, one equation whose right side is a placeholder until the levels are known.
    equations: tuple[Equation, ...]
    formula: Formula | None = None

    @property
    def kind(self) -> str:
        return "formula" if self.formula else "equations"

    @property
    def is_implicit(self) -> bool:
        return any(equation.implicit for equation in self.equations)

    @property
    def responses(self) -> tuple[str, ...]:
        """The left sides, as typed."""
        return tuple(as_typed(equation.left, self.text) for equation in self.equations)

    @property
    def response_columns(self) -> tuple[str, ...]:
        return _names("column", (each.left for each in self.equations if not each.implicit))

    @property
    def columns(self) -> tuple[str, ...]:
        factors = [factor.node for factor in self.formula.factors] if self.formula else []
        return _names("column", [*self._sides(), *factors])

    @property
    def predictors(self) -> tuple[str, ...]:
        """The other columns that the model reads; all of them, for an implicit equation."""
        responses = self.response_columns
        return tuple(name for name in self.columns if name not in responses)

    @property
    def parameters(self) -> tuple[str, ...]:
        """In reading order. A formula has none by name: its coefficients follow from the data."""
        return _names("parameter", self._sides())

    @property
    def terms(self) -> tuple[str, ...]:
        """A formula's summands as typed, without the intercept."""
        return self.formula.summands if self.formula else ()

    @property
    def has_intercept(self) -> bool:
        return self.formula is not None and self.formula.has_intercept

    def _sides(self) -> list[Node]:
        return [side for equation in self.equations for side in (equation.left, equation.right)]


def _names(op: str, nodes: Iterable[Node]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for node in nodes for name in node.names(op)))


def write_formula(response: str, terms: Sequence[str], intercept: bool = True) -> str:
    """Join the texts of a formula's parts. Pass bare column names through `quote` first.

    Parameters
    ----------
    response : str
    terms : sequence of str
    intercept : bool, default True

    Returns
    -------
    str

    Examples
    --------
    >>> write_formula("y", ["x", "log(z)"], intercept=False)
    'y ~ 0 + x + log(z)'
    """
    return f"{response} ~ {' + '.join([*([] if intercept else ['0']), *terms]) or '1'}"


def parse_model(text: str, columns: Iterable[object]) -> ModelSpec:
    """Check a model against the names of a table's columns.

    Parameters
    ----------
    text : str
        A formula, or equations. In an equation, a name that is no column is a parameter.
    columns : iterable of str

    Returns
    -------
    ModelSpec

    Raises
    ------
    InputError
        With the offending part of the text as its `span`.

    Examples
    --------
    >>> spec = parse_model("y = a*exp(-k*x)", ["x", "y"])
    >>> spec.parameters, spec.predictors
    (('a', 'k'), ('x',))
    """
    if not isinstance(text, str):
        raise InputError("Give the model as text, such as 'y ~ x'.")
    return _parse_model(text, tuple(str(name) for name in columns))


@lru_cache(maxsize=32)
def _parse_model(text: str, columns: tuple[str, ...]) -> ModelSpec:
    statements = parse(text)
    for statement in statements:
        if not statement.sign:
            raise InputError(
                "A model needs ~ for a formula (y ~ x), or = for an equation (y = a*exp(-k*x)).",
                statement.left.span,
            )
        if statement.sign == "~" and len(statements) > 1:
            raise InputError(
                "Write several responses as equations: u = a + b*t; v = c + b*t.",
                statement.left.span,
            )
    if statements[0].sign == "~":
        return _formula_spec(text, statements[0], columns)
    spec = ModelSpec(text, tuple(_equation(text, each, columns) for each in statements))
    if not spec.parameters:
        raise InputError(
            "Every name in the equation is a column, so there is nothing to fit. Add a parameter "
            "(y = a + b*x), or write a formula with ~."
        )
    names = [equation.name for equation in spec.equations]
    if len(set(names)) < len(names):
        raise InputError("Two equations have the same left side. Keep one of them.")
    return spec


def _response_name(text: str, left: Node) -> str:
    return left.value if left.op == "column" else left.source(text)


def _formula_spec(text: str, statement: Statement, columns: tuple[str, ...]) -> ModelSpec:
    left = resolve(statement.left, columns)
    responses = left.names("column")
    if not responses:
        raise InputError("The left side of ~ must name a column, without quotes.", left.span)
    formula = read_formula(text, statement.right, columns, responses)
    for factor in formula.factors:
        if factor.node == left:
            raise InputError(
                f"'{factor.label}' is on both sides of ~. Remove it from the predictors.",
                factor.node.span,
            )
    equation = Equation(_response_name(text, left), left, Node("number", 0.0))
    return ModelSpec(text, (equation,), formula)


def _equation(text: str, statement: Statement, columns: tuple[str, ...]) -> Equation:
    left = resolve(statement.left, columns, allow_parameters=True)
    right = resolve(statement.right, columns, allow_parameters=True)
    if left.op == "parameter" and right.names("parameter"):
        # Far more often a misspelt response than an implicit equation that is meant.
        raise InputError(
            f"There is no column '{left.value}'. {suggest(left.value, columns)}", left.span
        )
    span = (left.span[0], right.span[1])
    on_left, on_right = set(left.names("column")), set(right.names("column"))
    if not on_left | on_right:
        raise InputError(
            "This equation names no column. Give a relation among parameters as a constraint.", span
        )
    implicit = bool(
        left.names("parameter")
        or not on_left
        or on_left <= on_right
        or (len(on_left) > 1 and not on_right)
    )
    name = text[slice(*span)] if implicit else _response_name(text, left)
    return Equation(name, left, right, implicit)
