"""Choosing where on a device a circuit should stand, by what it would lose there."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from heapq import nsmallest
from math import inf

from qgcl2circ_qiskit.calibration import Calibration, Qubits, Usage

# The partial placements that are kept, and how many of them may end on one qubit.
_BEAM, _PER_END = 600, 12
Neighbours = dict[int, dict[int, float]]


def neighbours(qubits: Iterable[int], weights: Mapping[Qubits, float]) -> Neighbours:
    found: Neighbours = {qubit: {} for qubit in qubits}
    for (a, b), weight in weights.items():
        if a in found and b in found and weight < inf:
            found[a][b] = found[b][a] = weight
    return found


def components(graph: Neighbours, roots: Iterable[int]) -> list[list[int]]:
    """Each from its first root outwards, the largest first."""
    seen: set[int] = set()
    found = []
    for root in roots:
        part = [] if root in seen else [root]
        seen.add(root)
        for qubit in part:
            part += (new := [other for other in graph[qubit] if other not in seen])
            seen.update(new)
        found += [part] if part else []
    return sorted(found, key=len, reverse=True)


class Placer:
    """Places qubits so that every pair that has a gate is coupled."""

    def __init__(self, calibration: Calibration, usage: Usage, qubits: Collection[int]) -> None:
        self.device = neighbours(range(calibration.target.num_qubits), calibration.couplers)
        self.graph = neighbours(qubits, usage.pairs)
        self.losses = {
            q: calibration.qubit_losses(usage.pulses[q], usage.readouts[q], usage.waits.get(q, 0))
            for q in qubits
        }

    def loss(self, place: Mapping[int, int]) -> float:
        return sum(
            self.losses[qubit][place[qubit]]
            + sum(n * self.device[place[qubit]].get(place[o], inf) for o, n in others.items()) / 2
            for qubit, others in self.graph.items()
        )

    def best(self, attempt: int) -> dict[int, int] | None:
        """A beam search, from the busiest qubit or from elsewhere; None if it finds no place."""
        busiest = sorted(self.graph, key=lambda qubit: -sum(self.graph[qubit].values()))
        for _ in range(attempt):
            busiest = [q for part in components(self.graph, busiest) for q in part[::-1]]
        order = [qubit for part in components(self.graph, busiest) for qubit in part]
        beam: list[tuple[float, Qubits]] = [(0.0, ())]
        for count, qubit in enumerate(order):
            links = [(k, n) for k, q in enumerate(order[:count]) if (n := self.graph[qubit].get(q))]
            beam = self._extended(beam, qubit, links)
        return dict(zip(order, beam[0][1], strict=True)) if beam else None

    def _extended(
        self, beam: list[tuple[float, Qubits]], qubit: int, links: list[tuple[int, float]]
    ) -> list[tuple[float, Qubits]]:
        by_end: dict[int, list[tuple[float, Qubits]]] = {}
        losses, degree = self.losses[qubit], len(self.graph[qubit])
        # With no placed neighbour every qubit is a candidate, so only the best few can go on.
        for loss, places in beam if links else beam[: _PER_END // 2]:
            for end in self.device[places[links[0][0]]] if links else self.device:
                near = self.device[end]
                if end not in places and len(near) >= degree:
                    gates = sum(count * near.get(places[k], inf) for k, count in links)
                    if (total := loss + losses[end] + gates) < inf:
                        by_end.setdefault(end, []).append((total, (*places, end)))
        return nsmallest(
            _BEAM, (one for some in by_end.values() for one in nsmallest(_PER_END, some))
        )


def region(calibration: Calibration, usage: Usage, size: int, share: float) -> Neighbours | None:
    """A connected part of the device with room for so many qubits, without what is broken and
    without the worst `share` of the rest, or as much of that as can be spared."""
    mean = [sum(counts.values()) / size for counts in (usage.pulses, usage.readouts, usage.waits)]
    qubits = dict(enumerate(calibration.qubit_losses(*mean)))
    # Swaps about double the gates.
    gates = 2 * usage.pairs.total() / size or 1
    couplers = {pair: gates * loss for pair, loss in calibration.couplers.items()}
    finite = sorted(loss for loss in (*qubits.values(), *couplers.values()) if loss < inf)
    for part in (share, share / 2, share / 4, 0) if finite else ():
        most = finite[int((1 - part) * (len(finite) - 1))]
        kept = (qubit for qubit, loss in qubits.items() if loss <= most)
        graph = neighbours(kept, {pair: loss for pair, loss in couplers.items() if loss <= most})
        largest = next(iter(components(graph, graph)), [])
        if len(largest) >= size:
            return {qubit: graph[qubit] for qubit in sorted(largest)}
    return None
