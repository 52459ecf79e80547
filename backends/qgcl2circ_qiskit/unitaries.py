"""Exact gate lists for what Qiskit synthesises only approximately."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit.quantum_info import SparseObservable, SparsePauliOp
from scipy.sparse.csgraph import connected_components

from qgcl2circ.base import limits
from qgcl2circ.circuit.trace import Unitary, UnsupportedError
from qgcl2circ.errors import QGCLError
from qgcl2circ.ir import matrices
from qgcl2circ.ir.types import Array

LARGEST_MATRIX = 10


class BadGateError(QGCLError):
    """A gate that has no matrix with these parameters."""

    def __init__(self, gate: str, cause: str) -> None:
        super().__init__(f"the gate `{gate}` cannot be computed: {cause}")
        self.gate = gate


def phase(angle: float) -> Unitary:
    """A global phase, as a gate on no qubits, so that it can take controls."""
    return Unitary(np.array([[np.exp(1j * angle)]]), ())


def inverse(gates: Sequence[Unitary]) -> list[Unitary]:
    return [replace(gate, matrix=gate.matrix.conj().T) for gate in reversed(gates)]


def under(coins: Sequence[int], state: int, gates: Iterable[Unitary]) -> list[Unitary]:
    """The gates controlled on the coins spelling `state`, least significant first."""
    controls = tuple((qubit, state >> k & 1) for k, qubit in enumerate(coins))
    return [replace(gate, controls=controls + gate.controls) for gate in gates]


def multiplexed(blocks: Iterable[Array], target: int, coins: Sequence[int]) -> list[Unitary]:
    """Block k acts on the target where the coins spell k, least significant first."""
    return [
        gate
        for state, block in enumerate(blocks)
        for gate in under(coins, state, [Unitary(np.asarray(block, complex), (target,))])
    ]


def preparation(state: Array, qubits: Sequence[int]) -> list[Unitary]:
    """Gates that take |0...0> to a state."""
    gates: list[Unitary] = []
    for position, qubit in enumerate(qubits):
        pairs = state.reshape(-1, 2)
        state = np.linalg.norm(pairs, axis=1)
        units = (pair / size if size else (1, 0) for pair, size in zip(pairs, state, strict=True))
        blocks = (np.array([[a, -np.conj(b)], [b, np.conj(a)]]) for a, b in units)
        gates[:0] = multiplexed(blocks, qubit, qubits[position + 1 :])
    return gates


def columns_of(gates: Iterable[Unitary], qubits: Sequence[int], count: int | None = None) -> Array:
    """The matrix of some gates in Qiskit's order, or its first columns."""
    size = 2 ** len(qubits)
    limits.MEMORY.check(size * (count or size))
    return applied(gates, qubits, np.eye(size, count, dtype=complex))


def applied(gates: Iterable[Unitary], qubits: Sequence[int], columns: Array) -> Array:
    """The columns after the gates. As in Qiskit, the first of `qubits` is the least significant."""
    axis = {qubit: k for k, qubit in enumerate(qubits[::-1])}
    array = np.array(columns, complex).reshape(*[2] * len(qubits), -1)
    for gate in gates:
        place = [slice(None)] * array.ndim
        for qubit, value in gate.controls:
            place[axis[qubit]] = slice(value, value + 1)
        axes = [axis[qubit] for qubit in gate.targets]
        part = np.moveaxis(array[tuple(place)], axes, range(len(axes)))
        part[...] = (gate.matrix @ part.reshape(len(gate.matrix), -1)).reshape(part.shape)
    return array.reshape(columns.shape)


def evolution(op: Any, qubits: list[int]) -> Iterator[Unitary]:
    """exp(-itH), as a product over groups of terms that commute with all other groups."""
    parts = op.operator if isinstance(op.operator, list) else [op.operator]
    terms = SparsePauliOp.sum([_as_paulis(part) for part in parts]).simplify(atol=0, rtol=0)
    x, z, time = terms.paulis.x, terms.paulis.z, float(op.time)
    if not np.isfinite(time * terms.coeffs).all():
        raise BadGateError(op.name, "its time or a coefficient is not finite")
    groups = np.zeros(len(terms), int)
    if len(terms) <= limits.MATRIX.most:
        overlaps = x.astype(int) @ z.T
        groups = connected_components((overlaps + overlaps.T) % 2)[1]
    for group in np.unique(groups):
        members = np.flatnonzero(groups == group)
        support = np.flatnonzero((x[members] | z[members]).any(axis=0))[::-1]
        targets = tuple(qubits[k] for k in support)
        letters = np.array(list("IXZY"))[(x[members] + 2 * z[members])[:, support]]
        angles = time * terms.coeffs[members].real
        if len(members) == 1:
            yield from _pauli_rotation(letters[0], targets, angles[0])
        elif len(targets) <= LARGEST_MATRIX:
            hamiltonian = SparsePauliOp(list(map("".join, letters)), angles).to_matrix()
            values, vectors = np.linalg.eigh(hamiltonian)
            yield Unitary(vectors * np.exp(-1j * values) @ vectors.conj().T, targets)
        else:
            raise UnsupportedError(
                f"an evolution whose terms do not commute on {len(targets)} qubits"
            )


def _as_paulis(part: Any) -> SparsePauliOp:
    if not isinstance(part, SparseObservable):
        return part
    # Each projector doubles its term.
    projectors = (sum(letter not in "XYZ" for letter in term.bit_labels()) for term in part)
    if sum(2**count for count in projectors) > limits.LIST.most:
        raise UnsupportedError("an evolution with so many projectors")
    return SparsePauliOp.from_sparse_observable(part)


def _pauli_rotation(letters: Sequence[str], qubits: Sequence[int], angle: float) -> list[Unitary]:
    """exp(-i angle P), by gathering the parity of P's factors on one qubit."""
    if not qubits:
        return [phase(-angle)]
    bases = {"X": matrices.H, "Y": matrices.H @ matrices.S.conj()}
    gather = [Unitary(bases[p], (q,)) for p, q in zip(letters, qubits, strict=True) if p != "Z"]
    gather += [Unitary(matrices.X, (qubits[0],), ((qubit, 1),)) for qubit in qubits[1:]]
    return [*gather, Unitary(matrices.rz(2 * angle), (qubits[0],)), *inverse(gather)]
