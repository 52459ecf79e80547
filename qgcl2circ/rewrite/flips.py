"""A frame for bit flips: a linear change of basis in which a loop's flips depend on few coin bits.

On a hypercube each coin value flips its own qubit, which takes a gate on all the coin bits. The
parity of two such qubits flips on a condition with one bit fewer, and so on down.
"""

from __future__ import annotations

from collections import Counter
from functools import lru_cache

import numpy as np

from qgcl2circ.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.program.inverses import inverse
from qgcl2circ.program.nodes import (
    Gate,
    Node,
    Qif,
    controlled,
    is_loop,
    located,
    sequence,
    statements,
)
from qgcl2circ.program.placement import qubits_of, used_codes
from qgcl2circ.program.types import Wire, Wires
from qgcl2circ.rewrite.frames import Estimator
from qgcl2circ.synthesis import rotations, spectra
from qgcl2circ.synthesis.modular import flip

_MOST_QUBITS, _MOST_COIN_QUBITS = 24, 5


def in_parity_frame(node: Node, additions: list[tuple[Wire, Wire]]) -> Node:
    """The same statement, between CX gates that add the first wire of each pair to the second."""
    wires = tuple(dict.fromkeys(wire for pair in additions for wire in pair))
    images = {wire: {wire} for wire in wires}
    for source, target in additions:
        for image in images.values():
            image ^= {target} if source in image else set()

    def framed(inner: Node) -> Node:
        if not isinstance(inner, Gate):
            return inner.map(framed)
        if not inner.targets or inner.targets[0] not in images:
            return inner
        return sequence(*(flip(wire) for wire in wires if wire in images[inner.targets[0]]))

    change = sequence(*(controlled((source,), [1], flip(target)) for source, target in additions))
    change = located(change, node.origin)
    return sequence(change, framed(node), inverse(change))


def parity_frames(node: Node, cost: Estimator, used: Counter[str]) -> Node:
    if not node.has_loop:
        return node
    if is_loop(node) and node.is_unitary:
        registers = dict.fromkeys(r for r in shifted_registers(node) if r[0].dim == 2 == 2 * len(r))
        wires = tuple(register[0] for register in registers if only_shifts(node, register))
        if 2 <= len(wires) <= _MOST_QUBITS and (additions := _additions(node, wires)):
            framed = in_parity_frame(node, additions)
            if cost(framed) < cost(node):
                used["parity frame"] += 1
                return framed
    return node.map(lambda child: parity_frames(child, cost, used))


def _conditions(node: Qif, wires: Wires) -> np.ndarray:
    """For each wire, the codes of the coins at which it is flipped."""
    table = np.zeros((len(wires), 2 ** len(qubits_of(node.coins))), bool)
    codes = used_codes(node.coins)
    for index, body in enumerate(node.children):
        for item in statements(body):
            if isinstance(item, Gate) and item.targets and item.targets[0] in wires:
                table[wires.index(item.targets[0]), codes[node.selector == index]] ^= True
    return table


@lru_cache(maxsize=2**14)
def _flip_cost(condition: bytes) -> int:
    flipped = np.frombuffer(condition, bool)
    return min(map(rotations.rz_cost, spectra.lifts(np.pi * flipped, np.ones(len(flipped), bool))))


def _additions(loop: Node, wires: Wires) -> list[tuple[Wire, Wire]]:
    """Greedily add one wire to another while that simplifies when it is flipped."""
    alternations = {
        inner.key: inner
        for inner in loop.walk()
        if isinstance(inner, Qif)
        and not inner.moved.isdisjoint(wires)
        and len(qubits_of(inner.coins)) <= _MOST_COIN_QUBITS
    }
    tables = [_conditions(inner, wires) for inner in list(alternations.values())[:4]]

    def terms(rows: list[np.ndarray]) -> int:
        return sum(_flip_cost(row.tobytes()) for row in rows)

    additions: list[tuple[Wire, Wire]] = []
    while True:
        gains = {
            (source, target): terms([t[target] for t in tables])
            - terms([t[target] ^ t[source] for t in tables])
            for target in range(len(wires))
            for source in range(len(wires))
            if source != target
        }
        source, target = max(gains, key=gains.__getitem__)
        if gains[source, target] <= 0:
            return additions
        for table in tables:
            table[target] ^= table[source]
        additions.append((wires[source], wires[target]))
