import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from support.walks import WALK


@pytest.mark.parametrize(
    ("circuit", "message"),
    [
        (b"QISKIT\x10garbage", "QPY file is damaged"),
        (b'{"cirq_type": "Circuit"', "JSON file is damaged"),
        ("OPENQASM 2.0; qreg q[3; ", "not valid"),
        ("OPENQASM 3.0; qubit[3] q; h q[7];", "not valid"),
        (QuantumCircuit(2), "has 2 qubits, but the variables need 3"),
    ],
)
def test_bad_circuits_get_a_clear_error(circuit, message):
    with pytest.raises(qg.QGCLError, match=message):
        qg.verify(WALK, circuit)
