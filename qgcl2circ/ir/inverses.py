"""Inverses of unitary statements."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.ir.nodes import (
    Abort,
    Dependent,
    Gate,
    Local,
    Node,
    Observation,
    Qif,
    Repeat,
    Sequence,
    unknown,
)
from qgcl2circ.ir.tables import Table
from qgcl2circ.ir.varied import Varied


def inverse(node: Node) -> Node:
    """The inverse of a unitary node."""
    if isinstance(node, Gate):
        label = node.label and (node.label[:-1] if node.label[-1] == "†" else node.label + "†")
        return replace(node, operator=node.operator.inverse(), label=label)
    if isinstance(node, Varied):
        return replace(node, inverted=not node.inverted)
    if isinstance(node, Qif) and isinstance(node.branches, Table):
        return replace(node, branches=node.branches.inverse(inverse))
    if isinstance(node, Sequence):
        node = replace(node, items=node.items[::-1])
    elif not isinstance(node, Qif | Repeat | Dependent):
        raise unknown(node)
    return node.map(inverse)


def is_invertible(node: Node) -> bool:
    """Whether a statement is unitary, once the records that it reads are known."""
    return node.is_unitary or not any(
        isinstance(n, Abort | Local | Observation) for n in node.skim()
    )
