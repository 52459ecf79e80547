"""Running a fragment, so that a numerical construction can be checked against its matrix."""

from __future__ import annotations

from cmath import exp

import numpy as np

from qgcl2circ.circuit.fragment import Fragment
from qgcl2circ.circuit.gates import CX, Single
from qgcl2circ.ir.types import Array


def run(fragment: Fragment, qubits: tuple[int, ...], columns: Array) -> Array:
    """Apply a fragment to columns of states; the first qubit is the most significant."""
    position = {qubit: k for k, qubit in enumerate(qubits)}
    state = np.array(columns, dtype=complex, order="C")
    indices = np.arange(len(state))
    swaps: dict[CX, np.ndarray] = {}
    for gate in fragment.gates():
        if isinstance(gate, CX):
            if gate not in swaps:
                control, target = (len(qubits) - 1 - position[qubit] for qubit in gate)
                swaps[gate] = indices ^ (indices >> control & 1) << target
            state = state[swaps[gate]]
            continue
        assert isinstance(gate, Single)
        halves = state.reshape(2 ** position[gate.qubit], 2, -1)
        a, b, c, d = gate.matrix
        halves[:, 0], halves[:, 1] = (
            a * halves[:, 0] + b * halves[:, 1],
            c * halves[:, 0] + d * halves[:, 1],
        )
    return state * exp(1j * float(fragment.total_phase))
