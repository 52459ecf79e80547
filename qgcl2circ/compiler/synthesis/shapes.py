"""What a statement is, apart from which qubits it is on."""

from __future__ import annotations

from hashlib import blake2b
from typing import NamedTuple

from qgcl2circ.base.recursion import recursive
from qgcl2circ.ir.nodes import Node, Power
from qgcl2circ.ir.placement import Qubits, placed
from qgcl2circ.ir.substitution import renamed


class Shape(NamedTuple):
    """Two statements with one `key` differ by a renaming of their `qubits`, in order."""

    key: bytes
    qubits: Qubits


def shape_of(node: Node) -> Shape:
    """For a unitary statement whose wires have places. It is kept on the node."""
    found = node.__dict__.get("shape")
    if found is None:
        found = node.__dict__["shape"] = _shape(node)
    return found


@recursive
def _shape(node: Node) -> Shape:
    number: dict[int, int] = {}

    def numbered(qubits: Qubits) -> list[int]:
        return [number.setdefault(qubit, len(number)) for qubit in qubits]

    parts: list[object] = [(wire.dim, *numbered(wire.qubits)) for wire in node.operands]
    parts += [(key, numbered(qubits)) for key, qubits in map(shape_of, node.children)]
    if isinstance(node, Power):
        # A formula names its wires.
        node = renamed(node, lambda wire: (placed(wire.dim, tuple(numbered(wire.qubits))),))
    text = repr((type(node).__name__, parts)).encode() + node._details()
    return Shape(blake2b(text, digest_size=16).digest(), tuple(number))
