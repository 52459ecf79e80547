"""A false verdict says what is wrong with the circuit."""

import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from support.walks import WALK, cirq_walk, qiskit_walk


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
