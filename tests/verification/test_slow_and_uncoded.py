"""What a check must not take for an abort."""

import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from support import parse


def test_a_loop_that_ends_very_slowly_is_not_taken_never_to_end():
    circuit = QuantumCircuit(5, 1)
    circuit.x(4)
    circuit.measure(4, 0)
    with circuit.while_loop((circuit.clbits[0], 1)):
        circuit.ry(1e-5, range(4))
        circuit.mcx([0, 1, 2, 3], 4)
        circuit.measure(4, 0)
    program = parse("var p : qubits(4) := |0>; var q := |1>; abort")
    assert qg.verify(program, circuit).status == "undecided"


def test_an_input_value_with_no_code_is_refused():
    program = parse("var p : qubits(2); qif [p] |3> -> abort [] else -> skip fiq")
    with pytest.raises(qg.QGCLError, match="no code"):
        qg.verify(program, qg.compile(parse("var p : qudit(3)")).to_qiskit())
