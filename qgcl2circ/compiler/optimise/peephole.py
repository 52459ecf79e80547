"""Exact clean-up of a straight run of gates."""

from __future__ import annotations

from cmath import phase as phase_of
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice

import numpy as np

from qgcl2circ.base.tolerances import Precision, precision
from qgcl2circ.circuit.clifford_t import word_of
from qgcl2circ.circuit.fragment import Fragment, join, relabelled
from qgcl2circ.circuit.gates import CX, Matrix2, Primitive, Single, Turn, times, turn
from qgcl2circ.compiler.synthesis.two_qubit import kron2, saving_angle, two_qubit, zz_phases
from qgcl2circ.ir import matrices
from qgcl2circ.ir.types import Array

Blocks = list[Primitive | list[Primitive]]
_LOOK_BACK, _LOOK_AHEAD = 24, 256
_REVERSED_CX = matrices.SWAP @ matrices.CX @ matrices.SWAP


def axis_of(matrix: Matrix2, close: float) -> str | None:
    """The axis, "z" or "x", if the gate turns about one. It then passes that end of a CX."""
    if abs(matrix[1]) < close:
        return "z"
    return "x" if abs(matrix[0] - matrix[3]) + abs(matrix[1] - matrix[2]) < 2 * close else None


def _passes(gate: Turn, other: Primitive | None, close: float) -> bool:
    """Whether a free rotation commutes with another gate on its qubit."""
    if isinstance(other, CX):
        return gate.axis == ("z" if gate.qubit == other.control else "x")
    return isinstance(other, Single) and gate.axis == axis_of(other.matrix, close)


def cleaned(gates: Iterable[Primitive]) -> Fragment:
    """The same unitary, phase included, with no more CX."""
    fragment = merged(gates)
    while True:
        blocks = _resynthesised(list(fragment.gates()))
        if blocks.cx == fragment.cx:
            return fragment
        again = merged(blocks.gates())
        fragment = join(*again.items, phase=fragment.phase + blocks.total_phase + again.phase)


def _saves_t(later: Matrix2, earlier: Matrix2) -> bool:
    """Whether the product has no more rotations than its factors, and if as many, no more T."""
    a, b, both = map(word_of, (later, earlier, times(later, earlier)))
    return (both.rotations, both.t) <= (a.rotations + b.rotations, a.t + b.t)


def merged(gates: Iterable[Primitive], cancel: bool = True, counts_t: bool = False) -> Fragment:
    """Multiply neighbouring one-qubit gates, and cancel CX pairs across what commutes with them.

    With `counts_t`, gates stay apart if their product would take more rotations or T gates.
    """
    kept: list[Primitive | None] = []
    on: dict[int, list[int]] = defaultdict(list)
    phase, close = 0.0, precision().invisible

    def commutes(matrix: Matrix2, qubit: int, gate: CX) -> bool:
        if qubit == gate.control:
            return abs(matrix[1]) < close
        return abs(matrix[0] - matrix[3]) < close and abs(matrix[1] - matrix[2]) < close

    def add_single(gate: Single) -> None:
        nonlocal phase
        places, matrix = on[gate.qubit], gate.matrix
        while places and isinstance(last := kept[places[-1]], Single):
            if counts_t and not _saves_t(matrix, last.matrix):
                break
            matrix = times(matrix, last.matrix)
            kept[places.pop()] = None
        if abs(matrix[1]) < close and abs(matrix[0] - matrix[3]) < close:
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
        for place in islice(reversed(on[qubit]), _LOOK_BACK - 1):
            other = kept[place]
            if isinstance(other, Turn):
                if other.axis == axis_of(matrix, close):
                    continue
                break
            if not isinstance(other, CX):
                return None if counts_t and other and not _saves_t(matrix, other.matrix) else place
            if not commutes(matrix, qubit, other):
                break
        return None

    def add_turn(gate: Turn) -> None:
        for place in islice(reversed(on[gate.qubit]), _LOOK_BACK - 1):
            other = kept[place]
            if isinstance(other, Turn) and other.axis == gate.axis:
                angle = other.angle + gate.angle
                kept[place] = turn(gate.qubit, angle, gate.axis) if angle else None
                if not angle:
                    on[gate.qubit].remove(place)
                return
            if not _passes(gate, other, close):
                break
        on[gate.qubit].append(len(kept))
        kept.append(gate)

    def twin(gate: CX, qubit: int) -> int | None:
        for place in islice(reversed(on[qubit]), _LOOK_BACK - 1):
            other = kept[place]
            if isinstance(other, CX):
                if other == gate:
                    return place
                if (other.control == qubit) != (gate.control == qubit):
                    return None
            elif isinstance(other, Turn):
                if not _passes(other, gate, close):
                    return None
            elif other and not commutes(other.matrix, qubit, gate):
                return None
        return None

    for gate in gates:
        if isinstance(gate, Single):
            add_single(gate)
            continue
        if isinstance(gate, Turn):
            add_turn(gate)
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
