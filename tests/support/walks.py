"""A short walk, and the circuits that a user would write for it."""

import cirq
import numpy as np
from qiskit import QuantumCircuit

from support import example

WALK = example("cycle_walk", N=4, steps=3)


def qiskit_walk(toffoli="ccx"):
    circuit = QuantumCircuit(3)
    for _ in range(3):
        circuit.h(0)
        getattr(circuit, toffoli)(0, 1, 2)
        circuit.cx(0, 1)
        circuit.x(0)
        circuit.cx(0, 1)
        getattr(circuit, toffoli)(0, 1, 2)
        circuit.x(0)
    return circuit


def cirq_walk(exact=True):
    c, low, high = cirq.LineQubit.range(3)
    turn, back = cirq.ry(np.pi / 4)(high), cirq.ry(-np.pi / 4)(high)
    margolus = [turn, cirq.CX(low, high), turn, cirq.CX(c, high), back, cirq.CX(low, high), back]
    toffoli = cirq.CCX(c, low, high) if exact else margolus
    step = [cirq.H(c), toffoli, cirq.CX(c, low), cirq.X(c), cirq.CX(c, low), toffoli, cirq.X(c)]
    return cirq.Circuit(step * 3, strategy=cirq.InsertStrategy.NEW)
