"""What a circuit is made of.

Circuits are flat: only gates are conditional, a condition is one register's equality with a
number, and conditions never nest. An unbounded loop is the one operation with others inside.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from qgcl2circ.ir.linear import Angle
from qgcl2circ.source import Origin


class Register(NamedTuple):
    """Classical bits `first` to `first + size - 1`, least significant first."""

    name: str
    first: int
    size: int

    @property
    def bits(self) -> tuple[int, ...]:
        return tuple(range(self.first, self.first + self.size))


class Condition(NamedTuple):
    """Holds when the whole register spells the value."""

    register: Register
    value: int


class Named(NamedTuple):
    """A gate by its name in Qiskit: cx, a one-qubit gate from `naming`, or a device's own."""

    name: str
    qubits: tuple[int, ...]
    angles: tuple[Angle, ...] = ()


@dataclass(frozen=True, slots=True)
class Conditional:
    """Gates that run only if the condition holds."""

    condition: Condition
    gates: tuple[Named, ...]
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Measurement:
    """Qubit i goes to bit `offset + i` of the register. Only routing leaves one part-filled."""

    qubits: tuple[int, ...]
    register: Register
    origin: Origin | None = None
    offset: int = 0


@dataclass(frozen=True, slots=True)
class Reset:
    qubit: int
    origin: Origin | None = None


@dataclass(frozen=True, slots=True)
class Loop:
    """Runs for as long as the condition holds, which is tested before each round."""

    condition: Condition
    body: tuple[Operation, ...]
    origin: Origin | None = None


Operation = Named | Conditional | Measurement | Reset | Loop


def walk(operations: Iterable[Operation]) -> Iterator[Operation]:
    """Each operation, followed by those inside it."""
    for operation in operations:
        yield operation
        if isinstance(operation, Conditional):
            yield from operation.gates
        elif isinstance(operation, Loop):
            yield from walk(operation.body)
