"""A built-in gate whose argument is a formula, as in `Add(x)[y]` and `Rz(pi * m / 4)[q]`."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qgcl2circ.base.recursion import derived
from qgcl2circ.ir import formulas
from qgcl2circ.ir.derived_operators import Evolution, Flips, Hermitian, multiplication
from qgcl2circ.ir.formulas import Formula, Record
from qgcl2circ.ir.gates import GATES, ROTATIONS
from qgcl2circ.ir.nodes import SKIP, Gate, Leaf, Node, sequence
from qgcl2circ.ir.operators import Operator, Phase, Shift, shift, structured
from qgcl2circ.ir.reals import Rational, radians
from qgcl2circ.ir.types import Wire, Wires, dimension

ON_INTEGERS = ("Add", "Xor", "Mul")


@dataclass(frozen=True, eq=False)
class Varied(Leaf):
    """The gate `name`, or its inverse, on each of `groups`. `Evolve` has its `matrix` too.

    The argument is a constant only in a loop so long that the gate's rounding would show.
    """

    name: str
    formula: Formula
    groups: tuple[Wires, ...]
    inverted: bool = False
    matrix: Hermitian | None = None

    @property
    def label(self) -> str:
        return self.name + "†" * self.inverted

    @derived
    def targets(self) -> Wires:
        return tuple(wire for group in self.groups for wire in group)

    @property
    def operands(self) -> Wires:
        return self.formula.wires + self.targets

    @property
    def records(self) -> tuple[Record, ...]:
        return self.formula.records

    @derived
    def moved(self) -> frozenset[Wire]:
        is_diagonal = self.name == "Phase" or (self.matrix or GATES[self.name]).is_diagonal
        return frozenset(() if is_diagonal else self.targets)

    @derived
    def is_unitary(self) -> bool:
        return not self.records

    @derived
    def is_free(self) -> bool:
        return formulas.is_free(self.formula)

    def _details(self) -> bytes:
        return repr((self.label, self.formula.key, len(self.groups), self.matrix)).encode()

    def on_each(self) -> list[Varied]:
        """The same, as a statement for each group."""
        return [replace(self, groups=(group,)) for group in self.groups]

    def operator(self, value: Rational) -> Operator:
        """The gate where the formula has this value."""
        dim = dimension(self.groups[0])
        found: Operator
        if self.matrix is not None:
            found = Evolution(dim, self.matrix, value)
        elif self.name == "Phase":
            found = Phase(dim, radians(value))
        elif self.name in ROTATIONS:
            found = structured(ROTATIONS[self.name].matrix(radians(value)))
        elif self.name == "Add" and value:
            found = (Shift if self.targets[0].is_integer else shift)(dim, int(value))
        elif self.name == "Mul":
            found = multiplication(dim, int(value))
        else:
            found = Flips(dim, int(value) % dim) if value % dim else Phase(dim, 0.0)
        return found.inverse() if self.inverted else found

    def at(self, value: Rational) -> Node:
        """The statement where the formula has this value."""
        return self.applying(self.operator(value))

    def applying(self, operator: Operator) -> Node:
        """Another operator in this gate's place."""
        if not isinstance(operator, Phase):
            gates = (Gate(operator, on, self.label, origin=self.origin) for on in self.groups)
            return sequence(*gates)
        turn = Gate(Phase(1, operator.angle), (), self.label, origin=self.origin)
        return sequence(*[turn] * len(self.groups)) if operator.angle else SKIP
