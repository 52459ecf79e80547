"""Every outcome is followed through each SDK's control flow."""

import cirq
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit.classical import expr

import qgcl2circ as qg
from support import parse

BOTH = parse("var a, b, q; measure MZ[a, b : x] = 3 -> X[q] [] else -> skip end")


@pytest.mark.parametrize(
    ("control", "right"),
    [
        ("if (m[0] && m[1]) x q[2];", True),
        ("if (m[0] || m[1]) x q[2];", False),
        ("if (m[0]) { if (!m[1]) {} else { x q[2]; } }", True),
        ("switch (m) { case 0, 1, 2 {} default { x q[2]; } }", True),
        ("int k = 0; while (true) { if (k == m) { break; } k += 1; if (k > 2) x q[2]; }", True),
        ("for int k in [0:3] { if (m != 3) { continue; } rx(pi / 4) q[2]; }", True),
    ],
)
def test_openqasm_control_flow(control, right):
    text = f'OPENQASM 3; include "stdgates.inc"; qubit[3] q; bit[2] m; m[1] = measure q[0]; m[0] = measure q[1]; {control}'
    assert qg.verify(BOTH, text, records={"x": "m"}).status == str(right).lower()


def test_qiskit_expressions_and_switches():
    bits = ClassicalRegister(2, "m")
    for use_switch in (False, True):
        circuit = QuantumCircuit(QuantumRegister(3), bits)
        circuit.measure([1, 0], bits)
        if use_switch:
            with circuit.switch(bits) as case, case(3):
                circuit.x(2)
        else:
            with circuit.if_test(expr.logic_and(bits[0], expr.greater(bits, 1))):
                circuit.x(2)
        assert qg.verify(BOTH, circuit, records={"x": "m"}).ok
        wrong = qg.verify(BOTH, circuit, records={"x": [1, 0]})
        assert wrong.counterexample.record in ({"x": 1}, {"x": 2})


def test_a_cirq_loop():
    q = cirq.LineQubit(0)
    body = cirq.FrozenCircuit(cirq.H(q), cirq.measure(q, key="m"))
    loop = cirq.CircuitOperation(body, repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")))
    assert qg.verify(parse("var q; H[q]; while MZ[q] = 0 do H[q] end"), cirq.Circuit(loop)).ok


def test_a_break_does_not_keep_earlier_outcomes_apart():
    circuit = QuantumCircuit(2, 41)
    for bit in range(41):
        circuit.h(1)
        circuit.measure(1, bit)
    with circuit.while_loop((40, 1)):
        circuit.break_loop()
    assert qg.verify(parse("var q"), circuit).ok
