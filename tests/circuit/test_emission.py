import cirq
import numpy as np
from qiskit import qasm3
from qiskit.quantum_info import Operator

import qgcl2circ as qg
from support import haar, matrix, parse
from support.samples import CLASHING


def test_the_global_phase_is_kept():
    program = parse(
        "param G = I; var a, b; qif [a] |0> -> G[b] [] |1> -> Phase(1)[b] fiq", G=haar(2, 1)
    )
    compiled, expected = qg.compile(program), matrix(program)
    for circuit in (compiled.to_qiskit(), qasm3.loads(compiled.to_qasm3())):
        np.testing.assert_allclose(Operator(circuit.reverse_bits()).data, expected, atol=1e-12)
    np.testing.assert_allclose(cirq.unitary(compiled.to_cirq()), expected, atol=1e-12)


def test_circuits_are_flat():
    for item in qg.compile(parse(CLASHING)).to_qiskit().data:
        for block in getattr(item.operation, "blocks", ()):
            assert all(inner.is_standard_gate() for inner in block.data)
