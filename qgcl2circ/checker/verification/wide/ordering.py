"""An order of the qubits in which those that interact are near each other."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence

from qgcl2circ.circuit.trace import Unitary

# A qubit with more neighbours than this cannot be near them all, and goes in front.
_HUB = 8


def in_order(gates: Iterable[Unitary], qubits: Sequence[int]) -> list[int]:
    """The hubs, and then each connected part from its far end: breadth first, which suits a ladder,
    or depth first, which suits a tree."""
    near: dict[int, set[int]] = defaultdict(set)
    for gate in gates:
        for qubit in gate.qubits if len(gate.qubits) <= 3 else ():
            near[qubit].update(set(gate.qubits) - {qubit})
    order = [qubit for qubit in qubits if len(near[qubit]) > _HUB]
    placed = set(order)

    def reached(start: int, is_deep: bool = False) -> list[int]:
        found: dict[int, None] = {}
        pending = deque([start])
        while pending:
            if (qubit := pending.pop() if is_deep else pending.popleft()) not in found:
                found[qubit] = None
                new = near[qubit] - placed - found.keys()
                pending += sorted(new, key=lambda q: (len(near[q]), q), reverse=is_deep)
        return list(found)

    def stretch(part: list[int]) -> int:
        """For each qubit, how far on its last neighbour is."""
        place = {qubit: k for k, qubit in enumerate(part)}
        return sum(max(place.get(other, 0) for other in (q, *near[q])) - place[q] for q in part)

    for qubit in qubits:
        if qubit not in placed:
            end = reached(qubit)[-1]
            order += min(reached(end), reached(end, is_deep=True), key=stretch)
            placed.update(order)
    return order
