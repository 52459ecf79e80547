"""Spotting a statement beside its own inverse."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import precision
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import Gate, Node, Qif, sequence, statements, total
from qgcl2circ.ir.types import Wire, dimension

# How far from either end of a statement the two halves of a conjugation are looked for.
_REACH = 64


def commute(first: Node, second: Node) -> bool:
    """Whether neither moves a wire of the other."""
    return first.moved.isdisjoint(second.wires) and second.moved.isdisjoint(first.wires)


def conjugation(body: Node) -> tuple[Node, Node] | None:
    """V and U, if the statement is V; U; V†, once statements that commute are put in order.

    V may be run where the statement is not.
    """
    items, outer = list(statements(body)), []
    while len(items) > 2 and (pair := _outermost_inverses(items)):
        del items[pair[1]]
        outer.append(items.pop(pair[0]))
    return (total(sequence(*outer)), sequence(*items)) if outer else None


def _outermost_inverses(items: list[Node]) -> tuple[int, int] | None:
    if are_inverses(items[0], items[-1]):
        return 0, len(items) - 1
    closing: dict[frozenset[Wire], list[int]] = {}
    for k in _leading(items[::-1]):
        closing.setdefault(frozenset(items[-1 - k].wires), []).append(len(items) - 1 - k)
    for first in _leading(items):
        for last in closing.get(frozenset(items[first].wires), ()):
            if first < last and are_inverses(items[first], items[last]):
                return first, last
    return None


def _leading(items: list[Node]) -> Iterator[int]:
    """The places of the unitary statements that commute with all before them."""
    moved: set[Wire] = set()
    used: set[Wire] = set()
    for k, item in enumerate(takewhile(lambda item: item.is_unitary, items[:_REACH])):
        if item.wires and moved.isdisjoint(item.wires) and used.isdisjoint(item.moved):
            yield k
        moved |= item.moved
        used.update(item.wires)


@recursive
def are_inverses(first: Node, second: Node) -> bool:
    if type(first) is not type(second) or not (first.is_unitary and second.is_unitary):
        return False
    if first.size != second.size or set(first.wires) != set(second.wires):
        return False
    if first.prepares or second.prepares:
        return False
    is_small = dimension(first.operands) <= 16 and not (first.is_free or second.is_free)
    if isinstance(first, Gate) and isinstance(second, Gate) and is_small:
        product = (
            first.operator.matrix @ second.operator.matrix if first.targets == second.targets else 0
        )
        if np.abs(product - np.eye(first.operator.dim)).max() < precision().invisible:
            return True
    if isinstance(first, Qif) and isinstance(second, Qif):
        if first.coins != second.coins:
            return False
        same = [b.values for b in first.branches] == [b.values for b in second.branches]
        pairs = zip(first.children, second.children, strict=False)
        return same and all(are_inverses(*pair) for pair in pairs)
    return inverse(first).key == second.key
