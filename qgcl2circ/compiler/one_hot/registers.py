"""A one-hot register, and which of its qubits stands for which joint value."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count

from qgcl2circ.base import limits
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.program import Program
from qgcl2circ.ir.types import Value, Variable, Wire, Wires, dims_of, undigits, wires_of

# A joint value of a register's variables, as a basis state of each of their wires.
Mode = tuple[int, ...]
# The values that a register can hold at some moment, each with the qubit that is then 1.
Modes = dict[Mode, Wire]


@dataclass(eq=False)
class Register:
    """`slots` are its qubits. They grow in number only when none of them is free."""

    variables: tuple[Variable, ...]
    limit: limits.Limit
    slots: list[Wire] = field(default_factory=list)

    @cached_property
    def wires(self) -> Wires:
        return wires_of(self.variables)

    @cached_property
    def name(self) -> str:
        """One that no variable or record can have."""
        return " ".join(variable.name for variable in self.variables) + " "

    def free(self, taken: Iterable[Wire]) -> Iterator[Wire]:
        """The other qubits, and then new ones."""
        busy = set(taken)
        for k in count():
            if k == len(self.slots):
                self.limit.check(k + 1)
                self.slots.append(Wire(f"hot[{k}]", 2))
            if self.slots[k] not in busy:
                yield self.slots[k]

    def among(self, wires: Collection[Wire]) -> Wires:
        """Those of its wires that are among these."""
        return tuple(wire for wire in self.wires if wire in wires)

    def part(self, mode: Mode, wires: Wires) -> Mode:
        return tuple(mode[self.wires.index(wire)] for wire in wires)

    def index(self, mode: Mode, wires: Wires) -> int:
        """The joint basis state of some of its wires."""
        return undigits(self.part(mode, wires), dims_of(wires))

    def changed(self, mode: Mode, wires: Wires, part: Sequence[int]) -> Mode:
        new = dict(zip(wires, part, strict=True))
        return tuple(new.get(wire, old) for wire, old in zip(self.wires, mode, strict=True))

    def value(self, mode: Mode, variable: Variable) -> Value | None:
        """None for a state of an `int`'s wire that lies beyond its range."""
        values = variable.values[self.index(mode, variable.wires) :]
        return values[0] if values else None

    def is_valid(self, mode: Mode) -> bool:
        return all(self.value(mode, variable) is not None for variable in self.variables)


# Where every register stands at some moment. Code that cannot be reached has no modes.
Held = dict[Register, Modes]


def registers_of(program: Program, groups: Iterable[Iterable[str]], most: int) -> list[Register]:
    """A register for each group of names, which must be distinct, whole variables."""
    limit = replace(
        limits.CIRCUIT_QUBITS, most=most, hint="a one-hot register has a qubit for each value"
    )
    registers = [Register(program.select(names), limit) for names in groups]
    for variable in program.select([v.name for r in registers for v in r.variables]):
        if variable not in program.variables:
            raise QGCLError(
                f"`{variable.name}` is one qubit of a variable, so it cannot be one-hot",
                hint=f"name all of `{variable.name.rpartition('[')[0]}`",
            )
    return registers
