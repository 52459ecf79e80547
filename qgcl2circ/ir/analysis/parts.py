"""Splitting a unitary statement into parts that commute with each other."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import replace

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.nodes import (
    SKIP,
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    Repeat,
    Sequence,
    is_loop,
    sequence,
    unknown,
)
from qgcl2circ.ir.types import Wire, Wires


def independent_parts(node: Node) -> list[Node]:
    """Parts that move disjoint wires and share only controls. Their product is the statement."""
    leader: dict[Wire, Wire] = {wire: wire for wire in node.moved}

    def find(wire: Wire) -> Wire:
        while leader[wire] is not wire:
            leader[wire] = leader[leader[wire]]
            wire = leader[wire]
        return wire

    for ties in _ties(node):
        for wire in ties[1:]:
            leader[find(wire)] = find(ties[0])

    def part_of(gate: Node, coins: Wires) -> Hashable:
        tied = (find(wire) for wire in (*coins, *gate.wires) if wire in leader)
        return next(tied, gate.wires)

    parts = _split(node, (), part_of)
    return [node] if len(parts) == 1 else list(parts.values())


def _ties(node: Node) -> Iterator[Wires]:
    """For each gate, the wires among its own and its controls that the statement moves."""
    pending: list[tuple[Node, Wires]] = [(node, ())]
    while pending:
        inner, coins = pending.pop()
        is_leaf = isinstance(inner, Gate | Power)
        own = (
            *coins,
            *(w for w in (inner.wires if is_leaf else inner.operands) if w in node.moved),
        )
        if is_leaf:
            yield own
        else:
            pending += [(child, own) for child in reversed(inner.children)]


@recursive
def _split(
    node: Node, coins: Wires, part_of: Callable[[Node, Wires], Hashable]
) -> dict[Hashable, Node]:
    if isinstance(node, Gate | Power):
        return {part_of(node, coins): node}
    if not isinstance(node, Qif | Repeat | Sequence):
        raise unknown(node)
    pieces: dict[Hashable, dict[int, Node]] = defaultdict(dict)
    for position, child in enumerate(node.children):
        for part, piece in _split(child, coins + node.operands, part_of).items():
            pieces[part][position] = piece
    return {part: _rebuilt(node, children) for part, children in pieces.items()}


def _rebuilt(node: Node, children: dict[int, Node]) -> Node:
    if isinstance(node, Qif):
        pairs = enumerate(node.branches)
        branches = tuple(Branch(old.values, children.get(k, SKIP)) for k, old in pairs)
        return replace(node, branches=branches)
    if isinstance(node, Repeat):
        return replace(node, body=children[0])
    if is_loop(node) and len(children) > 1:
        return Sequence(tuple(children.values()), is_loop=True, origin=node.origin)
    return sequence(*children.values())
