"""Cirq operations whose matrices or decompositions are not their meaning."""

import cirq
import numpy as np
import pytest
import sympy
from scipy.linalg import block_diag

import qgcl2circ as qg
from support import matrix, parse

A, B, C = cirq.LineQubit.range(3)
H = cirq.unitary(cirq.H)


class Wrapped(cirq.Gate):
    """A gate that is known only by its decomposition."""

    def __init__(self, gate):
        self.gate = gate

    def _num_qubits_(self):
        return cirq.num_qubits(self.gate)

    def _decompose_(self, qubits):
        return self.gate.on(*qubits)


OPEN = cirq.ControlledGate(cirq.H, control_values=[False])
NEARLY_CX = cirq.unitary(cirq.CX) @ cirq.unitary(cirq.XX**1e-6)


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        (cirq.H(B).controlled_by(A, control_values=[False]), block_diag(H, np.eye(2))),
        (cirq.H(B).controlled_by(A, control_values=[True]), block_diag(np.eye(2), H)),
        (cirq.GateOperation(OPEN, (A, B)), block_diag(H, np.eye(2))),
        (cirq.inverse(Wrapped(OPEN).on(A, B)), block_diag(H, np.eye(2))),
        (Wrapped(cirq.MatrixGate(NEARLY_CX)).on(A, B), NEARLY_CX),
        (cirq.global_phase_operation(1j).controlled_by(A, B), np.diag([1, 1, 1, 1j])),
    ],
)
def test_a_gate_has_its_exact_meaning(operation, expected):
    text, circuit = "param U = I; var a, b; U[a, b]", cirq.Circuit(operation)
    np.testing.assert_allclose(matrix(parse(text, U=circuit)), expected, atol=1e-12)
    assert qg.verify(parse(text, U=expected), circuit, global_phase=True).ok


PADDED = cirq.PauliStringPhasorGate(cirq.DensePauliString("XI"), exponent_neg=0.3)


@pytest.mark.parametrize(
    "operation",
    [
        PADDED.on(A, B),
        Wrapped(PADDED).on(A, B).controlled_by(C),
        cirq.X.with_probability(0.5).on(A),
        cirq.rx(sympy.Symbol("t")).on(A),
        cirq.rx(np.nan).on(A),
        cirq.StatePreparationChannel(np.array([1, 1])).on(A),
    ],
    ids=["phasor", "nested phasor", "mixture", "symbol", "nan", "channel"],
)
def test_a_doubtful_operation_is_undecided(operation):
    assert qg.verify(parse("var a"), cirq.Circuit(operation)).status == "undecided"


def test_a_wide_identity_is_read():
    circuit = cirq.Circuit(cirq.IdentityGate(11).on(*cirq.LineQubit.range(11)))
    assert qg.verify(parse("var a"), circuit).ok


def test_a_loops_condition_may_use_a_key_from_outside():
    body = cirq.FrozenCircuit(cirq.H(A), cirq.measure(A, key="m"))
    until = cirq.SympyCondition(sympy.Ne(*sympy.symbols("m first")))
    loop = cirq.CircuitOperation(body, repeat_until=until, parent_path=("inner",))
    circuit = cirq.Circuit(cirq.measure(B, key="first"), loop)
    assert qg.verify(parse("var q; H[q]; while MZ[q] = 0 do H[q] end"), circuit).ok
