"""Exact clean-up of a straight run of gates."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from qgcl2circ.base.tolerances import Precision, precision
from qgcl2circ.circuit.fragment import Fragment, join, relabelled
from qgcl2circ.circuit.gates import CX, Matrix2, Primitive, Single, Turn
from qgcl2circ.compiler.optimise.cancelling import merged
from qgcl2circ.compiler.synthesis.two_qubit import kron2, saving_angle, two_qubit, zz_phases
from qgcl2circ.ir import matrices
from qgcl2circ.ir.types import Array

Blocks = list[Primitive | list[Primitive]]
_LOOK_AHEAD = 256
_REVERSED_CX = matrices.SWAP @ matrices.CX @ matrices.SWAP


def cleaned(gates: Iterable[Primitive]) -> Fragment:
    """The same unitary, phase included, with no more CX."""
    fragment = merged(gates)
    while True:
        blocks = _resynthesised(list(fragment.gates()))
        if blocks.cx == fragment.cx:
            return fragment
        again = merged(blocks.gates())
        fragment = join(*again.items, phase=fragment.phase + blocks.total_phase + again.phase)


def blocks_in(gates: list[Primitive]) -> Blocks:
    """The gates in an equivalent order, with each longest block on two qubits as a list."""
    items: Blocks = []
    block_on: dict[int, list[Primitive]] = {}

    def close(qubit: int) -> None:
        for other in block_on[qubit][0][:2] if qubit in block_on else ():
            del block_on[other]  # type: ignore[arg-type]  # A block starts with a CX.

    for gate in gates:
        block = block_on.get(gate[0])
        if type(gate) is Single:
            (items if block is None else block).append(gate)
        elif not isinstance(gate, CX):
            close(gate.qubit)
            items.append(gate)
        elif block is not None and block is block_on.get(gate.target):
            block.append(gate)
        else:
            close(gate.control)
            close(gate.target)
            block_on[gate.control] = block_on[gate.target] = block = [gate]
            items.append(block)
    return items


def _resynthesised(gates: list[Primitive]) -> Fragment:
    """Rebuild each block on two qubits if it can do with fewer CX."""
    items: list[Primitive | Fragment] = []
    for k, item in enumerate(blocks := blocks_in(gates)):
        if not isinstance(item, list):
            items.append(item)
        else:
            items += (len(item) > 1 and (_rebuilt(item) or _with_turn_passed_on(blocks, k))) or item
    return join(*items)


def _with_turn_passed_on(blocks: Blocks, k: int) -> list[Primitive | Fragment] | None:
    """A block of three CX in two. The ZZ turn that this leaves goes on through the later blocks on
    its qubits, which are changed in place, until another of three CX takes it in for nothing."""
    if not isinstance(block := blocks[k], list) or [*map(type, block)].count(CX) != 3:
        return None
    pair = block[0]
    assert isinstance(pair, CX)
    stops = [(k, block, np.eye(4, dtype=complex))]
    while len(stops) == 1 or [*map(type, stops[-1][1])].count(CX) == 2:
        if (stop := _next_stop(blocks, stops[-1][0], pair)) is None:
            return None
        stops.append(stop)
    built, angle = [], 0.0
    for place, gates, axis in stops:
        owed = np.cos(angle) * np.eye(4) - 1j * np.sin(angle) * axis
        matrix, is_last = matrix_of(gates, pair.control) @ owed, place == stops[-1][0]
        angle = 0.0 if is_last else saving_angle(matrix)
        found = two_qubit(zz_phases(angle)[:, None] * matrix, *pair, fewer_than=3 + is_last)
        if found is None:
            return None
        built.append((place, found))
    for place, found in built[:0:-1]:
        blocks[place : place + 1] = blocks_in(list(found.gates()))
    return [built[0][1], *(join(phase=found.total_phase) for _, found in built[1:])]


def _next_stop(blocks: Blocks, k: int, pair: CX) -> tuple[int, list[Primitive], Array] | None:
    """The next block on the pair, if it is at its shortest, and what ZZ has become by then."""
    axes, close = dict.fromkeys(pair, matrices.Z), precision().invisible
    for place in range(k + 1, min(len(blocks), k + _LOOK_AHEAD)):
        gates = item if isinstance(item := blocks[place], list) else [item]
        if gates[0] in (pair, pair[::-1]) and [*map(type, gates)].count(CX) > 1:
            return None if _rebuilt(gates) else (place, gates, kron2(*axes.values()))
        for gate in gates:
            if isinstance(gate, CX):
                if gate.target in axes or abs(axes.get(gate.control, matrices.Z)[0, 1]) > close:
                    return None
            elif gate.qubit in axes:
                if isinstance(gate, Turn):
                    return None
                matrix = np.reshape(gate.matrix, (2, 2))
                axes[gate.qubit] = matrix @ axes[gate.qubit] @ matrices.dagger(matrix)
    return None


def _rebuilt(block: list[Primitive]) -> list[Primitive | Fragment] | None:
    kinds = [*map(type, block)]
    if kinds.count(CX) < 2:
        return None
    pair, end = block[0], len(kinds) - kinds[::-1].index(CX)
    assert isinstance(pair, CX)
    first = pair.control
    steps = [(g[0] == first, None if type(g) is CX else g[1]) for g in block[:end]]
    found = _best_block(tuple(steps), precision())
    return [relabelled(found, pair.__getitem__), *block[end:]] if found else None


@lru_cache(maxsize=2**14)
def _best_block(steps: tuple[tuple[bool, Matrix2 | None], ...], _: Precision) -> Fragment | None:
    """Each step says whether it is on qubit 0, and has a matrix unless it is a CX from there.

    The precision in force is an argument so that the cache tells it apart.
    """
    gates = [Single(1 - up, matrix) if matrix else CX(1 - up, int(up)) for up, matrix in steps]
    return two_qubit(matrix_of(gates, 0), 0, 1, fewer_than=[*map(type, gates)].count(CX))


def matrix_of(gates: Iterable[Primitive], first: int) -> Array:
    """The matrix of a block on two qubits, of which `first` is the more significant."""
    matrix = np.eye(4, dtype=complex)
    for gate in gates:
        if isinstance(gate, CX):
            matrix = (matrices.CX if gate.control == first else _REVERSED_CX) @ matrix
        else:
            assert isinstance(gate, Single), "a block holds a free rotation"
            one = np.reshape(gate.matrix, (2, 2))
            pair = (one, matrices.IDENTITY) if gate.qubit == first else (matrices.IDENTITY, one)
            matrix = kron2(*pair) @ matrix
    return matrix
