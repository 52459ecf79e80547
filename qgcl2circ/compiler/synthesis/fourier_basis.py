"""The Fourier basis of a register, in which every shift is a phase on each of its wires."""

from __future__ import annotations

from math import tau

import numpy as np

from qgcl2circ.base.recursion import recursive
from qgcl2circ.base.tolerances import ROUNDING
from qgcl2circ.ir.nodes import Branch, Gate, Node, Qif, gate, sequence
from qgcl2circ.ir.operators import Diagonal, Fourier
from qgcl2circ.ir.types import Wire, Wires, dimension


@recursive
def transform(wires: Wires) -> Node:
    """The mixed-radix Fourier transform. It leaves the lowest digit on the first wire."""
    if all(wire.dim == 2 for wire in wires):
        return (
            Gate(Fourier(dimension(wires), reversed_bits=True), wires, "QFT")
            if wires
            else sequence()
        )
    top, rest = wires[0], wires[1:]
    twiddles = []
    for position, wire in enumerate(rest):
        size = dimension(wires[: position + 2])
        branches = (Branch((value,), _ramp(top, value, size)) for value in range(wire.dim))
        twiddles.append(Qif((wire,), tuple(branches)))
    return sequence(Gate(Fourier(top.dim), (top,), "QFT"), *twiddles, transform(rest))


def shift_as_phases(wires: Wires, amount: int) -> Node:
    return sequence(*(_ramp(wire, amount, dimension(wires[k:])) for k, wire in enumerate(wires)))


def _ramp(wire: Wire, amount: int, size: int) -> Node:
    """|k> to e^(2 pi i k amount / size) |k>."""
    turns = [(k * amount + size // 2) % size - size // 2 for k in range(wire.dim)]
    angles = np.array([tau * (turn / size) for turn in turns])
    if np.abs(angles).max() < ROUNDING / 4:
        return sequence()
    return gate(Diagonal(wire.dim, np.exp(1j * angles)), wire, label="P")
