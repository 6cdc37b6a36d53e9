"""Model text to a syntax tree.

The grammar holds only numbers, names, listed functions and operators. Nothing that a user
writes is ever handed to Python or formulaic as text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NoReturn

from robustcore.exceptions import InputError

__all__ = ["MAX_DEPTH", "MAX_LENGTH", "Node", "parse", "quote"]

MAX_LENGTH = 4_000
MAX_DEPTH = 50

_NAME = r"[^\W\d][\w.]*"
_TOKEN = re.compile(
    rf"""\s*(?:(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
    |(?P<word>(?:and|or|not)(?![\w.]))|(?P<name>{_NAME})|(?P<quoted>`(?:[^`]|``)+`)
    |(?P<text>'(?:[^']|'')*'|"(?:[^"]|"")*")
    |(?P<symbol>\*\*|[<>=!]=|[-+*/%^():,~=;<>&|.−×·≤≥≠])|(?P<other>\S))""",
    re.VERBOSE,
)
_SPELLINGS = {"^": "**", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">=", "≠": "!="}
_SPELLINGS |= {"&": "and", "|": "or"}
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = {"or": 1, "and": 2, "+": 5, "-": 5, "*": 6, "/": 6, "%": 6, ":": 7, "**": 9}
_BINDING |= dict.fromkeys(COMPARISONS, 4)


@dataclass(frozen=True)
class Node:
    """`op` is "number", "text", "name", "quoted", "call", "neg", "not", "." or an operator.

    Once a model is parsed, names have become "column" or "parameter". A sum holds all its
    terms, so that a long formula is not a deep tree.
    """

    op: str
    value: Any = None
    args: tuple["Node", ...] = ()
    span: tuple[int, int] = field(default=(0, 0), compare=False)

    def walk(self) -> Iterator["Node"]:
        yield self
        for arg in self.args:
            yield from arg.walk()

    def names(self, op: str) -> tuple[str, ...]:
        """The distinct columns or parameters below this node, in reading order."""
        if op not in self._names:
            own = [self.value] if self.op == op else []
            below = (name for arg in self.args for name in arg.names(op))
            self._names[op] = tuple(dict.fromkeys([*own, *below]))
        return self._names[op]

    @cached_property
    def _names(self) -> dict[str, tuple[str, ...]]:
        return {}

    def with_args(self, args: Any) -> "Node":
        return Node(self.op, self.value, tuple(args), self.span)

    def source(self, text: str) -> str:
        return text[slice(*self.span)]


ONE = Node("number", 1.0)


def product(factors: Any) -> Node:
    result = ONE
    for factor in factors:
        if factor != ONE:
            result = factor if result == ONE else Node("*", args=(result, factor))
    return result


def difference(left: Node, right: Node) -> Node:
    return Node("+", args=(left, Node("neg", args=(right,))))


def quote(name: str) -> str:
    """Write a column's name as a model needs it: in backticks, unless it is a plain name.

    Parameters
    ----------
    name : str

    Returns
    -------
    str

    Examples
    --------
    >>> print(quote("mass"), quote("mass (kg)"))
    mass `mass (kg)`
    """
    plain = re.fullmatch(_NAME, name) and name not in ("and", "or", "not")
    return name if plain else "`" + name.replace("`", "``") + "`"


@dataclass(frozen=True)
class Statement:
    """`left ~ right`, `left = right`, or a lone expression with no sign and no right side."""

    left: Node
    sign: str = ""
    right: Node = ONE


def parse(text: str) -> list[Statement]:
    """The statements of the text, which semicolons or line breaks separate."""
    if not isinstance(text, str) or not text.strip():
        raise InputError("The model is empty. Write one such as y ~ x.")
    if len(text) > MAX_LENGTH:
        raise InputError(f"The text is longer than {MAX_LENGTH:,} characters. Shorten it.")
    return _Parser(text).statements()


class _Parser:
    """Precedence climbing, over tokens that are themselves childless nodes."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens = [self._token(match) for match in _TOKEN.finditer(text.rstrip())]
        self.tokens.append(Node("end", span=(max(len(text.rstrip()) - 1, 0), len(text.rstrip()))))
        self.position = 0

    @staticmethod
    def _token(match: re.Match[str]) -> Node:
        kind = match.lastgroup or "other"
        word, span = match[kind], match.span(kind)
        if kind == "other":
            if word in "`'\"":
                raise InputError(f"The quote {word} is never closed. Add its partner.", span)
            raise InputError(
                f"'{word}' has no meaning in a model. If it is part of a column's name, put the "
                "name in `backticks`.",
                span,
            )
        if kind in ("symbol", "word"):
            return Node(_SPELLINGS.get(word, word), span=span)
        if kind in ("quoted", "text"):
            return Node(kind, word[1:-1].replace(word[0] * 2, word[0]), span=span)
        return Node(kind, float(word) if kind == "number" else word, span=span)

    @property
    def next(self) -> Node:
        return self.tokens[self.position]

    def take(self, *ops: str) -> Node | None:
        token = self.next
        if token.op not in ops:
            return None
        self.position += 1
        return token

    def fail(self, wanted: str) -> NoReturn:
        token = self.next
        if token.op == "end":
            raise InputError(f"The text stops too soon: {wanted} should follow.", token.span)
        raise InputError(f"Expected {wanted} before '{token.source(self.text)}'.", token.span)

    def statements(self) -> list[Statement]:
        found: list[Statement] = []
        while not found or self.next.op != "end":
            left = self.expression(0, 0)
            sign = self.take("~", "=")
            found.append(
                Statement(left, sign.op, self.expression(0, 0)) if sign else Statement(left)
            )
            gap = self.text[self.tokens[self.position - 1].span[1] : self.next.span[0]]
            if not (self.take(";") or self.next.op == "end" or "\n" in gap):
                if self.next.op in ("name", "quoted", "number", "("):
                    self.fail("an operator such as * or + (put names with spaces in `backticks`)")
                self.fail("the end of the equation")
        return found

    def expression(self, binding: int, depth: int) -> Node:
        start = self.next.span[0]
        left = self.operand(depth + 1)
        summing = False
        while _BINDING.get(op := self.next.op, 0) > binding:
            sign_at = self.next.span[0]
            self.position += 1
            # The right side of ** may hold another: it groups from the right.
            right = self.expression(_BINDING[op] - (op == "**"), depth + 1)
            end = self.tokens[self.position - 1].span[1]
            if op in COMPARISONS and self.next.op in COMPARISONS:
                raise InputError("Join two comparisons with 'and': a < x and x < b.", (start, end))
            if op == "-":
                op, right = "+", Node("neg", args=(right,), span=(sign_at, end))
            extends = summing and op == "+"
            left = Node(op, None, (*(left.args if extends else (left,)), right), (start, end))
            summing, depth = op == "+", depth + (not extends)
        return left

    def operand(self, depth: int) -> Node:
        token = self.next
        if depth > MAX_DEPTH:
            raise InputError(
                f"The text nests more than {MAX_DEPTH} levels deep. Simplify it.", token.span
            )
        if self.take("+"):
            return self.expression(8, depth)
        if self.take("-", "not"):
            inner = self.expression(8 if token.op == "-" else 3, depth)
            return self.ending_here(token, "neg" if token.op == "-" else "not", None, [inner])
        if self.take("("):
            inner = self.expression(0, depth)
            self.take(")") or self.fail("a closing bracket")
            return self.ending_here(token, inner.op, inner.value, inner.args)
        self.take("number", "text", "name", "quoted", ".") or self.fail("a name or a number")
        if token.op != "name" or self.next.span[0] > token.span[1] + 1 or not self.take("("):
            return token
        args = [self.expression(0, depth)]
        while self.take(","):
            args.append(self.expression(0, depth))
        self.take(")") or self.fail("a closing bracket")
        return self.ending_here(token, "call", token.value, args)

    def ending_here(self, first: Node, op: str, value: Any, args: Any) -> Node:
        return Node(op, value, tuple(args), (first.span[0], self.tokens[self.position - 1].span[1]))
