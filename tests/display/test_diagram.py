import re

import pytest
from qiskit import QuantumCircuit

import qgcl2circ as qg
from qgcl2circ import build
from support import example, parse


def test_a_program_is_drawn_at_the_level_of_multiplexors():
    assert qg.draw(example("cycle_walk")).splitlines() == [
        "    repeat 4                     end",
        "c ─────┊──────[H]───(L)────(R)────┊──",
        "       ┊             │      │     ┊",
        "p ─────┊────────────[TL]───[TR]───┊──",
    ]


def drawn(source):
    return qg.draw(parse(source), width=400)


@pytest.mark.parametrize(
    ("source", "shown"),
    [
        (
            "var q; Rx(0.3)[q]; adj(Ry(pi / 3))[q]; U(1, 2, 3)[q]",
            "[Rx(0.3)] [Ry(-π/3)] [U(1, 2, 3)]",
        ),
        ("var q; proc P(a) do Rz(2 * a)[q] end; P(0.1); adj(P(0.2))", "[Rz(0.2)] [Rz(-0.4)]"),
        ("var q; gate Rx(a) = Rz(2 * a); Rx(1)[q]", "[Rx(1)]"),
        ("var q; gate C(n) = Ry(n); for t in -1..1 do C(t^2 + 1)[q] end", "[C((-1)^2 + 1)]"),
        ("var q; gate C(n) = Ry(n); for t in 1..1 do let t = 5; C(t)[q] end", "[C(5)]"),
        ("var q; gate C(n) = Ry(n); proc W(s) do C(s + 1)[q] end; W(1); W(2)", "[C(2 + 1)]"),
        ("var q; gate C(a, b) = Ry(a * b); let w = pi / 4; C(w, 1 / w)[q]", "[C(π/4, 1 / (π/4))]"),
        ("var x : qubits(3); H[x]; Xor(5)[x]; Phase(pi)", "[H on each] [Xor(5)] [Phase(π)]"),
        ("var x : qubits(9); var q; qif popcount(x) == 2 then X[q] fiq", "(popcount(x) == 2)"),
        ("var a, b; CY[b, a]", "[CY #2] [CY #1]"),
        ("var x : qubits(2); CX[x[0], x[1]]", "[CX on x[0], x[1]]"),
        ("var c : {L, R} := |R>; var p : int := |-2>; var q := |->", "{|R>} {|-2>} {|->}"),
        ("var q := [0.6, -0.8j]", "{0.6|0> - 0.8i|1>}"),
        ("var q := [[0.3, 0], [0, 0.7]]", "{|1> @ 0.7, |0> @ 0.3}"),
        ("var q; begin local c : {R, L} := |L>; CX[c, q] end", "{|L>} {discard}"),
        ("var q; measure MX[q : x]; measure MY[q]", "{MX → x} {MY}"),
        ("var q; while MX[q : n] = 1 max 3 do H[q] end", "max 3 do rounds → n {MX = 1}"),
        ("var q; choose X[q] @ 0.2 [] skip @ 0.5 end", "{choose 0.2, 0.5, abort 0.3} (choice = 0)"),
        ("var a, q; qif [a] |+> -> X[q] [] |-> -> skip fiq", "[basis(|+>, |->)†]"),
        ("var a : cycle(9); var q; qif [a] |2> -> skip [] else -> X[q] fiq", "(not 2)"),
        ("var a, q; qif [a] with uniform |0> -> Reset[q] [] |1> -> X[q] fiq", "with uniform"),
        (
            "var p : cycle(64); var c; proc S do Ry(sin(p))[c] end; S; adj(S)",
            "[Ry(sin(p))] [(Ry(sin(p)))†]",
        ),
    ],
)
def test_what_a_drawing_says(source, shown):
    pattern = ".*".join(map(re.escape, shown.split(" ")))
    assert re.search(pattern, drawn(source), re.DOTALL), drawn(source)


def test_a_test_comes_after_its_measurement():
    lines = qg.draw(example("absorbing_wall")).splitlines()
    measured, tested = (
        max(line.find(text) for line in lines) for text in ("{Wall}", "(Wall = hit)")
    )
    assert 0 < measured < tested


def test_a_variable_may_have_the_name_of_a_classical_row():
    assert drawn("var run; H[run]; Phase(1)").count("run") == 2


def test_a_circuit_says_how_to_read_it():
    source = "var q; var p : int := |3>; Ry(pi / 8)[q]; qif [q] |0> -> TR[p] [] |1> -> skip fiq"
    text = qg.draw(qg.compile(parse(source + "; Phase(0.5)"), optimize=0))
    assert "[ry(π/8)]" in text
    assert text.splitlines()[-2:] == ["global phase 0.5", "p: value = code + 3, from 3 to 4"]


def test_what_has_no_text_is_named_by_its_matrix():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1)
    circuit.rz(0.3, 1)
    lines = qg.draw(parse("param G = I; var a, b; G[a, b]", G=circuit)).splitlines()
    assert [re.findall(r"[●⊕]|Rz\(0.3\)", line) for line in lines] == [["⊕", "Rz(0.3)"], [], ["●"]]
    q = build.var("q")
    assert "{MX}" in qg.draw(build.program(q, build.measure(build.MX, q)))


def test_a_free_parameter_keeps_its_name():
    compiled = qg.compile(parse("param t = [1, 2]; var q; Ry(2 * t[1] - pi / 4)[q]"), free=["t"])
    assert "2*t[1]" in qg.draw(compiled)


def test_the_other_side_of_a_negated_test():
    text = qg.draw(parse("var q, r; measure MZ[q : m]; if m == 0 then H[r] else S[r] end"))
    assert re.findall(r"\((.*?)\)", text) == ["not m", "m"]
