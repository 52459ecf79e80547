"""What each record of a built-in gate says agrees with its matrix."""

import cirq
import numpy as np
import pytest
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from scipy.linalg import expm

import qgcl2circ as qg
from qgcl2circ.ir.gates import GATES, ROTATIONS
from support import parse

ANGLES = (0.7, -2.9, 4.1)


def matrix_of(gate):
    return gate.matrix(*ANGLES[: gate.arity]) if gate.arity else gate.matrix


@pytest.mark.parametrize("name", [name for name in GATES if GATES[name].matrix is not None])
def test_every_description_is_the_same_gate(name):
    gate, others = GATES[name], []
    angles, standard = ANGLES[: gate.arity], get_standard_gate_name_mapping()
    if gate.generator:
        others += [expm(-1j * angles[0] * gate.generator.dense), gate.matrix(angles[0], np)]
    if gate.factors:
        product = np.eye(gate.dim)
        for factor, angle in gate.factors(*angles):
            is_phase = factor == "Phase"
            product = np.dot(
                np.exp(1j * angle) if is_phase else GATES[factor].matrix(angle), product
            )
        others.append(product)
    if gate.qasm:
        others.append(Operator(standard[gate.qasm].base_class(*angles)).reverse_qargs().data)
    if gate.inverse:
        others.append(Operator(standard[gate.inverse]).adjoint().data)
    if gate.cirq:
        kind = getattr(cirq, gate.cirq)
        others.append(cirq.unitary(kind(*angles) if angles else kind))
    call = f"{name}{angles}".replace(",)", ")").replace("()", "")
    program = parse(f"var q : qubits({gate.dim.bit_length() - 1}); {call}[q]")
    for other in (*others, qg.kraus(program)[0][1]):
        np.testing.assert_allclose(other, matrix_of(gate), atol=1e-12)


def test_verify_does_not_trust_a_generator(monkeypatch):
    monkeypatch.setitem(vars(ROTATIONS["Rx"]), "generator", ROTATIONS["Ry"].generator)
    program = parse("param a = 0.7; var x : qubits(2); var q; Rx(a * x)[q]")
    assert qg.verify(program, qg.compile(program)).status == "false"
    program = parse("param a = 0.7; var q; Rx(a)[q]")
    assert qg.verify(program, qg.compile(program, free="a").bind(a=0.7)).status == "false"
