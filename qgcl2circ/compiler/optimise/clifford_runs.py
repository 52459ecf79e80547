"""A run of gates that is a Clifford gate in all, rewritten in Clifford gates alone.

Synthesis is free to put a rotation before a CX and its inverse after it, as a Weyl decomposition
does. So each block on two qubits becomes Clifford gates, and passes what is left to the next.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from itertools import product

import numpy as np

from qgcl2circ.circuit.clifford import clifford_word
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive, Single, Turn, single
from qgcl2circ.circuit.naming import closeness
from qgcl2circ.compiler.optimise.cancelling import merged
from qgcl2circ.compiler.optimise.peephole import blocks_in, matrix_of
from qgcl2circ.compiler.synthesis.two_qubit import Layer, kron2
from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.types import Array

_PAULIS = np.array([kron2(a, b) for a, b in product((m.IDENTITY, m.X, m.Y, m.Z), repeat=2)])
_ZERO = np.diag([1, 0j])
# The powers of a gate that cycles the three axes.
_CYCLES = (m.IDENTITY, m.H @ m.S, m.dagger(m.H @ m.S))


def in_clifford_gates(run: Fragment) -> Fragment:
    """The same unitary, phase included, with no more CX. Any other run stays as it is."""
    every = list(run.gates())
    if Turn in map(type, every) or not (doubtful := _from_first_rotations(every)):
        return run
    if _rewritten(doubtful) is None or (gates := _rewritten(every)) is None:
        return run
    found = merged(gates, cancel=False)
    return join(*found.items, phase=found.phase + run.total_phase)


def on_state(matrix: Array, frame: Array, fresh: int, other: int) -> Fragment | None:
    """A Clifford block in at most one CX, if `fresh` starts in the first column of `frame`."""
    turn = kron2(frame, m.IDENTITY)
    for pauli in (m.X, m.Y, m.Z):
        # This gate does nothing to that state.
        idle = turn @ (kron2(_ZERO, m.IDENTITY) + kron2(m.IDENTITY - _ZERO, pauli)) @ m.dagger(turn)
        layers = _layers(matrix @ idle)
        if layers and len(layers) <= 2:
            gates = _gates(layers, CX(fresh, other))[:-1]
            if all(map(_is_clifford, gates)):
                return join(*gates)
    return None


def _gates(layers: list[Layer], cx: CX) -> list[Primitive]:
    """Each layer, and a CX after it."""
    return [g for a, b in layers for g in (single(cx.control, a), single(cx.target, b), cx)]


def _is_clifford(gate: Primitive) -> bool:
    return not isinstance(gate, Single) or clifford_word(gate.matrix, closeness()) is not None


def _from_first_rotations(gates: list[Primitive]) -> list[Primitive]:
    """All but the Clifford gates that can run first. Most runs fail at once on the rest."""
    reached: set[int] = set()
    kept = []
    for gate in gates:
        qubits = gate if isinstance(gate, CX) else gate[:1]
        if not reached.isdisjoint(qubits) or not _is_clifford(gate):
            reached.update(qubits)
            kept.append(gate)
    return kept


def _rewritten(gates: list[Primitive]) -> list[Primitive] | None:
    owed: dict[int, Array] = defaultdict(lambda: m.IDENTITY)
    written: list[Primitive] = []
    for item in blocks_in(gates):
        if isinstance(item, Single):
            owed[item.qubit] = np.reshape(item.matrix, (2, 2)) @ owed[item.qubit]
            continue
        assert isinstance(item, list)
        cx = item[0]
        assert isinstance(cx, CX)
        first, second = cx
        layers = _layers(matrix_of(item, first) @ kron2(owed[first], owed[second]))
        if layers is None:
            return None
        owed[first], owed[second] = layers[-1]
        written += _gates(layers[:-1], cx)
    last = [single(qubit, matrix) for qubit, matrix in owed.items()]
    return [*written, *last] if all(map(_is_clifford, last)) else None


def _layers(matrix: Array) -> list[Layer] | None:
    """The fewest layers that, with a CX between each two, make the matrix. All but the last are
    Clifford gates; None if that cannot be."""
    if (found := _starts().get(_coset(matrix))) is None:
        return None
    layers, start = found
    rest = matrix @ m.dagger(start)
    # Each slice of a Kronecker product is a multiple of one factor.
    table = rest.reshape(2, 2, 2, 2)
    a, b, c, d = np.unravel_index(np.abs(table).argmax(), table.shape)
    upper = table[:, b, :, d] * 2**0.5 / np.linalg.norm(table[:, b, :, d])
    lower = table[a, :, c, :] / upper[a, c]
    is_exact = np.abs(kron2(upper, lower) - rest).max() < closeness()
    return [*layers, (upper, lower)] if is_exact else None


def _coset(matrix: Array) -> tuple[int, ...]:
    """The Pauli strings that it takes to the second qubit. One-qubit gates after it keep these."""
    images = m.dagger(matrix) @ _PAULIS[1:4] @ matrix
    weights = (np.abs(np.einsum("gij,pji->gp", images, _PAULIS) / 4) ** 2).sum(axis=0)
    return tuple(np.flatnonzero(weights > 0.5).tolist())


@cache
def _starts() -> dict[tuple[int, ...], tuple[list[Layer], Array]]:
    """For each of the 20 cosets, the fewest layers with a CX after each, and their matrix."""
    queue: list[tuple[list[Layer], Array]] = [([], np.eye(4, dtype=complex))]
    found = {}
    for layers, matrix in queue:
        if (key := _coset(matrix)) not in found:
            found[key] = layers, matrix
            queue += [
                ([*layers, (upper, lower)], m.CX @ kron2(upper, lower) @ matrix)
                for upper, lower in product(_CYCLES, repeat=2)
            ]
    return found
