"""The search for the cheapest circuit for a unitary statement, over a table of constructions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, NamedTuple

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import derived, recursive
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.objectives import FEWEST_CX, Cheapest, Objective
from qgcl2circ.compiler.synthesis import preparation, tables
from qgcl2circ.compiler.synthesis.cubes import Case, as_cases
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.analysis.parts import independent_parts
from qgcl2circ.ir.analysis.shifts import always_carries, shifted_register
from qgcl2circ.ir.nodes import Gate, Node, Qif, Repeat, Sequence, While
from qgcl2circ.ir.placement import Qubits, qubits_of
from qgcl2circ.ir.types import Wire, Wires


class Estimate(NamedTuple):
    """A cost in CX: a construction is not expected to beat `least`, and never exceeds `most`.

    One that hands smaller statements back to the synthesiser has no `most`. `least_t` is the same
    for T gates, and is infinite for one that takes rotations.
    """

    least: float
    most: float = inf
    least_t: float = 0


@dataclass(frozen=True)
class Construction:
    """One way to make a circuit for a gate or an alternation.

    `build` may return None, and should once it is past the bound that it is given, in CX.
    `ancillas` is the most clean qubits that it can use. `example` is a program that the table's
    test gives it. Where an entry that `is_final` applies, no later one can save a CX.
    An entry is either for statements with a free angle, or for those with none.
    """

    name: str
    applies: Callable[[Task], object]
    cost: Callable[[Task], Estimate]
    build: Callable[[Task, float], Fragment | None]
    example: str
    ancillas: Callable[[Task], int] = lambda task: 0
    is_final: bool = False
    is_free: bool = False


@dataclass(frozen=True)
class Synthesiser:
    """`clean` qubits hold |0> and may be used; `borrowable` ones may be used if they are put back.

    Clean qubits are taken from the front. Unless `fuse_loops` is set, each round of a loop keeps
    its own gates.
    """

    constructions: tuple[Construction, ...]
    objective: Objective = FEWEST_CX
    clean: range = range(0)
    borrowable: Qubits | range = ()
    fuse_loops: bool = False
    # For each statement asked for, how many ancillas it could use.
    wanted: set[int] = field(default_factory=set, compare=False)
    _known: dict[object, Fragment] = field(default_factory=dict, compare=False)
    _usable: dict[bytes, int] = field(default_factory=dict, compare=False)
    _shifts: dict[bytes, list[tuple[int, int]]] = field(default_factory=dict, compare=False)

    def holding(self, count: int) -> Synthesiser:
        """The synthesiser to use while the first ancillas are taken."""
        return replace(self, clean=self.clean[count:])

    def bare(self) -> Synthesiser:
        """The synthesiser that touches no qubit but the statement's own."""
        return replace(self, clean=range(0), borrowable=())

    def idle(self, busy: Qubits) -> Qubits:
        """The qubits that can be borrowed while these are in use."""
        taken = set(busy)
        return tuple(qubit for qubit in self.borrowable if qubit not in taken)

    def cheapest(self, *fragments: Fragment | None) -> Cheapest:
        """A choice between fragments, by the objective."""
        return Cheapest(self.objective, *fragments)

    @property
    def most_ancillas(self) -> int:
        """The most that any statement so far could have used."""
        return max(self._usable.values(), default=0)

    @recursive
    def cost(self, node: Node) -> int:
        """What any statement's unitary parts cost in the objective, leaving out control on them."""
        if node.is_unitary:
            return self.objective.cost(self.fragment(node))
        times = node.limit if isinstance(node, While) else getattr(node, "count", 1)
        return (times or 1) * sum(map(self.cost, node.children))

    @recursive
    def floor(self, node: Node) -> int:
        """A cost that `cost` is not expected to beat, found without building anything."""
        if self.objective is not FEWEST_CX or not node.is_unitary or node.prepares:
            return 0
        if isinstance(node, Sequence | Repeat):
            return getattr(node, "count", 1) * sum(map(self.floor, node.children))
        if node.key not in self._shifts:
            parts = filter(always_carries, independent_parts(node))
            self._shifts[node.key] = [tables.qubit_counts(part) for part in parts]
        return sum(_least_for_shift(c, t, bool(self.clean)) for c, t in self._shifts[node.key])

    @recursive
    def rotates(self, node: Node) -> bool:
        """Whether the circuits for a statement's unitary parts have a gate outside Clifford+T."""
        if node.is_unitary:
            return bool(self.fragment(node).magic.rotations)
        return any(map(self.rotates, node.children))

    def is_cheaper(self, new: Node, old: Node) -> bool:
        """Whether the first statement costs less. A hopeless second one is not built."""
        return self.cost(new) < self.floor(old) or self.cost(new) < self.cost(old)

    @recursive
    def fragment(self, node: Node) -> Fragment:
        """The best circuit found for a unitary statement, global phase included."""
        if isinstance(node, Sequence):
            return Fragment(tuple(map(self.fragment, node.items)), is_loop=node.is_loop)
        if isinstance(node, Repeat):
            return Fragment((self.fragment(node.body),), times=node.count, is_loop=True)
        if (found := self._known.get(self._key(node))) is None:
            try:
                found = self._search(node)
            except QGCLError as error:
                raise error.at(node.origin) from None
            self._known[self._key(node)] = found
        self.wanted.add(self._usable[node.key])
        return Fragment((found,), origin=node.origin) if node.origin else found

    def _key(self, node: Node, usable: int | None = None) -> object:
        ancillas = min(len(self.clean), self._usable.get(node.key, 0) if usable is None else usable)
        return node.key, ancillas, self.borrowable, self.fuse_loops and node.has_loop

    def _search(self, node: Node) -> Fragment:
        """Branch and bound: the most promising construction first, and none that cannot win."""
        task = Task(node, self)
        fitting = []
        for entry in self.constructions:
            if entry.is_free == node.is_free and entry.applies(task):
                fitting.append(entry)
                if entry.is_final and not (self.objective.counts_t or self.objective.is_depth):
                    break
        if not fitting:
            raise limits.SYNTHESIS.exceeded()
        usable = max(self._usable.get(node.key, 0), *(entry.ancillas(task) for entry in fitting))
        self._usable[node.key] = usable
        best = self.cheapest()
        counts_t, estimates = self.objective.counts_t, ((e.cost(task), e) for e in fitting)
        for estimate, entry in sorted(
            estimates, key=lambda p: (counts_t and p[0].least_t, p[0].least)
        ):
            if estimate.least >= best.bound or (counts_t and estimate.least_t > best.bound_t):
                continue
            # Taking the last ancillas makes the result the same for all who have that many or more.
            task.synthesiser = self.holding(max(0, len(self.clean) - entry.ancillas(task)))
            key = (entry.name, self._key(node, entry.ancillas(task)))
            if key not in self._known and (built := entry.build(task, best.bound)):
                self._known[key] = built if built.how else replace(built, how=entry.name)
            best.offer(self._known.get(key))
            if entry.is_final and not self.objective.is_depth and counts_t and not best.bound_t:
                break
        if best.best is None:
            raise limits.SYNTHESIS.exceeded()
        return best.best

    def on_zero(self, node: Node, target: Wire) -> Fragment:
        """For a statement that moves only `target`, which is known to hold |0>."""
        key = (node.key, "on zero")
        if key not in self._known and node.moved and tables.fits(node):
            if direct := preparation.on_zero(tables.tabulate(node), *target.qubits):
                self._known[key] = direct
        best = self.cheapest(self._known.get(key))
        # On any input, a flip under two controls takes three CX at the least.
        if best.bound > 3:
            best.offer(self.fragment(node))
        return best.fragment


def _least_for_shift(controls: int, bits: int, has_ancillas: bool) -> int:
    """An odd amount carries through every bit, at a Toffoli's six CX or more. A coin reaches each
    bit, a second takes two more Toffolis, and with no ancilla each carry is made more than once."""
    again = 0 if has_ancillas else min(bits, 12) * max(0, bits - 3)
    return 6 * (bits - 2) + bits * (controls > 0) + 12 * (controls > 1 and bits > 2) + again


class Task:
    """A gate or an alternation to be synthesised, with what constructions ask about it."""

    def __init__(self, node: Node, synthesiser: Synthesiser) -> None:
        self.node, self.synthesiser = node, synthesiser
        # A gate's operator, or None; `applies` says which kind a builder gets.
        self.operator: Any = node.operator if isinstance(node, Gate) else None
        self.qubits = qubits_of(node.wires)
        self.controls, self.targets = tables.qubit_counts(node)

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
    def register(self) -> Wires:
        """The register, if all that the statement does is shift one."""
        return (self.is_whole and shifted_register(self.node)) or ()

    @property
    def is_whole(self) -> bool:
        """Whether it is one part, with no loop whose rounds must stay apart."""
        return len(self.parts) == 1 and (self.synthesiser.fuse_loops or not self.node.has_loop)

    @derived
    def small_tables(self) -> list[tables.Table | None]:
        """For each part with at most one target and few controls, its blocks."""
        return [tables.tabulate(part) if self.is_small(part) else None for part in self.parts]

    @derived
    def table(self) -> tables.Table:
        """The blocks of a statement that is one part."""
        return self.small_tables[0] or tables.tabulate(self.node)

    def is_small(self, part: Node) -> bool:
        """Whether a table is sure to be as good as anything else for this part."""
        controls, targets = tables.qubit_counts(part)
        is_whole = self.synthesiser.fuse_loops or not part.has_loop
        return targets <= 1 and controls <= 12 and is_whole and not part.is_free

    def handed_back(self, *nodes: Node) -> Fragment:
        """The synthesiser's circuit for some simpler statements, in order."""
        return join(*map(self.synthesiser.fragment, nodes))
