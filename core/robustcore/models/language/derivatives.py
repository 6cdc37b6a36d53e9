"""Exact derivatives of checked expressions, by sympy.

sympy is handed a tree of anonymous symbols, never text. Parts that hold only data or numbers
become symbols too: they are then computed once, and sympy does no arithmetic on them.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.models.columns import Columns
from robustcore.models.language.expressions import ARITHMETIC, FUNCTIONS, compute
from robustcore.models.language.syntax import Node

__all__ = ["Differentiated", "differentiate"]

_DIFFERENCE_STEP = 1e-6
_LARGEST_FOLDED_POWER = 64


@lru_cache(maxsize=64)
def differentiate(
    nodes: tuple[Node, ...], parameters: tuple[str, ...], variables: tuple[str, ...] = ()
) -> "Differentiated":
    return Differentiated(nodes, parameters, variables)


class Differentiated:
    """Expressions as functions of their arguments: the parameters, the variables, the inputs."""

    def __init__(
        self, nodes: tuple[Node, ...], parameters: tuple[str, ...], variables: tuple[str, ...]
    ) -> None:
        import sympy

        self._sympy, self._source = sympy, (nodes, parameters, variables)
        leaves = [Node("parameter", name) for name in parameters]
        leaves += [Node("column", name) for name in variables]
        self._symbols = {leaf: sympy.Symbol(f"s{i}") for i, leaf in enumerate(leaves)}
        self._varying, self._variables = len(leaves), set(variables)
        self._expressions = [self._convert(node) for node in nodes]
        self._evaluators = [self._evaluator(node) for node in nodes]
        self._compiled: dict[tuple[int, ...], Callable[..., Any]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as the checked expressions, because compiled functions cannot be."""
        return differentiate, self._source

    def inputs(self, columns: Columns) -> list[Any]:
        """The parts that depend on neither parameters nor variables."""
        return [compute(node, columns) for node in list(self._symbols)[self._varying :]]

    def values(self, arguments: Sequence[Any]) -> list[Any]:
        """Computed as written: sympy's own order of a sum could lose the data in rounding."""
        return [evaluate(arguments) for evaluate in self._evaluators]

    def _evaluator(self, node: Node) -> Callable[[Sequence[Any]], Any]:
        if node in self._symbols:
            return itemgetter(list(self._symbols).index(node))
        parts = [self._evaluator(arg) for arg in node.args]
        operation = FUNCTIONS[node.value].numeric if node.op == "call" else ARITHMETIC[node.op]
        return lambda arguments: operation(*[part(arguments) for part in parts])

    @np.errstate(all="ignore")
    def jacobian(self, arguments: Sequence[Any], positions: Sequence[int]) -> Floats:
        """Derivatives by the arguments at these positions, as (position, expression, ...)."""
        shape = np.broadcast_shapes(*(np.shape(each) for each in arguments))
        found = np.empty((len(positions), len(self._expressions), *shape))
        parts = self._function(tuple(positions))(*arguments)
        for index, part in enumerate(parts):
            found[divmod(index, len(self._expressions))] = part
        if not np.isfinite(found.sum()):
            for position, out in zip(positions, found, strict=True):
                self._fill_by_differences(out, arguments, position)
        return found

    def _fill_by_differences(
        self, jacobian: Floats, arguments: Sequence[Any], position: int
    ) -> None:
        """Where a formula reads 0·∞, as at a dose of zero, a difference finds its limit."""
        undefined = ~np.isfinite(jacobian)
        if not undefined.any():
            return
        here = arguments[position]
        step = _DIFFERENCE_STEP * np.where(here == 0, 1, np.abs(here))
        low, middle, high = (
            self.values([*arguments[:position], moved, *arguments[position + 1 :]])
            for moved in (here - step, here, here + step)
        )
        for index in range(len(jacobian)):
            down, up = (middle[index] - low[index]) / step, (high[index] - middle[index]) / step
            both = np.where(np.isnan(down), up, np.where(np.isnan(up), down, (down + up) / 2))
            both = np.where(np.isfinite(both), both, 0)
            jacobian[index] = np.where(undefined[index], both, jacobian[index])

    def _function(self, positions: tuple[int, ...]) -> Callable[..., Any]:
        if positions not in self._compiled:
            symbols = list(self._symbols.values())
            wanted = [each.diff(symbols[i]) for i in positions for each in self._expressions]
            modules = [{"erf": FUNCTIONS["erf"].numeric}, "numpy"]
            self._compiled[positions] = self._sympy.lambdify(symbols, wanted, modules, cse=True)
        return self._compiled[positions]

    def _convert(self, node: Node) -> Any:
        if node in self._symbols:
            return self._symbols[node]
        operation = ARITHMETIC.get(node.op)
        if node.op == "call" and (symbolic := FUNCTIONS[node.value].symbolic):
            operation = lambda *args: symbolic(self._sympy, *args)  # noqa: E731
        has_parameter = bool(node.names("parameter"))
        if not has_parameter and not (operation and self._variables & set(node.names("column"))):
            return self._input(node)
        if operation is None:
            raise InputError(
                "A parameter cannot be fitted inside a comparison, remainder or rounding, which "
                "has no slope. For a kink, use max or min; for a step, a steep tanh.",
                node.span,
            )
        args = [self._convert(arg) for arg in node.args]
        power = node.args[-1]
        if node.op == "**" and power.op == "number" and abs(power.value) <= _LARGEST_FOLDED_POWER:
            # With a known exponent the slope of x² is 2x, which is defined at zero.
            args[1] = self._sympy.Float(power.value, 17)
        found = operation(*args)
        if not found.free_symbols:
            raise InputError("This part cancels itself out. Simplify the model.", node.span)
        return found

    def _input(self, node: Node) -> Any:
        return self._symbols.setdefault(node, self._sympy.Symbol(f"s{len(self._symbols)}"))


def broadcast_parameters(theta: Floats) -> list[Any]:
    """Each parameter, shaped to broadcast against rows."""
    return list(theta) if theta.ndim == 1 else list(np.moveaxis(theta, -1, 0)[..., None])
