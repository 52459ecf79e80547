"""A false verdict names rounded angles, or the place where the two sides part."""

import re

import cirq
import pytest
from qiskit import qasm2

import qgcl2circ as qg
from support import parse

HEAD = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[2];\n'
HEAD_3 = 'OPENQASM 3; include "stdgates.inc"; qubit[2] q;\n'
PROGRAM = parse("var a, b;\nH[a];\nCZ[a, b];\nRx(pi / 3)[b];\nT[a]")
CODE = "h q[0];\nh q[1]; cx q[0], q[1]; h q[1];\nrx(pi / 3) q[1];\nt q[0];"


@pytest.mark.parametrize("head", [HEAD, HEAD_3])
@pytest.mark.parametrize("angle", ["1.0472", "1.05", "pi * 0.33333"])
def test_rounded_angles_come_with_a_tolerance_that_passes(head, angle):
    text = head + CODE.replace("pi / 3", angle)
    verdict = qg.verify(PROGRAM, text)
    assert verdict.status == "false" and "rounded" in verdict.reason
    tolerance = float(re.search(r"tolerance=(\S+)", verdict.reason)[1])
    assert qg.verify(PROGRAM, text, tolerance=tolerance).ok and tolerance < 20 * verdict.distance


def test_rounding_is_not_blamed_for_a_larger_fault_or_for_the_programs_own_number():
    text = HEAD + CODE.replace("pi / 3", "1.0472").replace("t q", "u1(pi / 4 + 0.01) q")
    assert "`T[a]`" in qg.verify(PROGRAM, text).reason
    reason = qg.verify(
        parse("var a, b; Rx(1.05)[a]"), HEAD + "rx(1.05) q[0]; rz(0.001) q[1];"
    ).reason
    assert "rounded" not in reason and "goes on to `rz(0.001) q[1]`" in reason


def test_the_first_statement_and_gate_that_differ():
    wrong = CODE.replace("rx", "ry")
    a, b = cirq.LineQubit.range(2)
    for circuit, gate in (
        (HEAD + wrong, "`ry(pi / 3) q[1]` (<OpenQASM>:4:1)"),
        (HEAD_3 + wrong, "`ry(pi / 3) q[1]` (<OpenQASM>:4:1)"),
        (qasm2.loads(HEAD + wrong), "`ry` on qubits [1] (`data[4]`)"),
        (cirq.Circuit(cirq.H(a), cirq.CZ(a, b), cirq.Y(b)), "`Y(q(1))` (moment 2)"),
    ):
        reason = qg.verify(PROGRAM, circuit).reason
        assert "`Rx(pi / 3)[b]` (<text>:4:1)" in reason and gate in reason


def test_a_missing_round():
    reason = qg.verify(parse("var a, b; repeat 3 do T[a] end"), HEAD + "t q[0]; t q[0];").reason
    assert "the circuit has ended" in reason and "round 3" in reason
