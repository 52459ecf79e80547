"""Dropping the unitary work that no later measurement can notice."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.nodes import (
    SKIP,
    Abort,
    Dependent,
    Gate,
    Local,
    Measure,
    Node,
    Qif,
    Repeat,
    Sequence,
    While,
    is_skip,
    sequence,
    unknown,
)
from qgcl2circ.ir.types import Wire


class Demand(NamedTuple):
    """What matters later: the basis values of `values`, and on `coherent` the phases as well."""

    values: frozenset[Wire] = frozenset()
    coherent: frozenset[Wire] = frozenset()

    def __or__(self, other: Demand) -> Demand:
        return Demand(self.values | other.values, self.coherent | other.coherent)


@recursive
def sliced(node: Node, after: Demand) -> tuple[Node, Demand]:
    """A statement with the same outcomes and the same effect on what is demanded after it."""
    if node.is_unitary and not node.moved & after.values and after.coherent.isdisjoint(node.wires):
        return SKIP, after
    if isinstance(node, Sequence):
        items = []
        for item in reversed(node.items):
            item, after = sliced(item, after)
            items += [] if is_skip(item) else [item]
        items.reverse()
        kept = node.is_loop and len(items) > 1
        return replace(node, items=tuple(items)) if kept else sequence(*items), after
    if isinstance(node, Repeat | While):
        return _sliced_loop(node, after)
    if isinstance(node, Measure):
        before = after
        arms = {}
        for child in node.children:
            arms[id(child)], demand = sliced(child, after)
            before |= demand
        return node.map(lambda child: arms[id(child)]), before | _measuring(node)
    if isinstance(node, Local):
        own = frozenset(node.state.wires)
        # Restored wires are used again with no reset, so the gates that restore them matter.
        body, before = sliced(node.body, after | Demand(own) if node.is_restored else after)
        if own.isdisjoint(body.wires):
            return body, before
        return replace(node, body=body), Demand(before.values - own, before.coherent - own)
    if not isinstance(node, Gate | Abort | Qif | Dependent):
        raise unknown(node)
    wires = frozenset(node.wires)
    # Alternations keep their branches whole, because a branch exposes even a global phase.
    return node, after | Demand(wires, node.moved)


def _measuring(node: Measure | While) -> Demand:
    targets = frozenset(node.targets)
    return Demand(targets, frozenset() if node.instrument.is_diagonal else targets)


def _sliced_loop(node: Repeat | While, after: Demand) -> tuple[Node, Demand]:
    demand = after | _measuring(node) if isinstance(node, While) else after
    while True:
        body, before = sliced(node.body, demand)
        if demand | before == demand:
            break
        demand |= before
    if isinstance(node, Repeat) and is_skip(body):
        return SKIP, after
    return replace(node, body=body), demand
