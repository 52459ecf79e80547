"""Routed circuits fit their fake devices, verify, and run through the real Sampler."""

import pytest
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

import qgcl2circ as qg
from support import example, verified


@pytest.mark.parametrize(
    "name", ["guarded_measurements", "teleportation", "random_basis", "oracle"]
)
def test_examples_route_verify_and_run_on_manila(name):
    program = example(name)
    circuit, target = verified(program, device="fake_manila").to_qiskit(), FakeManilaV2().target
    for item in circuit.data:
        assert target.instruction_supported(
            item.name, tuple(circuit.find_bit(q).index for q in item.qubits)
        )
    assert qg.run(program, "fake_manila", shots=500, seed=1).distance() < 0.3


def test_a_walk_runs_on_a_current_device():
    result = qg.run(
        example("hadamard_walk", steps=3), "fake_kingston", shots=200, seed=1, measure="p"
    )
    assert result.hellinger_fidelity() > 0.9


@pytest.mark.parametrize("form", ["qasm3", "qasm2"])
def test_routed_text_verifies_on_an_ecr_device(form):
    assert verified(example("cycle_walk", N=8), form, device="fake_brussels").cost.qubits <= 6
