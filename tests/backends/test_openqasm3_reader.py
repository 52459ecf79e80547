"""OpenQASM 3 against its specification."""

import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

import qgcl2circ as qg
from qgcl2circ.circuit.trace import UnsupportedError
from qgcl2circ_openqasm import BACKEND
from support import parse

HEAD = 'OPENQASM 3; include "stdgates.inc";\n'
FLIP, NOTHING = parse("var q; X[q]"), parse("var q")


def assert_flips(code):
    text = f"{HEAD}qubit q; {code}"
    assert qg.verify(FLIP, text).status == "true"
    assert qg.verify(NOTHING, text).status == "false"


def assert_matrix(code, expected):
    """Qubit 0 is the most significant, and the global phase counts."""
    size = len(expected).bit_length() - 1
    names = ", ".join("abc"[:size])
    program = parse(f"param M = I; var {names}; M[{names}]", M=expected)
    declarations = "".join(f"qubit {name}; " for name in "abc"[:size])
    verdict = qg.verify(program, HEAD + declarations + code, global_phase=True)
    assert verdict.ok, verdict


def spec_u(theta, phi, lam):
    plus, minus = 1 + np.exp(1j * theta), 1 - np.exp(1j * theta)
    first, second = np.exp(1j * phi), np.exp(1j * lam)
    return np.array([[plus, -1j * second * minus], [1j * first * minus, first * second * plus]]) / 2


def under_control(matrix):
    return block_diag(np.eye(len(matrix)), matrix)


X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
ONE_QUBIT = {
    "U(0.3, 0.5, 0.7)": spec_u(0.3, 0.5, 0.7),
    "u3(0.3, 0.5, 0.7)": np.exp(-0.75j) * spec_u(0.3, 0.5, 0.7),
    "u2(0.5, 0.7)": np.exp(-0.5j * (1.2 + np.pi / 2)) * spec_u(np.pi / 2, 0.5, 0.7),
    **dict.fromkeys(["u1(0.7)", "p(0.7)", "phase(0.7)"], spec_u(0, 0, 0.7)),
    "id": np.eye(2),
    "x": X,
    "y": Y,
    "z": Z,
    "h": (X + Z) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "sdg": np.diag([1, -1j]),
    "t": np.diag([1, 1j**0.5]),
    "tdg": np.diag([1, 1j**-0.5]),
    "sx": ((1 + 1j) * np.eye(2) + (1 - 1j) * X) / 2,
    **{f"r{axis}(0.7)": expm(-0.35j * m) for axis, m in zip("xyz", (X, Y, Z), strict=True)},
}
SWAP = np.eye(4)[[0, 2, 1, 3]]
CONTROLLED = ["x", "y", "z", "h", "p(0.7)", "phase(0.7)", "rx(0.7)", "ry(0.7)", "rz(0.7)"]


@pytest.mark.parametrize("gate", ONE_QUBIT)
def test_a_standard_gate_has_the_specifications_phase(gate):
    assert_matrix(f"{gate} a;", ONE_QUBIT[gate])
    assert_matrix(f"gate g r {{ {gate} r; }} ctrl @ g a, b;", under_control(ONE_QUBIT[gate]))


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        *((f"c{gate} a, b;", under_control(ONE_QUBIT[gate])) for gate in CONTROLLED),
        ("CX a, b;", under_control(X)),
        ("cu(0.3, 0.5, 0.7, 1.1) a, b;", under_control(np.exp(0.95j) * spec_u(0.3, 0.5, 0.7))),
        ("swap a, b;", SWAP),
        ("cswap a, b, c;", under_control(SWAP)),
        ("ccx a, b, c;", under_control(under_control(X))),
        ("inv @ U(0.3, 0.5, 0.7) a;", spec_u(-0.3, -0.7, -0.5)),
        ("negctrl @ pow(-2) @ s a, b;", block_diag(Z, np.eye(2))),
        ("ctrl @ gphase(0.7) a;", spec_u(0, 0, 0.7)),
        ("for float t in {0.5, 0.9} { rx(t) a; }", expm(-0.7j * X)),
        ("const float[16] t = 0.7; rx(t) a;", expm(-0.5j * float(np.float16(0.7)) * X)),
        ("rx(floor(3.5) / 2) a;", expm(-0.75j * X)),
        ("for float t in [1:3] rx(t / 2) a;", expm(-1.5j * X)),
    ],
)
def test_matrices(code, expected):
    assert_matrix(code, expected)


@pytest.mark.parametrize(
    "code",
    [
        "gate g a { for int i in [0:3] { x a; break; } } g q;",
        "gate g a { for int i in [0:5] { if (i == 3) break; x a; } } g q;",
        "gate g a { for int i in [0:2] { x a; continue; h a; } } g q;",
        "gate g(t) a { if (t > 0) x a; else h a; } g(1) q;",
        "gate h a { x a; } h q;",
        "const bool b = 2; if (b == 1) x q;",
        "const bool b = 0.5; if (b) x q;",
        "bool b; b = 2; if (b) x q;",
        "bool b = true; b += 1; if (b) x q;",
        "bit[2] c; c[0] = 2; if (c == 1) x q;",
        "for bool b in {2} if (b == true) x q;",
        "uint[2] k = 3; k += 1; if (k == 0) x q;",
        "uint[2] k = 0; k = k - 1; if (k == 3) x q;",
        "uint[2] k = 3; if (k + 1 == 4) x q;",
        "int k = 2.7; if (k == 2) x q;",
        "int k = 7; k /= 2; if (k == 3) x q;",
        "const int big = 9007199254740993; if (big / 1 % 2 == 1) x q;",
        'bit[2] c = "11"; if (int[2](c) == -1 && int(c) == 3 && uint[4](c) == 3) x q;',
        'bit[2] c = "11"; if (c[0] + c[1] == 2) x q;',
        'bit[4] c = "1001"; c <<= 1; if (c == "0010") x q;',
        'const bit[4] c = "1001"; if (c << 1 == 2 && ~c == 6 && rotl(c, 1) == 3 && rotr(c, 1) == 12) x q;',
        'int[8] k = 15; k[4:7] = "1010"; if (k == -81 && k[-1]) x q;',
        "const uint[4] k = 10; if (k[1] && k[2:3] == 2 && popcount(k) == 2) x q;",
        "bit b = 1; if (!~b) x q;",
        "if (mod(7, 4) == 3 && ceiling(0.5) / 2 == 0.5 && float(1) / 2 > 0 && ℇ == euler) x q;",
        "if (-2 ** 2 == -4 && 2 ** 3 ** 2 == 512 && 7 - 2 - 1 == 4 && -7 / 2 == -3) x q;",
        "int k = 0; if (k == 0 || 1 / k == 1) x q;",
        "for int k in [0:1] if (k != 0 && 1 / k == 1) x q;",
        "int k; if (true) k = 1; if (k == 1) x q;",
        "bit c; int k; if (c) { k = 2; } else { k = 1; } if (k == 1) x q;",
        "bit c; if (c) h q; else if (false) h q; else if (true) x q; else if (1 / 0 > 0) h q;",
        "int k = 1; { int k = 2; k += 1; } if (k == 1) x q;",
        "int n = 0; while (n < 2) { bit b; if (!b) sx q; b = 1; n += 1; }",
        "for int i in [3:-1:1] x q; for int i in [1:0] h q;",
        "const int k = 2; switch (k) { case 1 { h q; } case 2, 3 { x q; } default { h q; } }",
        "qubit[3] r; for int i in [0:2] { if (i < 2) cx r[i], r[i + 1]; } x q;",
        "qubit[3] r; for int i in [0:2] { if (i == 2) break; cx r[i], r[i + 1]; } x q;",
        "qubit[2] r; let all = r ++ q; let back = all[:-1:0]; x back[0:1][0];",
        "qubit[3] r; x r; cx r, q; x r[0:-1];",
        "qubit[0] none; h none; x q;",
        "delay[2 * 10ns] q; barrier q; box[1us] { x[20dt] q; }",
        "\n#pragma braket verbatim\nbox { x q; }",
    ],
)
def test_what_is_read(code):
    assert_flips(code)


def test_a_local_bit_does_not_replace_the_register_that_it_hides():
    text = f"{HEAD}qubit q; bit m = measure q; {{ bit m = 1; }}"
    assert qg.verify(parse("var q; measure MZ[q : x]"), text, records={"x": "m"}).ok


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("#pragma braket unitary([[0, 1], [1, 0]]) q", "pragma"),
        ("#pragma braket noise bit_flip(0.1) q", "pragma"),
        ("pragma anything", "pragma"),
        ("@noise 0.1\nx q;", "annotation"),
        ("bit c; if (c) x q; else @noise\nif (!c) x q;", "annotation"),
        ("uint[2] k = 5;", "does not fit"),
        ("const uint[2] k = 5;", "does not fit"),
        ("for uint[2] k in [0:4] {}", "does not fit"),
        ("int[2] k = 1; k += 1;", "does not fit"),
        ("const uint k = -1;", "does not fit"),
        ("for uint k in [0:1] rx(-k) q;", "does not fit"),
        ("rx(2 ** 64) q;", "does not fit"),
        ("uint k = 1; if (k > -1) x q;", "unsigned"),
        ("rx(2 ** -1) q;", "negative power"),
        ("rx(-3 % 2) q;", "remainder"),
        ("int k; if (k == 0) x q;", "no value"),
        ("bit c; bool b; if (c) b = true; if (b) x q;", "no value"),
        ("bit c; int k; for int i in [0:1] { if (c) break; k = 1; } if (k == 1) x q;", "no value"),
        ("bit c; c ^= measure q;", "with a measurement"),
        ("float f = 1; f = 2;", "a change to"),
        ("float[8] f = 1;", "float[8]"),
        ("x $0;", "physical"),
        ("qubit[3] r; x r[-1:1];", "both ends"),
        ("qubit[3] r; x r[{0, 0}];", "repeated"),
        ("qubit[3] r; gphase(1) r;", "gphase"),
        ("gate g a { while (true) { x a; break; } } g q;", "fixed list"),
        ('include "mine.inc";', "include"),
        ("input float t;", "input"),
        ("extern f(int) -> int;", "extern"),
        ('defcalgrammar "openpulse";', "defcalgrammar"),
        ("defcal x $0 {}", "defcal"),
    ],
)
def test_what_is_undecided(code, reason):
    verdict = qg.verify(NOTHING, f"{HEAD}qubit q;\n{code}")
    assert verdict.status == "undecided" and reason in verdict.reason and "line 3" in verdict.reason


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("x r[2:1];", "empty"),
        ("x r[0:3];", "outside"),
        ("x r[-4];", "outside"),
        ("x r[0:0:2];", "step of 0"),
        ("x r[0.5];", "integer"),
        ("x r[0, 1];", "one index"),
        ("x q[0];", "cannot be indexed"),
        ("qubit[1] one; cx one, r;", "differ in size"),
        ("cx r[0:0], r[1:2];", "differ in size"),
        ("cx r[0], r;", "twice"),
        ("let a = r ++ r[0:1];", "part of itself"),
        ("bit[2] c; let a = r ++ c;", "either qubits or bits"),
        ("bit[2] c = measure r;", "sizes differ"),
        ("measure q -> r[0];", "qubit cannot be assigned"),
        ("q = 1;", "qubit cannot be assigned"),
        ("qubit q;", "already declared"),
        ("gate g a {} gate g a {}", "already declared"),
        ("gate g a, a {}", "already declared"),
        ("const float pi = 3;", "already declared"),
        ("{ qubit a; }", "outside every block"),
        ("qubit[-1] a;", "at least 0"),
        ("int n = 2; qubit[n] a;", "constant"),
        ("const int n = 1; n = 2;", "constant"),
        ("const int n = 2.5;", "not a value of type"),
        ("for int i in {0.5} {}", "not a value of type"),
        ("for int i in [0:1.5] {}", "integer"),
        ("for int i in [:2] {}", "start and an end"),
        ('bit[2] c = "101";', "cannot be converted"),
        ("bit[4] c; if (uint[2](c) == 0) x q;", "cannot be converted"),
        ("gate g a { x q; }", "cannot see it"),
        ("gate g a { x $0; }", "physical"),
        ("gate g a { g a; }", "not defined"),
        ("if (false) nothing q;", "not defined"),
        ("gate g(t) a {} g q;", "number of angles"),
        ("ctrl(0) @ x q;", "at least 1"),
        ("ctrl(2) @ x q;", "more controls"),
        ("barrier nothing;", "not declared"),
        ("delay[5] q;", "duration"),
        ("int k = 1; switch (k) { case 1 {} case 1 {} }", "same label"),
        ("switch (0.5) { case 1 {} }", "integers"),
        ("rx(1e999) q;", "too large"),
        ("rx((-8.0) ** 0.5) q;", "no finite real"),
        ("rx(sqrt(-1)) q;", "no finite real"),
        ("rx(sin(1, 2)) q;", "number of arguments"),
        ("rx(pi ^ 2) q;", "float"),
        ("int k = 0; k = 1 / k;", "divides by zero"),
        ("break;", "outside loop"),
        ("x q ? ;", "token recognition"),
        ("x q", "(no viable|missing)"),
    ],
)
def test_what_is_invalid(code, cause, capfd):
    with pytest.raises(qg.QGCLError, match=f"line 3 of the OpenQASM is not valid: .*{cause}"):
        qg.verify(NOTHING, f"{HEAD}qubit q; qubit[3] r;\n{code}")
    assert not capfd.readouterr().err


def test_versions_and_empty_text():
    assert qg.verify(NOTHING, "OPENQASM 4.0; qubit q;").status == "undecided"
    for text in ("", " \n", "// nothing"):
        with pytest.raises(qg.QGCLError, match="empty"):
            qg.verify(NOTHING, text)


def test_long_rows_need_no_deep_stack():
    ones, parity = " + ".join(["1"] * 1500), " ^ ".join(["c"] * 1501)
    angle, test = BACKEND.read(f"qubit q; bit c; p({ones}) q; if ({parity}) x q;").instructions
    np.testing.assert_allclose(angle.matrix, spec_u(0, 0, 1500), atol=1e-12)
    assert [test.test.value(memory) for memory in (0, 1)] == [0, 1]


def test_a_long_row_of_else_if_needs_no_deep_stack():
    row = "".join(f"if (c == {k}) {'x' if k == 140 else 'h'} q; else " for k in range(150))
    text = f"qubit q; bit[8] c = 140; {row} h q;"
    (_, branch), depth = BACKEND.read(text).instructions, 0
    while not branch.test.value(140):
        (branch,), depth = branch.otherwise, depth + 1
    assert depth == 140
    np.testing.assert_array_equal(branch.then[0].matrix, X)


def test_absurd_nesting_is_undecided():
    depth = sys.getrecursionlimit()
    with pytest.raises(UnsupportedError, match="nested"):
        BACKEND.read(f"qubit q; rx({'(' * depth}1{')' * depth}) q;")


@pytest.mark.parametrize(
    "code",
    [
        "for int i in [0:999999] for int j in [0:99] {}",
        "pow(1e30) @ x q;",
        "gate g0 a { x a; }"
        + "".join(f"gate g{k + 1} a {{ g{k} a; g{k} a; }}" for k in range(40))
        + "g40 q;",
    ],
    ids=["loops", "power", "gates"],
)
def test_endless_unrolling_is_given_up(code):
    assert "simulation length" in qg.verify(NOTHING, f"{HEAD}qubit q; {code}").reason


def test_threads_keep_their_faults_apart():
    def outcome(k):
        try:
            return len(BACKEND.read("qubit q;" + "\nx q;" * k + " ?" * (k % 2)).instructions)
        except qg.QGCLError as error:
            return error.message.partition(" of")[0]

    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(outcome, range(24)))
    assert found == [f"line {k + 1}" if k % 2 else k for k in range(24)]
