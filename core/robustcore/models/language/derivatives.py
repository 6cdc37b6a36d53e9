"""Exact derivatives of checked expressions, by reverse-mode automatic differentiation.

An expression's operations are recorded on a `Tape`. The chain rule then runs once from its value
back to the arguments, and records a few more operations for each. So the work is proportional to
the expression's length, however deeply it nests and however many parameters it has. A slot's
*adjoint* is the derivative of the expression by that slot.

Parts that hold only data or numbers are *inputs*, which the caller computes once.
"""

import operator
from collections import Counter
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from typing import Any

import numpy as np

from robustcore.arrays import Floats
from robustcore.exceptions import InputError
from robustcore.models.columns import Columns
from robustcore.models.language.expressions import ARITHMETIC, FUNCTIONS, compute
from robustcore.models.language.slopes import SLOPES, slopes_by_sympy
from robustcore.models.language.syntax import Node
from robustcore.models.language.tape import Program, Tape

__all__ = ["Differentiated", "differentiate"]

_DIFFERENCE_STEP = 1e-6
_SIDES = np.array([[-1.0], [1.0]])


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
        self._source, self._variables = (nodes, parameters, variables), set(variables)
        leaves = [Node("parameter", name) for name in parameters]
        leaves += [Node("column", name) for name in variables]
        self._arguments, self._varying = {leaf: i for i, leaf in enumerate(leaves)}, len(leaves)
        for node in nodes:
            self._find_inputs(node)
        self._tape = tape = Tape(len(self._arguments))
        self._slopes: dict[int, tuple[Callable[..., Any], ...]] = {}
        self._values = [self._record(node) for node in nodes]
        self._varies = set(range(self._varying))
        for slot, (_, sources) in tape.entries.items():
            if self._varies.intersection(sources):
                self._varies.add(slot)
        self._zero = tape.constant(0.0)
        self._adjoints = [self._sweep_back(slot) for slot in self._values]
        self._values_alone = tape.program(self._values)
        self._programs: dict[tuple[int, ...], Program] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickled as the checked expressions, because the slopes' functions cannot be."""
        return differentiate, self._source

    def inputs(self, columns: Columns) -> list[Any]:
        """The parts that depend on neither parameters nor variables."""
        return [compute(node, columns) for node in list(self._arguments)[self._varying :]]

    def values(self, arguments: Sequence[Any]) -> list[Any]:
        """Computed as written: another order of a sum could lose the data in rounding."""
        return self._values_alone(arguments)

    def jacobian(self, arguments: Sequence[Any], positions: Sequence[int]) -> Floats:
        """Derivatives by the arguments at these positions, as (position, expression, ...)."""
        shape = np.broadcast_shapes(*(np.shape(each) for each in arguments))
        return self.linearize(arguments, positions, shape)[1]

    @np.errstate(all="ignore")
    def linearize(
        self, arguments: Sequence[Any], positions: Sequence[int], shape: tuple[int, ...]
    ) -> tuple[list[Any], Floats]:
        """The `values` and the `jacobian` in one pass. The arguments broadcast to `shape`."""
        parts, count = self.program(tuple(positions))(arguments), len(self._values)
        found = np.empty((len(positions) * count, *shape))
        for index in range(len(found)):
            found[index] = parts[count + index]
        values, found = parts[:count], found.reshape(len(positions), count, *shape)
        if not np.isfinite(found).all():
            self._fill_by_differences(found, arguments, positions, values)
        return values, found

    def program(self, positions: tuple[int, ...]) -> Program:
        """The operations that give the values, then their derivatives by each of these."""
        if positions not in self._programs:
            slopes = [each.get(i, self._zero) for i in positions for each in self._adjoints]
            self._programs[positions] = self._tape.program([*self._values, *slopes])
        return self._programs[positions]

    def _fill_by_differences(
        self,
        jacobian: Floats,
        arguments: Sequence[Any],
        positions: Sequence[int],
        values: list[Any],
    ) -> None:
        """Where a formula reads 0·∞, as far out on a plateau, a difference finds its limit.

        That takes two passes for each position, so it is confined to the cells that need it.
        """
        shape, jacobian = jacobian.shape[2:], jacobian.reshape(*jacobian.shape[:2], -1)
        middle = np.array([np.broadcast_to(each, shape).ravel() for each in values])
        wanted = ~np.isfinite(jacobian)
        jacobian[wanted] = 0
        wanted &= np.isfinite(middle)
        if not len(cells := np.flatnonzero(wanted.any(axis=(0, 1)))):
            return
        at = [np.broadcast_to(each, shape).flat[cells] for each in arguments]
        middle, wanted = middle[:, cells], wanted[..., cells]
        for index in np.flatnonzero(wanted.any(axis=(1, 2))).tolist():
            here = at[position := positions[index]]
            step = _DIFFERENCE_STEP * np.where(here == 0, 1, np.abs(here))
            moved = self.values([*at[:position], here + _SIDES * step, *at[position + 1 :]])
            for out, ends, value, mask in zip(
                jacobian[index], moved, middle, wanted[index], strict=True
            ):
                down, up = (ends - value) / (_SIDES * step)
                both = np.where(np.isnan(down), up, np.where(np.isnan(up), down, (down + up) / 2))
                out[cells[mask]] = np.where(np.isfinite(both), both, 0)[mask]

    def _find_inputs(self, node: Node) -> None:
        is_smooth = node.op in ARITHMETIC or (node.op == "call" and FUNCTIONS[node.value].symbolic)
        has_parameter = bool(node.names("parameter"))
        if is_smooth and (has_parameter or self._variables.intersection(node.names("column"))):
            for arg in node.args:
                self._find_inputs(arg)
        elif has_parameter and node.args:
            raise InputError(
                "A parameter cannot be fitted inside a comparison, remainder or rounding, which "
                "has no slope. For a kink, use max or min; for a step, a steep tanh.",
                node.span,
            )
        elif node.op != "number":
            self._arguments.setdefault(node, len(self._arguments))

    def _record(self, node: Node) -> int:
        tape = self._tape
        if node.op == "number":
            return tape.constant(node.value)
        if (position := self._arguments.get(node)) is not None:
            return position
        args = [self._record(arg) for arg in node.args]
        if node.op == "call":
            function = FUNCTIONS[node.value]
            assert function.symbolic is not None
            slot = tape.call(function.numeric, *args)
            self._slopes[slot] = function.slopes or slopes_by_sympy(function.symbolic, len(args))
            return slot
        if node.op == "neg":
            return tape.negate(*args)
        if self._cancels(node.op, args):
            raise InputError("This part cancels itself out. Simplify the model.", node.span)
        if node.op == "**":
            return tape.call(operator.pow, *args)
        return reduce({"+": tape.add, "*": tape.multiply, "/": tape.divide}[node.op], args)

    def _cancels(self, op: str, args: list[int]) -> bool:
        if op == "+":
            terms = Counter(map(self._tape.signed, args))
            return all(terms[not minus, slot] == count for (minus, slot), count in terms.items())
        if op == "/":
            return self._tape.signed(args[0])[1] == self._tape.signed(args[1])[1]
        return op == "**" and self._tape.constants.get(args[1]) == 0

    def _sweep_back(self, value: int) -> dict[int, int]:
        """The slot of each adjoint of this value."""
        tape = self._tape
        adjoints = {value: tape.one}
        for slot in range(value, tape.n_arguments - 1, -1):
            if slot in adjoints and slot in self._varies:
                for source, share in self._chain_rule(slot, adjoints[slot]):
                    known = adjoints.get(source)
                    adjoints[source] = share if known is None else tape.add(known, share)
        return adjoints

    def _chain_rule(self, slot: int, adjoint: int) -> list[tuple[int, int]]:
        """Slots that this one is computed from, each with what it adds to their adjoint."""
        tape = self._tape
        operation, sources = tape.entries[slot]
        left, right = sources[0], sources[-1]
        if slot in self._slopes:
            slopes = self._slopes[slot]
            factors = [slot if f in SLOPES["exp"] else tape.call(f, *sources, slot) for f in slopes]
            shares = [tape.multiply(adjoint, factor) for factor in factors]
        elif operation is operator.pow:
            return self._power_rule(slot, adjoint)
        elif operation is operator.mul:
            shares = [tape.multiply(adjoint, right), tape.multiply(adjoint, left)]
        elif operation is operator.truediv:
            share = tape.divide(adjoint, right)
            shares = [share, tape.negate(tape.multiply(share, slot))]
        elif operation is operator.neg:
            shares = [tape.negate(adjoint)]
        else:
            shares = [adjoint, tape.negate(adjoint) if operation is operator.sub else adjoint]
        return list(zip(sources, shares, strict=True))

    def _power_rule(self, slot: int, adjoint: int) -> list[tuple[int, int]]:
        tape = self._tape
        base, power = tape.entries[slot][1]
        if (known := tape.constants.get(power)) is not None and known >= 1:
            # With a known exponent the slope of x² is 2x, which is defined at zero.
            lower = base if known == 2 else tape.call(operator.pow, base, tape.constant(known - 1))
            return [(base, tape.multiply(tape.multiply(adjoint, power), lower))]
        by_log = tape.multiply(adjoint, slot)
        by_power = tape.multiply(by_log, tape.call(_log_unless_zero, base))
        return [(power, by_power), *self._through_log(base, tape.multiply(by_log, power))]

    def _through_log(self, slot: int, by_log: int) -> list[tuple[int, int]]:
        """Pass on a derivative by the slot's logarithm, factor by factor.

        A factor of data then drops out, so that (x/k)**h has its slope at a dose of zero too.
        """
        tape = self._tape
        if slot not in self._varies:
            return []
        if factors := tape.sources(slot, operator.mul):
            return [*self._through_log(factors[0], by_log), *self._through_log(factors[1], by_log)]
        if parts := tape.sources(slot, operator.truediv):
            below = self._through_log(parts[1], tape.negate(by_log))
            return [*self._through_log(parts[0], by_log), *below]
        return [(slot, tape.divide(by_log, slot))]


def _log_unless_zero(base: Any) -> Any:
    """A power of zero stays zero, whatever its positive exponent."""
    return np.log(base + (base == 0))


def broadcast_parameters(theta: Floats) -> list[Any]:
    """Each parameter, shaped to broadcast against rows."""
    if theta.ndim == 1:
        return list(theta)
    return list(theta.transpose(-1, *range(theta.ndim - 1))[..., None])
