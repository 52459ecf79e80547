"""Inverses of unitary statements, and spotting a statement beside its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qgcl2circ.program.nodes import (
    Abort,
    Gate,
    Local,
    Node,
    Observation,
    Qif,
    Sequence,
    sequence,
    statements,
    total,
)
from qgcl2circ.recursion import recursive
from qgcl2circ.tolerances import precision


def inverse(node: Node) -> Node:
    """The inverse of a unitary node."""
    if isinstance(node, Gate):
        label = node.label and (node.label[:-1] if node.label[-1] == "†" else node.label + "†")
        return replace(node, operator=node.operator.inverse(), label=label)
    if isinstance(node, Sequence):
        node = replace(node, items=node.items[::-1])
    return node.map(inverse)


def is_invertible(node: Node) -> bool:
    """Whether a statement is unitary, once the records that it reads are known."""
    return node.is_unitary or not any(
        isinstance(n, Abort | Local | Observation) for n in node.walk()
    )


def conjugation(body: Node) -> tuple[Node, Node] | None:
    """V and U, if the statement is V; U; V†. V may be run where the statement is not."""
    items, count = statements(body), 0
    while 2 * count + 1 < len(items) and are_inverses(items[count], items[-1 - count]):
        count += 1
    return (total(sequence(*items[:count])), sequence(*items[count:-count])) if count else None


@recursive
def are_inverses(first: Node, second: Node) -> bool:
    if type(first) is not type(second) or not (first.is_unitary and second.is_unitary):
        return False
    if first.size != second.size or set(first.wires) != set(second.wires):
        return False
    if first.prepares or second.prepares:
        return False
    if isinstance(first, Gate) and isinstance(second, Gate) and first.operator.dim <= 16:
        product = (
            first.operator.matrix @ second.operator.matrix if first.targets == second.targets else 0
        )
        if np.abs(product - np.eye(first.operator.dim)).max() < precision().invisible:
            return True
    if isinstance(first, Qif) and isinstance(second, Qif):
        same = [b.values for b in first.branches] == [b.values for b in second.branches]
        pairs = zip(first.children, second.children, strict=False)
        return same and first.coins == second.coins and all(are_inverses(*pair) for pair in pairs)
    return inverse(first).key == second.key
