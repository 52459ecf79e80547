"""OpenQASM 3's subroutines, exits, angles, arrays, roots and timing."""

import pytest

import qgcl2circ as qg
from support import parse

HEAD = 'OPENQASM 3; include "stdgates.inc"; qubit q; qubit[2] r;\n'
FLIP = parse("var q; X[q]")
COIN = "def coin(qubit a) -> bit { reset a; h a; return measure a; }"


@pytest.mark.parametrize(
    "code",
    [
        "def f(qubit a, float t) { rx(t / 2) a; } f(q, pi); f(q, pi);",
        "def f(qubit[2] a, int k) { x a[k]; } f(r, 1); cx r[1], q;",
        "def half(float t) -> float { return t / 2; } rx(half(half(4 * pi))) q;",
        "def f(int n) -> int { if (n == 0) return 1; return n * f(n - 1); } if (f(3) == 6) x q;",
        "def f(int n) { n += 1; } int n = 1; f(n); if (n == 1) x q;",
        "def f(qubit a) { x a; return; h a; } f(q);",
        "def f() -> int { for int i in [0:9] { if (i == 1) return i; } return 0; } x r[f()]; cx r[1], q;",
        "def m(qubit a) -> bit { return measure a; } x r[0]; if (m(r[0]) ^ m(r[1])) x q;",
        COIN + "bit b = coin(r[0]); if (b) x r[0]; x r[0]; cx r[0], q;",
        COIN + "def f() -> int { if (coin(r[0])) return 2; x q; return 3; } if (f() == 2) x q;",
        COIN + "def f() { while (true) { for int i in [0:1] { if (coin(r[0])) return; } } h q; }"
        "f(); cx r[0], q;",
        COIN + "if (false) h q; else if (coin(r[0])) cx r[0], q; else x q;",
        COIN + "for int i in [0:1] { if (i == 0) { x r[1]; } bit b = measure r[1]; "
        "if (i == 1) x q; if (b) continue; break; }",
        "x q; end; h q;",
        COIN + "if (coin(r[0])) { x q; end; } x q;",
        COIN + "def f() { if (coin(r[0])) { x q; end; } if (coin(r[0])) return; } "
        "for int i in [0:1] f(); x q;",
        "angle a = pi / 2; rx(2 * a) q;",
        "angle[2] a = 3 * pi / 2; rx(a + a) q;",
        "angle[3] a = 0; a += angle[3](pi / 4); a <<= 2; if (a[2] && a == angle[3](pi)) x q;",
        "const angle a = -pi; x r[0]; crx(a) r[0], q;",
        "array[float[64], 2] t = {1, pi - 1}; for int i in [0:sizeof(t) - 1] rx(t[i]) q;",
        "array[int[8], 2, 2] k = {{0, 1}, {0, 0}}; x r[k[0, 1]]; cx r[k[0][-1]], q;",
        "array[angle, 2] t = {pi / 2, pi / 2}; for angle a in t rx(a) q;",
        "def f(mutable array[int[8], #dim=1] a) { a[1] += 2; } array[int[8], 2] k = {0, 1}; "
        "f(k); if (k[1] == 3) x q;",
        "int n = 3; for int i in [1:n] x q;",
        "pow(0.5) @ x q; sx q;",
        "pow(0.5) @ inv @ x q; sx q;",
        "pow(0.5) @ pow(2) @ x q; x q;",
        "gate g a, b { h a; cx a, b; h a; } x q; pow(0.25) @ g q, r[0]; pow(0.75) @ g q, r[0]; g q, r[0];",
        "duration d = 10ns; stretch w; const duration e = 1us; d += e; delay[2 * d + w] q; x q;",
    ],
)
def test_what_is_read(code):
    assert qg.verify(FLIP, HEAD + code).status == "true"


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        (COIN + "while (coin(q)) {}", "store its result"),
        (COIN + "bit b = measure q; if (b && coin(q)) x q;", "store its result"),
        ("def f() -> int { } f();", "without returning"),
        ("def f() { f(); } f();", "nested"),
        ("angle[2] a = 0; a[0] = measure q; rx(a) q;", "depends on a measurement"),
        ("angle a = 1.0; rx(0.5 * a) q;", "`*` between"),
        ("angle[4] a = 1.0; angle[2] b = a;", "round either way"),
        ("array[float[64], 1] t = {1}; t[0] = 2;", "a change to"),
        ("array[int[8], 2] k; if (k[0] == 0) x q;", "no value"),
        ("pow(1/2) @ x q;", "write `0.5`"),
        ("pow(0.5) @ p(1e-9 - pi) q;", "near to -1"),
        ("duration d = 1ns; rx(d / 1ns) q;", "duration"),
    ],
)
def test_what_is_undecided(code, reason):
    verdict = qg.verify(FLIP, HEAD + code)
    assert verdict.status == "undecided" and reason in verdict.reason


@pytest.mark.parametrize(
    ("before", "fault", "cause"),
    [
        ("def f(qubit a) {} ", "f();", "number of arguments"),
        ("def f(qubit a) {} ", "f(r);", "takes 1"),
        ("def f(qubit a, qubit b) {} ", "f(q, q);", "twice"),
        ("def f() {} ", "bit b = f();", "returns no value"),
        ("bit b; def f() { ", "b = 1; } f();", "cannot see it"),
        ("def f() { ", "return 1; } f();", "does not match"),
        ("", "array[int[8], 2] k = {1};", "do not match"),
        ("array[int[8], 1] k = {1}; ", "x r[k[1]];", "outside"),
    ],
)
def test_what_is_invalid(before, fault, cause):
    with pytest.raises(qg.QGCLError, match=cause) as caught:
        qg.verify(FLIP, HEAD + before + fault)
    assert (caught.value.line, caught.value.column) == (2, len(before) + 1)
