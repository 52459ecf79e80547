"""Circuits that we did not write."""

import io

import cirq
import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, qpy, transpile
from qiskit.circuit import Gate
from qiskit.circuit.classical import expr
from qiskit.transpiler import CouplingMap

import qgcl2circ as qg
from support import example, parse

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


def test_a_textbook_walk_passes_in_every_form():
    stored = io.BytesIO()
    qpy.dump(qiskit_walk(), stored)
    texts = qasm2.dumps(qiskit_walk()), qasm3.dumps(qiskit_walk())
    for circuit in (
        qiskit_walk(),
        cirq_walk(),
        stored.getvalue(),
        cirq.to_json(cirq_walk()).encode(),
        *texts,
    ):
        verdict = qg.verify(WALK, circuit)
        assert verdict.ok and "whole map" in verdict.method


@pytest.mark.parametrize("circuit", [qiskit_walk("rccx"), cirq_walk(exact=False)])
def test_a_relative_phase_toffoli_fails_with_the_reason(circuit):
    verdict = qg.verify(WALK, circuit)
    assert verdict.status == "false"
    assert "relative-phase Toffoli" in verdict.reason
    assert verdict.counterexample.expected != verdict.counterexample.found


def test_one_wrong_phase_fails():
    circuit = qiskit_walk()
    circuit.p(1e-5, 0)
    verdict = qg.verify(WALK, circuit)
    assert not verdict and "relative phase" in verdict.reason
    assert "coherence" in verdict.counterexample.found


def test_reversed_order_is_recognised_and_can_be_mapped():
    circuit = qiskit_walk().reverse_bits()
    assert "reversed qubit order" in qg.verify(WALK, circuit).reason
    assert qg.verify(WALK, circuit, qubits={"c": [2], "p": [1, 0]}).ok


def test_scratch_must_be_uncomputed():
    circuit = QuantumCircuit(4).compose(qiskit_walk())
    circuit.cx(0, 3)
    assert "left entangled" in qg.verify(WALK, circuit).reason
    circuit.cx(0, 3)
    assert qg.verify(WALK, circuit).ok


def test_a_transpiled_circuit_keeps_its_meaning_on_a_large_device():
    line = CouplingMap.from_line(60)
    routed = transpile(
        qiskit_walk(),
        coupling_map=line,
        initial_layout=[9, 3, 5],
        optimization_level=1,
        seed_transpiler=1,
    )
    assert qg.verify(WALK, routed).ok


def test_final_measurements_are_compared_once_they_are_mapped():
    circuit = qiskit_walk()
    circuit.measure_all()
    assert "final measurements" in qg.verify(WALK, circuit).reason
    assert qg.verify(WALK, circuit, records={"p": [1, 2]}).ok
    assert not qg.verify(WALK, circuit, records={"p": [2, 1]})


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


def test_hundreds_of_records_are_weighed_and_a_wrong_one_is_found():
    program = parse("var q; for t in 0..299 do Ry(0.3)[q]; measure MZ[q : x[t]] end")
    circuit = QuantumCircuit(1, 300)
    for bit in range(300):
        circuit.ry(0.3, 0)
        circuit.measure(0, bit)
    records = {f"x[{t}]": t for t in range(300)}
    assert qg.verify(program, circuit).ok
    assert "random weights" in qg.verify(program, circuit, records=records).method
    assert qg.verify(program, circuit, records=records).ok
    assert not qg.verify(program, circuit, records=records | {"x[200]": 201, "x[201]": 200})


def test_what_cannot_be_decided_is_undecided():
    circuit = qiskit_walk()
    circuit.append(Gate("mystery", 1, []), [0])
    verdict = qg.verify(WALK, circuit)
    assert verdict.status == "undecided" and "mystery" in verdict.reason and not verdict
    wide = example("cycle_walk", N=2**32, steps=1)
    assert qg.verify(wide, qg.compile(wide)).status == "undecided"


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


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("const int a = 7; if (a / 2 == 3) x q;", "true"),
        ("const float a = 7; if (a / 2 == 3.5) x q;", "true"),
        ("uint[2] a = 3; if (~a == 0) x q;", "true"),
        ("uint[2] a = 1; uint[2] b = 2; if (a - b == 3) x q;", "undecided"),
        ("angle[2] a = 3.0; rx(a) q;", "undecided"),
        ("gate x a { x a; } x q;", "true"),
    ],
)
def test_openqasm_arithmetic(code, status):
    text = f'OPENQASM 3; include "stdgates.inc"; qubit q; {code}'
    assert qg.verify(parse("var q; X[q]"), text).status == status


def test_mapped_records_go_by_value_and_an_absent_one_reads_as_zero():
    text = """var a, b; measurement M = {1: proj(|1>), 0: proj(|0>)}
        measure M[a : x] = 0 -> skip [] 1 -> measure MZ[b : y] end"""
    circuit = QuantumCircuit(2, 2)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.measure(1, 1)
    assert qg.verify(parse(text), circuit, records={"x": 0, "y": 1}).ok
    assert not qg.verify(parse(text), circuit, records={"x": 1, "y": 0})


def test_a_small_fault_in_one_basis_state_of_many_is_found():
    circuit = QuantumCircuit(14)
    circuit.mcp(1e-5, list(range(13)), 13)
    assert qg.verify(parse("var p : qubits(14)"), circuit).status == "false"


def test_a_break_does_not_keep_earlier_outcomes_apart():
    circuit = QuantumCircuit(2, 41)
    for bit in range(41):
        circuit.h(1)
        circuit.measure(1, bit)
    with circuit.while_loop((40, 1)):
        circuit.break_loop()
    assert qg.verify(parse("var q"), circuit).ok
