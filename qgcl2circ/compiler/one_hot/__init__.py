"""Variables kept as one excitation among many qubits, with a qubit for each joint value."""
