"""OpenQASM as other SDKs write it, and with a user's own include files."""

import cirq
import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qgcl2circ as qg
from support import parse

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
XX, YY, ZZ = (np.kron(pauli, pauli) for pauli in (X, Y, Z))
V = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
TURN, QELIB = np.exp(0.7j), 'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
HQSLIB = QELIB.replace("qelib1", "hqslib1")
CORRECTED = parse("var a, b; measure MZ[a : x] = 0 -> skip [] 1 -> X[b] end")


def verdict_on(matrix, text):
    return qg.verify(
        parse("param M = I; var a, b; M[a, b]", M=matrix + 0j), text, global_phase=True
    )


@pytest.mark.parametrize(
    ("code", "matrix"),
    [
        ("cnot $0, $1;", block_diag(np.eye(2), X)),
        ("si $0; v $1;", np.kron(np.diag([1, -1j]), V)),
        ("gpi(0.7) $0; i $1;", np.kron([[0, 1 / TURN], [TURN, 0]], np.eye(2))),
        ("cphaseshift10(0.7) $0, $1;", np.diag([1, 1, TURN, 1])),
        ("xy(0.7) $0, $1;", expm(0.175j * (XX + YY))),
        (f"ms(0, {np.pi / 2}, 0.7) $0, $1;", expm(-0.35j * np.kron(X, Y))),
        ("i $0; ctrl @ U(0.7, 0, 0) $0, $1;", block_diag(np.eye(2), expm(-0.35j * Y))),
        ("i $0; inv @ pow(0.5) @ x $1;", np.kron(np.eye(2), V.conj())),
        (
            "#pragma braket verbatim\nbox{ cz $0, $1; }\n#pragma braket result sample x($0)",
            np.diag([1, 1, 1, -1]),
        ),
    ],
)
def test_braket(code, matrix):
    assert verdict_on(matrix, f"OPENQASM 3.0;\n{code}\n").ok


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("h $0; ctrl @ U(1, 0, 0) $0, $1;", "may be Braket's"),
        ("i $0; pow(0.5) @ pow(2) @ x $1;", "fractional power"),
        ("i $0; pow(0.5) @ rx(2 * pi) $1;", "near to -1"),
    ],
)
def test_where_braket_and_the_specification_differ(code, reason):
    verdict = verdict_on(np.eye(4), f"OPENQASM 3.0;\n{code}")
    assert verdict.status == "undecided" and reason in verdict.reason


def test_brakets_names_are_unknown_beside_the_standard_gates():
    with pytest.raises(qg.QGCLError, match="`cnot` is not defined"):
        verdict_on(np.eye(4), 'include "stdgates.inc"; cnot $0, $1;')


@pytest.mark.parametrize("operands", ["", "q[1]", "q[0],q[1]"])
def test_pennylanes_global_phase(operands):
    assert verdict_on(np.eye(4) / TURN, f"{QELIB}qreg q[2];\ngphase(0.7) {operands};").ok


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("if(m[1]==1) x q[1];", "true"),
        ("if(m[0]==1) x q[1];", "false"),
        ("x q[1]; if(m[1]==0) x q; barrier q; if(m==0) x q[0];", "true"),
        ("if(m!=0) x q[1]; if(m>2) h q;", "true"),
    ],
)
def test_a_test_of_one_bit(code, status):
    text = f"{QELIB}qreg q[2]; creg m[2]; measure q[0] -> m[1]; {code}"
    assert qg.verify(CORRECTED, text, records={"x": 1}).status == status


@pytest.mark.parametrize(
    ("code", "matrix"),
    [
        ("U1q(0.7, pi/2) q[0]; Rz(0.7) q[1];", np.kron(expm(-0.35j * Y), expm(-0.35j * Z))),
        ("ZZ q[0],q[1]; RZZ(0.7) q[0],q[1];", expm(-0.5j * (np.pi / 2 + 0.7) * ZZ)),
        ("Rxxyyzz(0.2, 0.4, 0.6) q[0],q[1];", expm(-0.1j * (XX + 2 * YY + 3 * ZZ))),
    ],
)
def test_pytket(code, matrix):
    assert verdict_on(matrix, f"{HQSLIB}qreg q[2]; {code}").ok


def test_pytkets_classical_operations_are_undecided():
    verdict = qg.verify(CORRECTED, f"{HQSLIB}qreg q[2]; creg c[2];\nc[0] = c[1] ^ c[0];")
    assert verdict.status == "undecided" and "classical operation" in verdict.reason


@pytest.mark.parametrize("version", ["2.0", "3.0"])
def test_cirq(version):
    text = cirq.Circuit(cirq.X(cirq.LineQubit(0)) ** -0.5).to_qasm(version=version)
    assert "sxdg" in text and qg.verify(parse("var q; SX[q]; X[q]"), text).ok


def test_an_error_keeps_its_column_after_a_rewritten_gate():
    with pytest.raises(qg.QGCLError) as caught:
        qg.verify(CORRECTED, f"{HQSLIB}qreg q[2];\nZZ q[0],q[1]; nothing q[0];")
    assert (caught.value.line, caught.value.column) == (4, 15)


@pytest.mark.parametrize("head", [QELIB, 'OPENQASM 3;\ninclude "stdgates.inc";\n'])
def test_include_files(head, tmp_path):
    program, folder = parse("var q; X[q]"), tmp_path / "work"
    (folder / "lib").mkdir(parents=True)
    main, inner = folder / "main.qasm", folder / "lib" / "inner.inc"
    (folder / "lib" / "mine.inc").write_text('include "inner.inc"; // no end of line')
    inner.write_text("gate flip a { x a; }")
    main.write_text(f'{head}// include "gone.inc";\ninclude "lib/mine.inc"; qreg q[1]; flip q;')
    assert qg.verify(program, main).ok
    assert "not given as a path" in qg.verify(program, main.read_text()).reason

    for text, cause, column in (
        ("\ngate flip a { nothing a; }", "nothing", 15),
        ('\ninclude "mine.inc";', "includes itself", 1),
    ):
        inner.write_text(text)
        with pytest.raises(qg.QGCLError, match=cause) as caught:
            qg.verify(program, main)
        assert (caught.value.file, caught.value.line, caught.value.column) == (
            str(inner),
            2,
            column,
        )

    (tmp_path / "outside.inc").write_text("gate flip a { x a; }")
    for name in ("../../outside.inc", "missing.inc"):
        inner.write_text(f'include "{name}";')
        verdict = qg.verify(program, main)
        assert verdict.status == "undecided" and name in verdict.reason
