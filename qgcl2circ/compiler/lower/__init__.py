"""Guards, records, scratch qubits and encodings: a `Program` to a `Circuit`."""
