"""Verdicts on circuits that we did not write."""

import io

import cirq
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit import Gate

import qgcl2circ as qg
from support import example, parse
from support.walks import WALK, cirq_walk, qiskit_walk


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
    assert qg.verify(wide, qg.compile(wide, measure=["p"])).status == "undecided"


def test_a_small_fault_in_one_basis_state_of_many_is_found():
    circuit = QuantumCircuit(14)
    circuit.mcp(1e-5, list(range(13)), 13)
    assert qg.verify(parse("var p : qubits(14)"), circuit).status == "false"
