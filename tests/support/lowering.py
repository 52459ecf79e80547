"""The qubits and the counts of operations in a circuit that verifies."""

from support import parse, verified


def shape(text, **options):
    circuit = verified(parse(text), **options).to_qiskit()
    return circuit.num_qubits, circuit.count_ops()
