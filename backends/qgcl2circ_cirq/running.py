"""Running on Cirq's simulator."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import cirq
import numpy as np

from qgcl2circ.circuit.circuit import Circuit
from qgcl2circ.errors import RunError
from qgcl2circ.plugins import Counts, Finished
from qgcl2circ_cirq.writer import to_cirq

_MOST_QUBITS = 26


def run(circuits: Sequence[Circuit], shots: int, seed: int | None) -> Finished:
    """Sample each circuit in double precision, and return when all are done."""
    simulator = cirq.Simulator(dtype=np.complex128, seed=seed)
    return Finished([_sample(simulator, circuit, shots) for circuit in circuits])


def _sample(simulator: cirq.Simulator, circuit: Circuit, shots: int) -> Counts:
    if circuit.num_qubits > _MOST_QUBITS:
        raise RunError(
            f"the circuit has {circuit.num_qubits} qubits, too many for Cirq's simulator",
            hint="try the backend aer:matrix_product_state",
        )
    records = simulator.run(to_cirq(circuit), repetitions=shots).records
    bits = np.hstack([records[register.name][:, -1, ::-1] for register in circuit.classical])
    return Counter(map(tuple, bits.astype(int).tolist()))
