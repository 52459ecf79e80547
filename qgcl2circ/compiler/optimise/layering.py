"""Reordering gates that commute, for fewer layers of CX."""

from __future__ import annotations

from collections import defaultdict
from heapq import heapify, heappop, heappush

from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, Turn
from qgcl2circ.compiler.optimise.cancelling import axis_of

# A longer group of commuting gates is cut, which bounds the number of dependencies.
_LONGEST_GROUP = 64


def layered(gates: tuple[Primitive, ...]) -> Fragment:
    """The same gates, by list scheduling: the one with the longest chain after it goes first."""
    followers = _followers(gates)
    waiting, chain = [0] * len(gates), [0] * len(gates)
    for place in reversed(range(len(gates))):
        for later in followers[place]:
            waiting[later] += 1
        longest = max((chain[later] for later in followers[place]), default=0)
        chain[place] = longest + isinstance(gates[place], CX)
    layers: dict[int, int] = defaultdict(int)

    def start(place: int) -> int:
        gate = gates[place]
        return max(layers[gate.control], layers[gate.target]) if isinstance(gate, CX) else 0

    ready = [(0, -chain[place], place) for place in range(len(gates)) if not waiting[place]]
    heapify(ready)
    order = []
    while ready:
        hoped, priority, place = heappop(ready)
        if hoped < start(place):
            heappush(ready, (start(place), priority, place))
            continue
        order.append(gate := gates[place])
        if isinstance(gate, CX):
            layers[gate.control] = layers[gate.target] = hoped + 1
        for later in followers[place]:
            waiting[later] -= 1
            if not waiting[later]:
                heappush(ready, (start(later), -chain[later], later))
    return join(*order)


def _followers(gates: tuple[Primitive, ...]) -> list[list[int]]:
    """For each gate, those that must wait for it. On one qubit, gates about one axis commute."""
    followers: list[list[int]] = [[] for _ in gates]
    groups: dict[int, tuple[str | None, list[int], list[int]]] = {}
    close = precision().invisible
    for place, gate in enumerate(gates):
        axes: dict[int, str | None] = (
            {gate.control: "z", gate.target: "x"}
            if isinstance(gate, CX)
            else {gate.qubit: gate.axis if isinstance(gate, Turn) else axis_of(gate.matrix, close)}
        )
        for qubit, axis in axes.items():
            last, before, group = groups.get(qubit, (None, [], []))
            if axis is None or axis != last or len(group) == _LONGEST_GROUP:
                before, group = group, []
            for earlier in before:
                followers[earlier].append(place)
            groups[qubit] = axis, before, [*group, place]
    return followers
