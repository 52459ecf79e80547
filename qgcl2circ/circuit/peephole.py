"""Exact clean-up of a straight run of gates."""

from __future__ import annotations

from cmath import phase as phase_of
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from qgcl2circ.program import matrices
from qgcl2circ.program.operators import NEGLIGIBLE
from qgcl2circ.synthesis.fragment import CX, Fragment, Matrix2, Primitive, Single, join
from qgcl2circ.synthesis.two_qubit import kron2, two_qubit

_CLOSE = NEGLIGIBLE / 10
_LOOK_BACK = 24
_REVERSED_CX = matrices.SWAP @ matrices.CX @ matrices.SWAP


def times(later: Matrix2, earlier: Matrix2) -> Matrix2:
    a, b, c, d = later
    e, f, g, h = earlier
    return (a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h)


def is_diagonal(matrix: Matrix2) -> bool:
    return abs(matrix[1]) < _CLOSE


def _commutes(matrix: Matrix2, qubit: int, gate: CX) -> bool:
    if qubit == gate.control:
        return is_diagonal(matrix)
    return abs(matrix[0] - matrix[3]) < _CLOSE and abs(matrix[1] - matrix[2]) < _CLOSE


def cleaned(gates: Iterable[Primitive], resynthesise: bool = True) -> Fragment:
    """The same unitary, phase included, with no more CX."""
    fragment = merged(gates, cancel=resynthesise)
    while resynthesise:
        blocks = _resynthesised(list(fragment.gates()))
        if blocks.cx == fragment.cx:
            break
        again = merged(blocks.gates())
        fragment = join(*again.items, phase=fragment.phase + blocks.total_phase + again.phase)
    return fragment


def merged(gates: Iterable[Primitive], cancel: bool = True) -> Fragment:
    """Multiply neighbouring one-qubit gates, and cancel CX pairs across what commutes with them."""
    kept: list[Primitive | None] = []
    on: dict[int, list[int]] = defaultdict(list)
    phase = 0.0

    def add_single(gate: Single) -> None:
        nonlocal phase
        places, matrix = on[gate.qubit], gate.matrix
        while places and isinstance(last := kept[places[-1]], Single):
            matrix = times(matrix, last.matrix)
            kept[places.pop()] = None
        if is_diagonal(matrix) and abs(matrix[0] - matrix[3]) < _CLOSE:
            phase += phase_of(matrix[0])
        elif (earlier := reachable(gate.qubit, matrix)) is not None:
            other = kept[earlier]
            assert isinstance(other, Single)
            kept[earlier] = Single(gate.qubit, times(matrix, other.matrix))
        else:
            places.append(len(kept))
            kept.append(Single(gate.qubit, matrix))

    def reachable(qubit: int, matrix: Matrix2) -> int | None:
        """The last one-qubit gate, if this matrix commutes with each CX since."""
        for place in on[qubit][:-_LOOK_BACK:-1]:
            other = kept[place]
            if not isinstance(other, CX):
                return place
            if not _commutes(matrix, qubit, other):
                break
        return None

    def twin(gate: CX, qubit: int) -> int | None:
        for place in on[qubit][:-_LOOK_BACK:-1]:
            other = kept[place]
            if isinstance(other, CX):
                if other == gate:
                    return place
                if (other.control == qubit) != (gate.control == qubit):
                    return None
            elif other and not _commutes(other.matrix, qubit, gate):
                return None
        return None

    for gate in gates:
        if isinstance(gate, Single):
            add_single(gate)
            continue
        place = twin(gate, gate.target) if cancel else None
        if place is not None and place == twin(gate, gate.control):
            kept[place] = None
            for qubit in gate:
                recent = on[qubit][-_LOOK_BACK:]
                on[qubit][-_LOOK_BACK:] = [other for other in recent if other != place]
            continue
        for qubit in gate:
            on[qubit].append(len(kept))
        kept.append(gate)
    return join(*filter(None, kept), phase=phase)


def _resynthesised(gates: list[Primitive]) -> Fragment:
    """Rebuild each longest block on two qubits if it can do with fewer CX."""
    items: list[Primitive | list[Primitive]] = []
    block_on: dict[int, tuple[set[int], list[Primitive]]] = {}
    for gate in gates:
        if isinstance(gate, Single):
            (block_on[gate.qubit][1] if gate.qubit in block_on else items).append(gate)
            continue
        pair = set(gate)
        if gate.control not in block_on or block_on[gate.control][0] != pair:
            for other in [q for qubit in gate if qubit in block_on for q in block_on[qubit][0]]:
                block_on.pop(other, None)
            block_on[gate.control] = block_on[gate.target] = (pair, [])
            items.append(block_on[gate.control][1])
        block_on[gate.control][1].append(gate)
    return join(*(_best_block(tuple(item)) if isinstance(item, list) else item for item in items))


@lru_cache(maxsize=2**14)
def _best_block(gates: tuple[Primitive, ...]) -> Fragment:
    block = join(*gates)
    if block.cx < 2:
        return block
    first, second = gates[0]
    assert isinstance(second, int)
    matrix = np.eye(4, dtype=complex)
    for gate in gates:
        if isinstance(gate, CX):
            matrix = (matrices.CX if gate.control == first else _REVERSED_CX) @ matrix
        else:
            one = np.reshape(gate.matrix, (2, 2))
            pair = (one, matrices.IDENTITY) if gate.qubit == first else (matrices.IDENTITY, one)
            matrix = kron2(*pair) @ matrix
    return two_qubit(matrix, first, second, fewer_than=block.cx) or block
