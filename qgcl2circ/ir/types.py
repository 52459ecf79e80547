"""Types, wires and variables."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from math import prod

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.complex128]
Value = int | str
Values = range | tuple[Value, ...]

# Until its reachable range is known, an `int` is a window too wide to wrap.
ALL_INTEGERS = range(-(2**63), 2**63)

_serials = count()


@dataclass(frozen=True, eq=False)
class Wire:
    """The smallest system that a statement can name. `qubits(n)` is n wires; other types are one.

    Basis states are numbered from 0. On an `int`, state 0 stands for the integer `lowest`.
    `qubits`, most significant first, is set once the wire has a place in a circuit.
    """

    name: str
    dim: int
    lowest: int | None = None
    qubits: tuple[int, ...] = ()
    serial: int = field(default_factory=lambda: next(_serials), repr=False)

    @property
    def is_integer(self) -> bool:
        return self.lowest is not None


Wires = tuple[Wire, ...]


@dataclass(frozen=True)
class Variable:
    """A variable, array element or single qubit. Its wires are most significant first."""

    name: str
    wires: Wires
    values: Values
    binary: bool = False

    @property
    def dim(self) -> int:
        return dimension(self.wires)

    @property
    def is_integer(self) -> bool:
        return self.wires[0].is_integer

    def index(self, value: Value) -> int:
        return self.values.index(value)  # type: ignore[arg-type]  # A range refuses labels itself.

    def qubit(self, weight: int) -> Variable:
        return Variable(f"{self.name}[{weight}]", (self.wires[-1 - weight],), range(2), True)


def dimension(wires: Iterable[Wire]) -> int:
    dims = [wire.dim for wire in wires]
    # Multiplying by 2 again and again is quadratic on a wide register.
    return prod(dims) if len(dims) < 64 else prod(d for d in dims if d != 2) << dims.count(2)


def width(dim: int) -> int:
    """The number of qubits that hold `dim` states."""
    return max(1, (dim - 1).bit_length())


def wires_of(variables: Iterable[Variable]) -> Wires:
    return tuple(wire for variable in variables for wire in variable.wires)


def digits(index: int, dims: Sequence[int]) -> tuple[int, ...]:
    """An index in mixed radix, most significant first."""
    found = []
    for dim in reversed(dims):
        index, digit = divmod(index, dim)
        found.append(digit)
    return tuple(reversed(found))


def undigits(parts: Iterable[int], dims: Iterable[int]) -> int:
    index = 0
    for part, dim in zip(parts, dims, strict=True):
        index = index * dim + part
    return index


def dims_of(wires: Iterable[Wire]) -> tuple[int, ...]:
    return tuple(wire.dim for wire in wires)


def ket_text(index: int, variables: Sequence[Variable]) -> str:
    """A joint basis state as a program would write it."""
    parts = digits(index, [variable.dim for variable in variables])
    values = (str(variable.values[part]) for variable, part in zip(variables, parts, strict=True))
    return f"|{', '.join(values)}>"
