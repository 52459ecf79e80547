"""Arranging a run of rotations so that they join few pairs of qubits.

A rotation can leave its two results either way round at no cost. With the right choices, a walk
on a line needs only neighbours on a line.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from qgcl2circ.base.tolerances import precision
from qgcl2circ.compiler.one_hot.givens import FreeMix, Mix
from qgcl2circ.ir import matrices
from qgcl2circ.ir.nodes import Node, gate, located, sequence
from qgcl2circ.ir.substitution import substitute
from qgcl2circ.ir.types import Wire

# None stands between two rounds of a loop.
Item = Mix | Node | None


def merged(items: Iterable[Item], across_rounds: bool) -> list[Item]:
    """Each gate multiplied into the one before it, if that covers its qubits."""
    result: list[Item] = []
    last: dict[Wire, int] = {}
    for item in items:
        if isinstance(item, Mix):
            place, *others = {last.get(slot) for slot in item.slots}
            earlier = None if others or place is None else result[place]
            if place is not None and type(earlier) is Mix and type(item) is Mix:
                rows = [earlier.slots.index(slot) for slot in item.slots]
                matrix = earlier.matrix.copy()
                matrix[rows] = item.matrix @ matrix[rows]
                result[place] = replace(earlier, matrix=matrix)
                continue
            last.update(dict.fromkeys(item.slots, len(result)))
        elif item is not None:
            last.update(dict.fromkeys(item.wires, len(result)))
        elif not across_rounds:
            last.clear()
        result.append(item)
    return result


class _Links:
    """For each rotation, the ones before and after it on each of its two qubits."""

    def __init__(self, items: Sequence[Item]) -> None:
        self.before: dict[int, list[int | None]] = {}
        self.after: dict[int, list[int | None]] = defaultdict(lambda: [None, None])
        last: dict[Wire, tuple[int, int]] = {}
        for k, item in enumerate(items):
            if isinstance(item, Mix) and len(item.slots) == 2:
                self.before[k] = [last[slot][0] if slot in last else None for slot in item.slots]
                for side, slot in enumerate(item.slots):
                    if slot in last:
                        self.after[last[slot][0]][last[slot][1]] = k
                    last[slot] = k, side

    def rejoins(self, k: int, entry: int, exit: int) -> bool:
        """Whether the rotations on these two sides could have both their qubits in common."""
        earlier, later = self.before[k][entry], self.after[k][exit]
        if earlier is None or later is None:
            return False
        others = {other for other in self.before[later] if other not in (k, None)}
        return not others.isdisjoint([earlier, *self.after[earlier]])

    def prefers_crossing(self, k: int) -> bool:
        sides = product((0, 1), repeat=2)
        return sum(self.rejoins(k, i, j) * (1 if i != j else -1) for i, j in sides) > 0


def oriented(items: Sequence[Item]) -> tuple[list[Item], dict[Wire, Wire]]:
    """The same gates, and the qubit that ends with what each qubit would have held."""
    links, least = _Links(items), precision().invisible
    moved: dict[Wire, Wire] = {}
    result: list[Item] = []
    for k, item in enumerate(items):
        if not isinstance(item, Mix):
            images = {wire: (moved[wire],) for wire in item.wires if wire in moved} if item else {}
            result.append(substitute(item, images) if item and images else item)
            continue
        placed = replace(item, slots=tuple(moved.get(slot, slot) for slot in item.slots))
        stays, crosses = (np.abs(item.matrix[[0, -1], 0]) > least) | isinstance(item, FreeMix)
        if len(item.slots) == 2 and crosses and (not stays or links.prefers_crossing(k)):
            placed = placed.crossed()
            moved.update(zip(item.slots, placed.slots[::-1], strict=True))
        result.append(placed)
    return result, moved


def in_line(slots: Sequence[Wire], items: Iterable[Item]) -> list[Wire]:
    """The qubits in an order that keeps those of each rotation close."""
    neighbours: dict[Wire, dict[Wire, None]] = {slot: {} for slot in slots}
    for item in items:
        if isinstance(item, Mix) and item.slots[0] in neighbours:
            for one, other in product(item.slots, repeat=2):
                neighbours[one][other] = None

    def outwards(start: Wire) -> list[Wire]:
        order, seen = [start], {start}
        for slot in order:
            order += (new := [other for other in neighbours[slot] if other not in seen])
            seen.update(new)
        return order

    return list(dict.fromkeys([*outwards(outwards(slots[0])[-1]), *slots]))


def from_known_starts(items: Iterable[Item], excited: Iterable[Wire]) -> Iterator[Item]:
    """The first rotation of a qubit that is known to be 1 only prepares a state, with one CX."""
    known = set(excited)
    for item in items:
        if type(item) is Mix and len(item.slots) == 2 and not known.isdisjoint(item.slots):
            side = int(item.slots[1] in known)
            stays, goes = item.matrix[[side, 1 - side], side].tolist()
            source, target = item.slots[side], item.slots[1 - side]
            turn = np.array([[stays, -goes.conjugate()], [goes, stays.conjugate()]])
            yield located(
                sequence(gate(turn, target), gate(matrices.CX, target, source)), item.origin
            )
            known.remove(source)
            continue
        known.difference_update(item.slots if isinstance(item, FreeMix) else ())
        known.difference_update(item.wires if isinstance(item, Node) else ())
        yield item
