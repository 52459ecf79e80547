"""OpenQASM 2 against its specification."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2

import qgcl2circ as qg
from qgcl2circ_openqasm import BACKEND
from support import parse

HEAD = 'OPENQASM 2.0; include "qelib1.inc";\n'
ADDITIONS = [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.builtin]


def test_a_files_own_swap_wins():
    text = f"{HEAD}gate swap a,b {{ cx a,b; cx b,a; }} qreg q[2]; sx q[0]; swap q[0],q[1];"
    assert qg.verify(parse("var a, b; SX[a]; SWAP[a, b]"), text).status == "false"
    assert qg.verify(parse("var a, b; SX[a]; CX[a, b]; CX[b, a]"), text).ok


@pytest.mark.parametrize("gate", ADDITIONS, ids=lambda gate: gate.name)
def test_each_of_qiskits_additions_is_a_default_only(gate):
    other = "p(0) q[0];" if gate.name != "p" else "u(0, 0, 0) q[0];"
    own = f"{HEAD}gate // mine\n{gate.name} a {{ x a; }} qreg q[1]; {other} {gate.name} q;"
    assert qg.verify(parse("var q; X[q]"), own).ok
    opaque = f"{HEAD}opaque {gate.name} a; qreg q[1]; {other} {gate.name} q;"
    assert qg.verify(parse("var q"), opaque).status == "undecided"

    angles, size = [1, 2, 3, 4][: gate.num_params], gate.num_qubits
    circuit = QuantumCircuit(size)
    circuit.append(gate.constructor(*angles), range(size))
    call = f"{gate.name}({str(angles)[1:-1]}) {', '.join(f'q[{k}]' for k in range(size))};"
    text = f"{HEAD}// gate {gate.name} a {{}}\nqreg q[{size}]; {call}"
    assert qg.verify(parse(f"param U = I; var q : qubits({size}); U[q]", U=circuit), text).ok


@pytest.mark.parametrize(
    "code",
    [
        "qreg p[1]; sx p; sx p;",
        "qreg q[1]; rx(pi * (1 / 2)) q; rx(pi * 2 ^ -1) q;",
        "qreg q[1]; rx(pi * (-2 ^ 2) / 8) q; rx(-pi * 2 ^ 3 ^ 2 / 1024) q;",
        "gate g(t) a { barrier a; rx(t * ln(exp(2))) a; } qreg q[1]; g(pi / 2) q;",
        "qreg q[1]; creg c[2]; if (c == 0) x q; if (c == 4) h q;",
        "opaque unused a; qreg q[1]; u0(1e12) q; x q;",
    ],
)
def test_what_is_read(code):
    assert qg.verify(parse("var q; X[q]"), f"// first\n{HEAD}{code}").ok


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("opaque o a; gate g a { o a; } g q;", "`o`"),
        ('include "mine.inc";', "mine.inc"),
        ("creg c[2]; if (c == 0) measure q -> c;", "its own condition"),
        (f"gate g(t) a {{ rx({'t + ' * 200_000}t) a; }}", "so long"),
    ],
    ids=["opaque", "include", "measure", "length"],
)
def test_what_is_undecided(code, reason):
    verdict = qg.verify(parse("var a, b"), f"{HEAD}qreg q[2]; {code}")
    assert verdict.status == "undecided" and reason in verdict.reason


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("qreg one[1]; cx one, q;", "broadcast"),
        ("x q[2];", "out-of-range"),
        ("x q[99999999999999999999999];", "too large"),
        ("gate h a { x a; }", "already defined"),
        ("rx(1e999) q;", "not finite"),
        ("gate g(t) a { rx(1 / t) a; } g(0) q;", "cannot be computed"),
        ("gate g(t) a { rx(ln(t)) a; } g(-1) q;", "cannot be computed"),
        ("#pragma braket noise bit_flip(0.1) q", "#"),
    ],
)
def test_what_is_invalid(code, cause, capfd):
    with pytest.raises(qg.QGCLError, match=f"line 3 of the OpenQASM is not valid: .*{cause}"):
        qg.verify(parse("var a, b"), f"{HEAD}qreg q[2];\n{code}")
    assert not capfd.readouterr().err


def test_a_huge_register_is_refused_before_it_is_built():
    with pytest.raises(qg.LimitError, match="width"):
        qg.verify(parse("var q"), f"{HEAD}qreg q[4000000000];")


def test_long_rows_need_no_deep_stack():
    text = f"{HEAD}gate g(t) a {{ u1({' + '.join(['t'] * 1500)}) a; }} qreg q[1]; g(1) q;"
    (gate,) = BACKEND.read(text).instructions
    np.testing.assert_allclose(gate.matrix, np.diag([1, np.exp(1500j)]), atol=1e-12)
