"""An order of the qubits in which those that interact are near each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from qgcl2circ.circuit.trace import Unitary

# A qubit with more neighbours than this cannot be near them all, and goes in front.
_HUB = 8


def in_order(gates: Iterable[Unitary], qubits: Sequence[int]) -> list[int]:
    """The hubs, and then a breadth-first search from the far end of each connected part."""
    near: dict[int, set[int]] = defaultdict(set)
    for gate in gates:
        for qubit in gate.qubits if len(gate.qubits) <= 3 else ():
            near[qubit].update(set(gate.qubits) - {qubit})
    order = [qubit for qubit in qubits if len(near[qubit]) > _HUB]
    placed = set(order)

    def reached(start: int) -> list[int]:
        found, seen = [start], {start}
        for qubit in found:
            new = sorted(near[qubit] - seen - placed, key=lambda q: (len(near[q]), q))
            found += new
            seen.update(new)
        return found

    for qubit in qubits:
        if qubit not in placed:
            part = reached(reached(qubit)[-1])
            order += part
            placed.update(part)
    return order
