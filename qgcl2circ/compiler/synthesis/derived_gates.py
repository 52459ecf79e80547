"""Gates that have a formula, written with gates that the table knows."""

from __future__ import annotations

import numpy as np

from qgcl2circ.base import limits
from qgcl2circ.base.tolerances import precision
from qgcl2circ.circuit.fragment import Fragment, conjugate, join
from qgcl2circ.circuit.gates import CX, h
from qgcl2circ.compiler.synthesis import blocks, rotations, spectra, structure
from qgcl2circ.compiler.synthesis.modular import add, around, flip
from qgcl2circ.compiler.synthesis.tables import MOST_QUBITS
from qgcl2circ.compiler.synthesis.task import Task
from qgcl2circ.ir import matrices
from qgcl2circ.ir.derived_operators import (
    Evolution,
    Exchange,
    Flips,
    Multiplication,
    Relabelling,
)
from qgcl2circ.ir.nodes import Gate, Node, controlled, gate, sequence
from qgcl2circ.ir.operators import diagonal, permutation
from qgcl2circ.ir.placement import bits_of, is_binary, qubit_wires
from qgcl2circ.ir.types import Wires, dims_of


def expansion(node: Gate) -> Node | None:
    """`Xor` is flips, `SWAP` swaps of qubits, and another relabelling a permutation."""
    operator, wires = node.operator, node.targets
    if isinstance(operator, Flips):
        return sequence(*(flip(w) for k, w in enumerate(wires[::-1]) if operator.mask >> k & 1))
    first, second = wires[: len(wires) // 2], wires[len(wires) // 2 :]
    if isinstance(operator, Exchange) and dims_of(first) == dims_of(second):
        pairs = zip(bits_of(first), bits_of(second), strict=True)
        return sequence(*(gate(matrices.SWAP, a, b, label="SWAP") for a, b in pairs))
    if isinstance(operator, Multiplication) and is_binary(wires) and len(wires) > 4:
        # From the top down, each bit adds the rest of its product to the bits above it.
        steps = ((wires[k], add(wires[:k], operator.factor // 2)) for k in range(1, len(wires)))
        return sequence(*(controlled((bit,), [1], step) for bit, step in steps))
    if operator.dim > 2**MOST_QUBITS:
        return None
    if isinstance(operator, Relabelling):
        return gate(permutation(tuple(operator.images().tolist())), *wires)
    return _evolution(operator, wires) if isinstance(operator, Evolution) else None


def _evolution(operator: Evolution, wires: Wires) -> Node | None:
    """A graph that looks the same from each vertex is diagonal in a Fourier basis: that of bits
    for a hypercube, and that of the whole register for a cycle."""
    generator, dim = operator.generator, operator.dim
    rows, columns, values = generator.rows, generator.columns, generator.values
    column = np.zeros(dim, complex)

    def phases(eigenvalues: np.ndarray) -> np.ndarray:
        return np.exp(1j * operator.angles(eigenvalues))

    if operator.is_diagonal:
        column[rows] = values
        return gate(diagonal(phases(column.real)), *wires)
    column[rows[columns == 0]] = values[columns == 0]

    def repeats(steps: np.ndarray) -> bool:
        return len(values) == dim * np.count_nonzero(column) and bool(
            (column[steps] == values).all()
        )

    if is_binary(wires) and repeats(rows ^ columns):
        if np.count_nonzero(column) * len(wires) >= dim:
            return structure.in_hadamard_basis(wires, phases(spectra.walsh(column.real) * dim))
        terms = []
        for mask in np.flatnonzero(column).tolist():
            bits = tuple(wire for k, wire in enumerate(wires[::-1]) if mask >> k & 1)
            turn = phases(column[mask].real * np.array([1.0, -1.0]))
            terms.append(structure.on_parity(bits, turn) if bits else gate(diagonal(turn[:1])))
        return around(sequence(*(gate(matrices.H, wire) for wire in wires)), sequence(*terms))
    if repeats((rows - columns) % dim):
        return structure.in_fourier_basis(wires, phases(np.fft.ifft(column, norm="forward").real))
    return structure.found_in(Gate(operator, wires)) if dim <= limits.MATRIX.most else None


def controlled_swap(task: Task) -> tuple[int, int, int] | None:
    """The control and the two qubits that it exchanges, if that is all that a statement does."""
    if len(task.qubits) != 3 or not is_binary(task.node.wires) or task.node.prepares:
        return None
    if not task.is_whole or task.targets < 2 or task.node.is_free:
        return None
    for k in range(3):
        wires, tensor = task.node.wires[k:] + task.node.wires[:k], np.eye(8, dtype=complex)
        blocks.apply(task.node, tensor.reshape(2, 2, 2, 8), wires)
        if np.abs(tensor - matrices.CSWAP).max() < precision().invisible:
            return wires[0].qubits[0], wires[1].qubits[0], wires[2].qubits[0]
    return None


def fredkin(task: Task, bound: float) -> Fragment:
    """A Toffoli between two CX, in 7 CX: its controlled S joins the CX that follows."""
    control, a, b = controlled_swap(task) or (0, 0, 0)
    if task.synthesiser.objective.counts_t:
        toffoli = controlled(qubit_wires((control, a)), [3], flip(*qubit_wires([b])))
        return conjugate(join(CX(b, a)), task.handed_back(toffoli))
    turn = rotations.multiplexed_rz(np.array([0, 0, 0, np.pi]), (a, b), control)
    rest = matrices.SWAP @ matrices.CX @ matrices.SWAP @ np.kron(matrices.IDENTITY, matrices.H)
    ending = gate(rest @ np.diag([1, 1, 1, 1j]), *qubit_wires((a, b)))
    return join(CX(b, a), h(b), turn, task.handed_back(ending))
