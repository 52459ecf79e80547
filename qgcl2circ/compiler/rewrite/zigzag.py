"""Ordering commuting gates for a device with few couplings.

A coin that has been swapped along its register in one step can meet the same qubits on its way
back, if the next step lists them in the opposite order.
"""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.ir.nodes import Node, Repeat, Sequence, sequence


def _mirrored(node: Node) -> Node:
    node = node.map(_mirrored)
    if isinstance(node, Sequence) and node.is_unitary and not node.moved:
        return replace(node, items=node.items[::-1])
    return node


def zigzag(node: Node) -> Node:
    """The same statement, with diagonal gates in reverse order in every other round of a loop."""
    if not node.has_loop:
        return node
    node = node.map(zigzag)
    if isinstance(node, Repeat) and node.count > 1:
        pair = Sequence((node.body, _mirrored(node.body)), is_loop=True)
        return sequence(
            replace(node, count=node.count // 2, body=pair), *[node.body] * (node.count % 2)
        )
    if isinstance(node, Sequence) and node.is_loop:
        rounds = (_mirrored(item) if k % 2 else item for k, item in enumerate(node.items))
        return replace(node, items=tuple(rounds))
    return node
