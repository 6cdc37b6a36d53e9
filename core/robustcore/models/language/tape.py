"""A list of NumPy operations, in which each distinct one is recorded once.

A value is known by its slot, an integer. The first slots hold the arguments. Nothing is turned
into source code: a `Program` calls the recorded functions in turn.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

__all__ = ["Program", "Tape"]

Operation = Callable[..., Any]


@dataclass(frozen=True)
class Program:
    """The operations that some slots need. Registers are used again, which frees long arrays."""

    #: The registers after the arguments, as they begin: constants, and spare ones.
    registers: tuple[Any, ...]
    #: Each operation, with the register that it writes and those that it reads.
    steps: tuple[tuple[Operation, int, tuple[int, ...]], ...]
    outputs: tuple[int, ...]

    def __call__(self, arguments: Sequence[Any]) -> list[Any]:
        held = [*arguments, *self.registers]
        for operation, target, sources in self.steps:
            if len(sources) == 2:
                held[target] = operation(held[sources[0]], held[sources[1]])
            else:
                held[target] = operation(*map(held.__getitem__, sources))
        return [held[register] for register in self.outputs]


class Tape:
    """Its arithmetic simplifies only where the result is the same to the last bit."""

    def __init__(self, n_arguments: int) -> None:
        self.n_arguments = n_arguments
        #: For each slot that is computed, in order, its operation and the slots that it reads.
        self.entries: dict[int, tuple[Operation, tuple[int, ...]]] = {}
        self.constants: dict[int, float] = {}
        self._slots: dict[Any, int] = {}
        self.one = self.constant(1.0)

    def _slot(self, key: Any) -> int:
        return self._slots.setdefault(key, self.n_arguments + len(self._slots))

    def constant(self, value: float) -> int:
        self.constants[slot := self._slot(float(value).hex())] = value
        return slot

    def call(self, operation: Operation, *sources: int) -> int:
        self.entries[slot := self._slot((operation, sources))] = operation, sources
        return slot

    def sources(self, slot: int, operation: Operation) -> tuple[int, ...]:
        """What the slot is computed from, if that is by this operation."""
        entry = self.entries.get(slot)
        return entry[1] if entry and entry[0] is operation else ()

    def signed(self, slot: int) -> tuple[bool, int]:
        """Whether the slot is a negation, and the slot without it."""
        inner = self.sources(slot, operator.neg)
        return (True, inner[0]) if inner else (False, slot)

    def negate(self, slot: int) -> int:
        is_negation, inner = self.signed(slot)
        return inner if is_negation else self.call(operator.neg, slot)

    def add(self, left: int, right: int) -> int:
        for one, other in ((left, right), (right, left)):
            if inner := self.sources(other, operator.neg):
                return self.call(operator.sub, one, *inner)
        return self.call(operator.add, *sorted((left, right)))

    def multiply(self, left: int, right: int) -> int:
        (minus_left, left), (minus_right, right) = self.signed(left), self.signed(right)
        if self.one in (left, right):
            found = right if left == self.one else left
        else:
            found = self.call(operator.mul, *sorted((left, right)))
        return self.negate(found) if minus_left != minus_right else found

    def divide(self, left: int, right: int) -> int:
        (minus_left, left), (minus_right, right) = self.signed(left), self.signed(right)
        found = self.call(operator.truediv, left, right)
        return self.negate(found) if minus_left != minus_right else found

    def program(self, outputs: Sequence[int]) -> Program:
        last_use = dict.fromkeys(outputs, -1)
        for slot, (_, sources) in reversed(self.entries.items()):
            for source in sources if slot in last_use else ():
                last_use.setdefault(source, slot)
        constants = [slot for slot in self.constants if slot in last_use]
        registers: list[Any] = [np.float64(self.constants[slot]) for slot in constants]
        register_of = {slot: i for i, slot in enumerate([*range(self.n_arguments), *constants])}
        steps, spare = [], []
        for slot, (operation, sources) in self.entries.items():
            if slot not in last_use:
                continue
            spare += [register_of[each] for each in set(sources) if last_use[each] == slot]
            if not spare:
                spare.append(self.n_arguments + len(registers))
                registers.append(None)
            register_of[slot] = spare.pop()
            steps.append((operation, register_of[slot], tuple(register_of[s] for s in sources)))
        return Program(tuple(registers), tuple(steps), tuple(register_of[s] for s in outputs))
