"""Tables that are Clifford gates, from their tableau, so that no rotation is made.

Qiskit's synthesis takes the fewest CX up to three qubits (Bravyi and Maslov, 2020).
"""

from __future__ import annotations

import numpy as np

from qgcl2circ.base.threads import importing
from qgcl2circ.base.tolerances import TIE, precision
from qgcl2circ.circuit.fragment import Fragment, join
from qgcl2circ.circuit.gates import CX, Primitive
from qgcl2circ.circuit.naming import primitive
from qgcl2circ.circuit.operations import Named
from qgcl2circ.compiler.synthesis.simulation import run
from qgcl2circ.compiler.synthesis.tables import Table
from qgcl2circ.ir.types import Array

# Qiskit finds a tableau by multiplying whole matrices.
_MOST_QUBITS = 6


def from_tableau(table: Table) -> Fragment | None:
    """The table's blocks, phase included; None unless they make a Clifford gate."""
    qubits = table.qubits
    if len(qubits) > _MOST_QUBITS or not _has_clifford_entries(table):
        return None
    matrix = np.einsum("kl,kij->kilj", np.eye(len(table.blocks)), table.blocks)
    matrix = matrix.reshape(2 ** len(qubits), -1)
    if not _keeps_paulis(matrix):
        return None
    with importing:
        from qiskit.exceptions import QiskitError
        from qiskit.quantum_info import Clifford

    try:
        circuit = Clifford.from_matrix(matrix).to_circuit()
    except QiskitError:
        return None
    gates: list[Primitive] = []
    for item in circuit.data:
        on = tuple(qubits[-1 - circuit.find_bit(qubit).index] for qubit in item.qubits)
        is_swap = item.name == "swap"
        gates += [CX(*on), CX(*on[::-1]), CX(*on)] if is_swap else [primitive(Named(item.name, on))]
    built = run(join(*gates), qubits, np.eye(len(matrix), dtype=complex))
    phase = float(np.angle(np.vdot(built, matrix)))
    if np.abs(built * np.exp(1j * phase) - matrix).max() > precision().alike:
        return None
    return join(*gates, phase=phase, how="Clifford tableau")


def _keeps_paulis(matrix: Array) -> bool:
    """A Clifford gate takes each X and Z to a flip of some bits, with powers of i."""
    codes = np.arange(len(matrix))
    for bit in 2 ** np.arange(len(matrix).bit_length() - 1):
        for turned in (matrix[:, codes ^ bit], np.where(codes & bit, -matrix, matrix)):
            image = turned @ matrix.conj().T
            if abs(image[codes, codes ^ abs(image[0]).argmax()] ** 4 - 1).max() > TIE:
                return False
    return True


def _has_clifford_entries(table: Table) -> bool:
    """Those of a Clifford gate are 0, or one number times a power of i."""
    entries = table.blocks[np.abs(table.blocks) > TIE]
    return bool(np.abs((entries / entries[0]) ** 4 - 1).max() < TIE)
