"""Loops rewritten so that more of their shifts can share a Fourier frame."""

from __future__ import annotations

from dataclasses import replace

from qgcl2circ.compiler.synthesis.modular import add
from qgcl2circ.ir.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Node,
    Qif,
    Repeat,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import is_binary
from qgcl2circ.ir.types import Wires, dimension

_MOST_LOW_BITS = 2


def reshaped(node: Node) -> Node:
    """Each unitary loop with its lowest bits split off, or else turned, if either can help."""
    if not node.has_loop:
        return node
    node = node.map(reshaped)
    if not isinstance(node, Repeat) or not node.is_unitary or node.count < 2:
        return node
    for register in dict.fromkeys(shifted_registers(node)):
        if not only_shifts(node, register):
            if other := _with_low_bits_apart(node, register) or _turned(node, register):
                return other
    return node


def _with_low_bits_apart(loop: Repeat, register: Wires) -> Node | None:
    """A walk that repeats every 2^k sites is one on the upper bits, with the lower as a coin."""
    for count in range(1, min(_MOST_LOW_BITS, len(register) - 2) + 1):
        upper, lower = register[:-count], register[-count:]
        if is_binary(lower) and only_shifts(split := _split(loop, upper, lower), upper):
            return split
    return None


def _split(node: Node, upper: Wires, lower: Wires) -> Node:
    if not isinstance(node, Gate):
        return node.map(lambda child: _split(child, upper, lower))
    if not isinstance(node.operator, Shift) or node.targets != upper + lower:
        return node
    amount, size = node.operator.amount, dimension(lower)
    carries = tuple(Branch((k,), add(upper, (k + amount) // size)) for k in range(size))
    return located(sequence(Qif(lower, carries), add(lower, amount)), node.origin)


def _turned(loop: Repeat, register: Wires) -> Node | None:
    """(A; B)^n is A; (B; A)^(n - 1); B, which brings a round's last shifts to the next's first."""
    items = statements(loop.body)
    rough = [k for k, item in enumerate(items) if not only_shifts(item, register)]
    first, last = sequence(*items[: rough[-1] + 1]), sequence(*items[rough[-1] + 1 :])
    if register[0] not in sequence(*items[: rough[0]]).moved & last.moved:
        return None
    return sequence(first, replace(loop, count=loop.count - 1, body=sequence(last, first)), last)
