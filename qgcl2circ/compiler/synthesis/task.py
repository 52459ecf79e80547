"""What a construction is, and what it is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING, Any, NamedTuple

from qgcl2circ.base.recursion import derived
from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.compiler.synthesis import tables
from qgcl2circ.compiler.synthesis.cubes import Case, as_cases, only_case
from qgcl2circ.compiler.synthesis.room import Room
from qgcl2circ.compiler.synthesis.shapes import shape_of
from qgcl2circ.ir.analysis.parts import independent_parts
from qgcl2circ.ir.analysis.shifts import shifted_register
from qgcl2circ.ir.nodes import Gate, Node, Qif
from qgcl2circ.ir.types import Wires

if TYPE_CHECKING:
    from qgcl2circ.compiler.synthesis.synthesiser import Synthesiser


class Estimate(NamedTuple):
    """A cost in CX: a construction is not expected to beat `least`, and never exceeds `most`.

    `least_t` is the same for T gates, and is infinite for one that takes rotations. One that works
    on a table of numbers says what it is `likely` to cost, and so waits for a bound from others.
    """

    least: float = 0
    most: float = inf
    least_t: float = 0
    likely: float = 0

    def rank(self, counts_t: bool) -> tuple[float, float]:
        return counts_t and max(self.least_t, 4 * self.likely), max(self.least, self.likely)


@dataclass(frozen=True)
class Construction:
    """One way to plan a gate or an alternation.

    `build` gives its own gates around the plans that it requests for smaller statements. It may
    return None, and should once it is past the bound that it is given, in CX. With more room it
    may only have more to choose from. `cost` spares the search one that cannot win. `example` is a
    program that the table's test gives it. Where an entry that `is_final` applies, no later one can
    save a CX. One that needs numbers must not apply to a statement that `is_free`.
    """

    name: str
    applies: Callable[[Task], object]
    build: Callable[[Task, float], Fragment | None]
    example: str
    cost: Callable[[Task], Estimate] = lambda task: Estimate()
    is_final: bool = False


class Task:
    """A gate or an alternation to be synthesised, with what constructions ask about it."""

    def __init__(self, node: Node, synthesiser: Synthesiser) -> None:
        self.node, self.synthesiser = node, synthesiser
        # A gate's operator, or None; `applies` says which kind a builder gets.
        self.operator: Any = node.operator if isinstance(node, Gate) else None
        self.qubits = shape_of(node).qubits
        self.controls, self.targets = tables.qubit_counts(node)
        self._tables: dict[Node, tables.Table] = {}

    @property
    def room(self) -> Room:
        return self.synthesiser.room

    @property
    def qif(self) -> Qif:
        assert isinstance(self.node, Qif)
        return self.node

    @derived
    def parts(self) -> list[Node]:
        """Statements that commute, and whose product is this one."""
        return [self.node] if self.operator else independent_parts(self.node)

    @derived
    def cases(self) -> list[tuple[Node, list[Case]]]:
        """Ways to write an alternation as something unconditional, then disjoint cases."""
        return list(as_cases(self.qif))

    @derived
    def case(self) -> Case | None:
        return only_case(self.node)

    @derived
    def register(self) -> Wires:
        """The register, if all that the statement does is shift one."""
        return (self.is_whole and shifted_register(self.node)) or ()

    @property
    def is_whole(self) -> bool:
        """Whether it is one part, with no loop whose rounds must stay apart."""
        return len(self.parts) == 1 and (self.synthesiser.fuse_loops or not self.node.has_loop)

    @property
    def table(self) -> tables.Table:
        return self.table_of(self.node)

    def table_of(self, part: Node) -> tables.Table:
        """The blocks of the statement, or of one of its parts."""
        if part not in self._tables:
            self._tables[part] = tables.tabulate(part)
        return self._tables[part]

    def is_small(self, part: Node) -> bool:
        """Whether a table is sure to be as good as anything else for this part."""
        controls, targets = tables.qubit_counts(part)
        is_whole = self.synthesiser.fuse_loops or not part.has_loop
        return targets <= 1 and controls <= 12 and is_whole and not part.is_free

    def handed_back(self, *nodes: Node) -> Fragment:
        """The synthesiser's circuit for some simpler statements, in order."""
        return self.synthesiser.in_turn(nodes)
