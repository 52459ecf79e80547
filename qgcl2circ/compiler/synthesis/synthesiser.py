"""The search for the cheapest plan for a unitary statement, over a table of constructions.

A plan is a fragment in which each smaller request is only referred to, so its cost is a sum. Each
shape is searched once for each range of ancillas, and only the winner is ever put on real qubits.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from itertools import chain
from math import inf, pi
from typing import Any

from qgcl2circ.base import limits
from qgcl2circ.base.recursion import recursive
from qgcl2circ.circuit.fragment import Fragment, join, relabelled
from qgcl2circ.circuit.gates import CX, p
from qgcl2circ.circuit.objectives import FEWEST_CX, Ceiling, Cheapest, Objective
from qgcl2circ.compiler.synthesis import preparation, tables
from qgcl2circ.compiler.synthesis.cubes import Cube, within
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.compiler.synthesis.room import Room, Sizes, Steps
from qgcl2circ.compiler.synthesis.shapes import shape_of
from qgcl2circ.compiler.synthesis.task import Construction, Task
from qgcl2circ.compiler.synthesis.task import Estimate as Estimate
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir.analysis.parts import independent_parts
from qgcl2circ.ir.analysis.shifts import always_carries
from qgcl2circ.ir.nodes import Node, Repeat, Sequence, While
from qgcl2circ.ir.placement import Qubits, qubit
from qgcl2circ.ir.types import Wire

# For each size of room, the plan, or a ceiling that none could meet.
Outcomes = Steps[Fragment | Ceiling]
_ENDLESS = 2**255
# What stands for a plan that is past the ceiling. It makes whatever holds it lose.
TOO_DEAR = Fragment((CX(0, 1), p(0, pi / 4)), times=2 * _ENDLESS)


class _Request:
    """All that is known of one shape. Plans are on the qubits of the first statement to have it."""

    def __init__(self, task: Task, entries: list[Construction]) -> None:
        self.task, self.entries = task, entries
        self.front = Outcomes()
        self.attempts = [Outcomes() for _ in entries]


@dataclass
class Synthesiser:
    """Unless `fuse_loops` is set, each round of a loop keeps its own gates."""

    constructions: tuple[Construction, ...]
    objective: Objective = FEWEST_CX
    room: Room = field(default_factory=Room)
    fuse_loops: bool = False
    ceiling: Ceiling = field(default_factory=Ceiling)
    small_parts: dict[Hashable, Any] = field(default_factory=dict)
    _requests: dict[tuple[bytes, bool], _Request] = field(default_factory=dict)
    _on_zero: dict[bytes, Fragment | None] = field(default_factory=dict)
    _shifts: dict[bytes, list[tuple[int, int]]] = field(default_factory=dict)

    def within(self, room: Room) -> Synthesiser:
        """The same, with other spare qubits."""
        other = object.__new__(Synthesiser)
        other.__dict__.update(self.__dict__, room=room)
        return other

    def holding(self, count: int) -> Synthesiser:
        """The synthesiser to use while the first ancillas are taken."""
        return self.within(self.room.holding(count))

    def bare(self, borrowable: Qubits = ()) -> Synthesiser:
        """The synthesiser that touches no qubit but the statement's own, and these."""
        return self.within(Room(borrowable=dict.fromkeys(borrowable)))

    def cheapest(self, *fragments: Fragment | None) -> Cheapest:
        """A choice between fragments, by the objective."""
        return Cheapest(self.objective, *fragments)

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
        return sum(_least_for_shift(c, t, self.room.has()) for c, t in self._shifts[node.key])

    @recursive
    def rotates(self, node: Node) -> bool:
        """Whether the circuits for a statement's unitary parts have a gate outside Clifford+T."""
        if node.is_unitary:
            return bool(self.fragment(node).magic.rotations)
        return any(map(self.rotates, node.children))

    def is_cheaper(self, new: Node, old: Node) -> bool:
        """Whether the first statement costs less. The second is planned only that far."""
        cost, rival = self.cost(new), self.within(self.room)
        if new.is_unitary and cost < _ENDLESS:
            rival.ceiling = self.objective.ceiling(self.fragment(new))
        return cost < self.floor(old) or cost < rival.cost(old)

    @recursive
    def fragment(self, node: Node) -> Fragment:
        """The best plan for a unitary statement, global phase included, or else `TOO_DEAR`."""
        if isinstance(node, Sequence):
            return self.in_turn(node.items, is_loop=node.is_loop)
        if isinstance(node, Repeat):
            return Fragment((self.fragment(node.body),), times=node.count, is_loop=True)
        key, qubits = shape_of(node)
        clean, idle = self.room.sizes(qubits)
        # No construction borrows more than a register as long as its statement.
        sizes, name = Sizes(clean, min(idle, len(qubits))), (key, self.fuse_loops and node.has_loop)
        try:
            if (request := self._requests.get(name)) is None:
                request = self._requests[name] = self._request(node)
            plan = self._recalled(request.front, sizes) or self._search(request, sizes)
        except QGCLError as error:
            raise error.at(node.origin) from None
        if plan is TOO_DEAR:
            return plan
        wired = relabelled(plan, self.room.standing_for(request.task.qubits, qubits))
        wired.origin = node.origin
        return wired

    def flipper(self, outer: Cube = ()) -> Callable[[Cube, int], Fragment]:
        """What adders ask for a flip of a qubit under a cube, and under `outer` too."""
        return lambda cube, target: self.fragment(within(outer + cube, flip(qubit(target))))

    def joined(self, pieces: Iterable[Fragment], bound: float = inf, **labels: Any) -> Fragment:
        """Pieces in order, each planned within what the others have left of the ceiling.

        It gives up, with `TOO_DEAR`, once they are past that or have more CX than the bound.
        """
        whole, objective, taken = self.ceiling, self.objective, []
        try:
            for piece in pieces:
                taken.append(piece)
                bound -= piece.cx
                if whole.cost < inf:
                    cost, cx, t = self.ceiling
                    t = t if t == inf else max(0, t - objective.t(piece))
                    self.ceiling = Ceiling(cost - objective.cost(piece), cx - piece.cx, t)
                if bound < 0 or self.ceiling.cost < 0:
                    return TOO_DEAR
        finally:
            self.ceiling = whole
        return Fragment(tuple(taken), **labels)

    def in_turn(self, nodes: Iterable[Node], bound: float = inf, **labels: Any) -> Fragment:
        """`joined`, for statements."""
        return self.joined(map(self.fragment, nodes), bound, **labels)

    def around(self, outer: Fragment, inner: Node) -> Fragment:
        """V; U; V†."""
        whole = self.joined(chain((outer, outer.inverse), map(self.fragment, [inner])))
        return whole if whole is TOO_DEAR else join(outer, whole.items[2], outer.inverse)

    def best_of(self, offers: Iterable[Fragment | None]) -> Fragment:
        """The cheapest offer, each planned within the cost of the best before it."""
        whole, best = self.ceiling, self.cheapest()
        try:
            for offer in offers:
                if offer and offer.cx < _ENDLESS:
                    best.offer(offer)
                    self.ceiling = whole.lowered(best.ceiling)
        finally:
            self.ceiling = whole
        return best.best or TOO_DEAR

    def _request(self, node: Node) -> _Request:
        task, entries = Task(node, self), []
        for entry in self.constructions:
            if entry.applies(task):
                entries.append(entry)
                if entry.is_final and not (self.objective.counts_t or self.objective.is_depth):
                    break
        return _Request(task, entries)

    def _recalled(self, known: Outcomes, sizes: Sizes) -> Fragment | None:
        found = known.get(sizes, self.room)
        if isinstance(found, Ceiling):
            return TOO_DEAR if found.covers(self.ceiling) else None
        return found

    def _kept(self, known: Outcomes, sizes: Sizes, asked: Room, plan: Fragment | None) -> Fragment:
        """A plan past the ceiling may not be the best, so only the ceiling is remembered."""
        is_good = plan and plan.cx < _ENDLESS and self.objective.cost(plan) <= self.ceiling.cost
        known.add(sizes, asked, plan if plan and is_good else self.ceiling)
        return self._recalled(known, sizes) or TOO_DEAR

    def _search(self, request: _Request, sizes: Sizes) -> Fragment:
        """Branch and bound: the most promising construction first, and none that cannot win."""
        task, outer, counts_t = request.task, request.task.synthesiser, self.objective.counts_t
        task.synthesiser = inner = self.within(Room.around(task.qubits, sizes))
        # What served with less room serves here too, so the front can only fall.
        earlier = request.front.within(sizes, inner.room)
        best = self.cheapest(*(plan for plan in earlier if isinstance(plan, Fragment)))
        inner.ceiling, own = self.ceiling.lowered(best.ceiling), inf
        estimates = [entry.cost(task) for entry in request.entries]
        offers = zip(estimates, request.entries, request.attempts, strict=True)
        for estimate, entry, attempts in sorted(offers, key=lambda offer: offer[0].rank(counts_t)):
            # A plan that only ties with the ceiling may still have less depth.
            bound = min(own, best.bound + 1, inner.ceiling.cx + 1)
            if estimate.least >= bound or (counts_t and estimate.least_t > inner.ceiling.t):
                continue
            plan = inner._attempt(entry, task, bound, attempts, sizes)
            if plan is not TOO_DEAR:
                best.offer(plan)
                inner.ceiling = self.ceiling.lowered(best.ceiling)
                own = best.bound if best.best is plan else own
            if entry.is_final and not self.objective.is_depth and not best.ceiling.t:
                break
        task.synthesiser = outer
        if best.best is None and self.ceiling.cost == inf:
            raise limits.SYNTHESIS.exceeded()
        return self._kept(request.front, sizes, inner.room, best.best)

    def _attempt(
        self, entry: Construction, task: Task, bound: float, known: Outcomes, sizes: Sizes
    ) -> Fragment:
        # A builder that gives up has done so for this bound alone.
        judge = self.within(self.room)
        judge.ceiling = self.ceiling._replace(cx=bound)
        if found := judge._recalled(known, sizes):
            return found
        task.synthesiser = builder = self.within(self.room.watched())
        built = entry.build(task, bound if self.ceiling.cost == inf else min(bound, _ENDLESS))
        named = built and (built if built.how else join(built, how=entry.name))
        return judge._kept(known, sizes, builder.room, named)

    def on_zero(self, node: Node, target: Wire) -> Fragment:
        """For a statement that moves only `target`, which is known to hold |0>."""
        if node.key not in self._on_zero and node.moved and tables.fits(node):
            self._on_zero[node.key] = preparation.on_zero(tables.tabulate(node), *target.qubits)
        best = self.cheapest(self._on_zero.get(node.key))
        # On any input, a flip under two controls takes three CX at the least.
        if best.bound > 3:
            best.offer(self.fragment(node))
        return best.fragment


def _least_for_shift(controls: int, bits: int, has_ancillas: bool) -> int:
    """An odd amount carries through every bit, at a Toffoli's six CX or more. A coin reaches each
    bit, a second takes two more Toffolis, and with no ancilla each carry is made more than once."""
    again = 0 if has_ancillas else min(bits, 12) * max(0, bits - 3)
    carries = 6 * (bits - 2) + bits * (controls > 0) + 12 * (controls > 1 and bits > 2) + again
    return min(carries, bits * (bits - 1) + 3) if controls == 1 else carries
