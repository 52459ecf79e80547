"""A frame for bit flips: a linear change of basis in which a loop's flips depend on few coin bits.

On a hypercube each coin value flips its own qubit, which takes a gate on all the coin bits. The
parity of two such qubits flips on a condition with one bit fewer, and so on down.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import lru_cache
from itertools import permutations

import numpy as np

from qgcl2circ.compiler.algebra.forms import applied
from qgcl2circ.compiler.rewrite.frames import Estimator
from qgcl2circ.compiler.synthesis import rotations, spectra
from qgcl2circ.compiler.synthesis.modular import flip
from qgcl2circ.ir.analysis.shifts import only_shifts, shifted_registers
from qgcl2circ.ir.formulas import Applied, Formula, Register, Sum, constant_of, is_applied
from qgcl2circ.ir.inverses import inverse
from qgcl2circ.ir.nodes import (
    Branch,
    Gate,
    Node,
    Power,
    Qif,
    controlled,
    is_loop,
    located,
    sequence,
    statements,
)
from qgcl2circ.ir.operators import Shift
from qgcl2circ.ir.placement import qubits_of, used_codes
from qgcl2circ.ir.types import Wire, Wires, digits, dimension, dims_of, undigits

_MOST_QUBITS, _MOST_COIN_QUBITS = 24, 5


def in_parity_frame(node: Node, additions: list[tuple[Wire, Wire]]) -> Node:
    """The same statement, between CX gates that add the first wire of each pair to the second."""
    wires = tuple(dict.fromkeys(wire for pair in additions for wire in pair))
    images = {wire: {wire} for wire in wires}
    for source, target in additions:
        for image in images.values():
            image ^= {target} if source in image else set()

    def marked(value: int, coins: Wires) -> int:
        bits = dict(zip(coins, digits(value, dims_of(coins)), strict=True))
        for source, target in additions:
            bits[target] ^= bits[source]
        return undigits(bits.values(), dims_of(coins))

    def tested(test: Formula) -> Formula:
        if images.keys().isdisjoint(test.wires):
            return test
        assert isinstance(test, Applied)
        if found := _as_mark(test):
            return applied("==", Register(found[0]), Sum(marked(found[1], found[0])))
        return applied(test.operation, *map(tested, test.parts))

    def framed(inner: Node) -> Node:
        if isinstance(inner, Power):
            inner = replace(inner, formula=tested(inner.formula))
        elif isinstance(inner, Qif) and wires[0] in (coins := inner.coins):
            branches = (
                Branch(b.values and tuple(sorted(marked(v, coins) for v in b.values)), b.body)
                for b in inner.branches
            )
            inner = replace(inner, branches=tuple(branches))
        if not isinstance(inner, Gate):
            return inner.map(framed)
        if not inner.targets or inner.targets[0] not in images:
            return inner
        return sequence(*(flip(wire) for wire in wires if wire in images[inner.targets[0]]))

    change = sequence(*(controlled((source,), [1], flip(target)) for source, target in additions))
    change = located(change, node.origin)
    return sequence(change, framed(node), inverse(change))


def _as_mark(test: Formula) -> tuple[Wires, int] | None:
    """The register and the value, if the test is that one equals the other."""
    for register, value in permutations(test.parts) if is_applied(test, "==") else ():
        if isinstance(register, Register) and isinstance(number := constant_of(value), int):
            is_whole = len(register.digits) == len(register.wires)
            return (
                (register.digits, number)
                if is_whole and 0 <= number < dimension(register.digits)
                else None
            )
    return None


def _only_marks(test: Formula, wires: set[Wire]) -> bool:
    if is_applied(test, "and", "or", "not"):
        return all(_only_marks(part, wires) for part in test.parts)
    return wires.isdisjoint(test.wires) or (bool(_as_mark(test)) and wires <= set(test.wires))


def _flips_or_marks(loop: Node, wires: set[Wire]) -> bool:
    """Whether the wires are only flipped, or tested all together for listed values."""
    for node in loop.walk():
        if isinstance(node, Power):
            is_kept = _only_marks(node.formula, wires)
        elif isinstance(node, Gate):
            is_kept = isinstance(node.operator, Shift) and node.operator.dim == 2
        else:
            is_kept = wires <= set(node.operands)
        if not is_kept and not wires.isdisjoint(node.operands):
            return False
    return True


def parity_frames(node: Node, cost: Estimator, used: Counter[str]) -> Node:
    if not node.has_loop:
        return node
    if is_loop(node) and node.is_unitary:
        flipped = {r for r in shifted_registers(node) if r[0].dim == 2 == 2 * len(r)}
        # The search is greedy, and must not depend on the order of the arms.
        registers = sorted(flipped, key=qubits_of)
        wires = tuple(register[0] for register in registers)
        if not 2 <= len(wires) <= _MOST_QUBITS or not _flips_or_marks(node, set(wires)):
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
