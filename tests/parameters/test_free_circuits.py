"""A circuit with free parameters is right for any values, and small."""

from random import Random

import pytest
from hypothesis import settings

import qgcl2circ as qg
from qgcl2circ.compiler.synthesis.constructions import CONSTRUCTIONS
from support import parse
from support.checks import assert_all_hold
from support.free import FREE, HEAD, assert_right_at, dense_case, general_case, random_values

WALK = """var c : {L, R}; var p : cycle(16)
repeat 6 do Ry(a)[c]; qif [c] |L> -> TL[p] [] |R> -> TR[p] fiq end"""


def checked(text, **options):
    program = parse(HEAD + text)
    compiled = qg.compile(program, free=FREE, **options)
    assert_right_at(compiled, program, random_values(Random(1)))
    return compiled


@pytest.mark.parametrize(
    ("text", "cx"),
    [
        ("var q; Ry(a)[q]; Rz(b)[q]; Phase(a - b)", 0),
        *((f"var c, q; skip (+)[I[c]] {g}(a)[q]", 2) for g in ("Rx", "Ry", "Rz", "P")),
        ("var c, q; skip (+)[I[c]] U(a, b, w[0])[q]", 2),
        ("var c, q; Ry(a)[q] (+)[I[c]] Ry(0.3)[q]", 2),
        *((f"var c, q; {g}(a)[c, q]", 2) for g in ("Rxx", "Ryy", "Rzz", "CP")),
        ("var p : qubits(3); var c; Ry(w[p])[c]", 8),
        ("var p : qudit(7); var c; qif [p] for n : |n> -> Rx(w[n] - a)[c] fiq", 8),
        ("var p : qubits(5); Phase(a * p)", 0),
        ("var p : qudit(11); qif [p] for n : |n> -> Phase(a * n) fiq", 0),
        ("var p : qubits(4); var c; Ry(a * p + b)[c]", 8),
        ("var c, q; CX[c, q]; Rz(a)[c]; Rx(b)[q]; CX[c, q]", 0),
        ("var c, q; Rzz(a)[c, q]; adj(Rzz(a))[c, q]", 0),
        ("var c := |1>; var q; CP(a)[c, q]", 0),
    ],
)
def test_cost(text, cx):
    assert checked(text).cost.two_qubit_gates == cx


GRAPHS = """let ring(n) = Add(1) + Add(-1) + 0 * eye(n)
let graph(n, edge) = [[edge(i, j) for i in 0..n - 1] for j in 0..n - 1]
let next(i, j) = abs(i - j) == 1
let cube(i, j) = popcount(xor(i, j)) == 1
let all(i, j) = i != j
"""


@pytest.mark.parametrize(
    ("text", "cx"),
    [
        ("var q; Evolve(X + Y, a * b)[q]", 0),
        ("var q; Evolve(0 * X, a)[q]; Evolve(eye(2), a)[q]", 0),
        ("var p : qubits(2); Evolve(kron(X, Y) - kron(Y, X), a)[p]", 3),
        ("var p : qudit(8); Evolve(graph(8, cube), a)[p]", 0),
        ("var p : qubits(4); Evolve(graph(16, all), a)[p]", 14),
        ("var p : qubits(4); Evolve(diag([k^3 % 7 for k in 0..15]), a)[p]", 14),
        ("var p : cycle(16); Evolve(ring(16), a)[p]", 20),
        ("var p : cycle(8); Evolve(1j * Add(1) - 1j * Add(-1) + 0 * eye(8), a)[p]", 12),
        ("var p : cycle(3); Evolve(1j * Add(1) - 1j * Add(-1) + 0 * eye(3), a)[p]", 6),
        ("var p : qudit(4); repeat 20 do Evolve(graph(4, next), a + 1)[p] end", 4),
        ("var c; var p : cycle(8); Evolve(ring(8), -b)[p] (+)[H[c]] Evolve(ring(8), a)[p]", 14),
        ("var x : qubits(2); var p : qudit(3); adj(Evolve(graph(3, next), a * x + 1))[p]", 20),
        ("var q; var p : qudit(4); measure MZ[q : m]; Evolve(graph(4, next), a * m)[p]", 4),
    ],
)
def test_evolution_for_a_free_time(text, cx):
    assert checked(GRAPHS + text).cost.two_qubit_gates <= cx


@pytest.mark.parametrize("options", [{"objective": "t", "ancillas": 1}, {"one_hot": ["p"]}])
def test_evolution_with_other_options(options):
    checked(GRAPHS + "var p : qudit(4); Evolve(graph(4, next), a * b)[p]", **options)


def test_a_walk_keeps_its_fourier_frame():
    fixed = qg.compile(parse(HEAD + WALK, a=0.7), optimize=1).cost.two_qubit_gates
    first, second = (checked(WALK, optimize=level).cost.two_qubit_gates for level in (1, 2))
    assert second < first <= fixed


def test_a_field_on_a_line_is_gauged_away():
    walk = "var c; var p : int := |0>; repeat 5 do TL[p] (+)[Ry(a)[c]] TR[p]; Phase({}) end"
    text = walk.format("(b / 3 + 0.1) * (p + 2) - a")
    assert "gauge transformation" in checked(text).explain().rules


@pytest.mark.parametrize(
    ("kind", "field"), [("cycle(8)", "b * p"), ("int := |0>", "b * p + 1e-12 * a * p^2")]
)
def test_only_a_uniform_field_on_a_line_is_gauged(kind, field):
    program = parse(
        f"{HEAD}var c; var p : {kind}; repeat 3 do TL[p] (+)[H[c]] TR[p]; Phase({field}) end"
    )
    assert_right_at(qg.compile(program, free=FREE), program, {"a": 3e11, "b": 0.7, "w": [0] * 8})


def test_a_wide_register_is_not_listed():
    text = "var p : qubits(60); var c; proc F(t)[v] do Rz(t)[v] end; Phase(a * p); F(b * p / 4)[c]"
    assert qg.compile(parse(HEAD + text), free=FREE).cost.two_qubit_gates == 2 * 60


@pytest.mark.parametrize(
    "text",
    [
        "let v = 2 * w - w / 4; var q; Ry(v[2] + [1, 2] * [a, b] + ([[1, 2], [3, 4]] * [a, b])[1])[q]",
        "param half = a / 2; var q; Ry(half * len(w))[q]",
        "gate G = -1j * Phase(a) * adj(Ry(a) * H * Rz(b))^-2 * I; var q; G[q]",
        "gate G = kron(Ry(a), H) * kron(I, P(b)); var p : qudit(4); var q, r; G[p]; G[q, r]",
        "gate G = kron(QFT, Rx(a)); var p : qudit(3); var q; G[p, q]",
        "var q : qubits(2); var r; measure MZ[q : m]; Ry(a * m + w[m])[r]; P(b * m)[r]",
        "var c, q; qif [c] |0> -> Ry(a)[q]; measure MZ[q : m]; Rx(b)[q] [] |1> -> P(a)[q] fiq",
        "var c, q; qif [c] |0> -> measure MZ[q]; Rz(a)[q]; measure MZ[q] [] |1> -> skip fiq",
        "var x : qubits(2); var q; Ry(a * w[x])[q]; Rz(a * x * (b + x))[q]; P((a - b)^2)[q]",
        "var c, q; qif [c] with phases(a * b, w[1]) |0> -> measure MX[q] [] |1> -> X[q] fiq",
        "gate G = kron(H, Evolve(X + Z, a), I) * Phase(b); var p : qudit(8); G[p]",
        "var q; while MZ[q] = 1 do Ry(a)[q]; H[q] end",
        "gate G = Phase(a) * TR; var c; var p : int := |0>; G[p] (+)[H[c]] adj(G)[p]; Ry(w[p + 1])[c]",
        "var x, y : qubits(4); qif x < y then Phase(a) fiq",
        "var s : qubits(8); qif [s] |9> -> Phase(a) [] else -> skip fiq",
        "var c; var p : qudit(3); Reflect([1, 2, 3])[p] (+)[H[c]] Phase(a)",
        "var s : qubits(7); qif [s] |77> -> Phase(a) [] else -> skip fiq",
        "var p : qudit(17); var c; qif [p] for n : |n> -> Ry(w[n % 8])[c]; P(a * n)[c] fiq",
    ],
)
def test_ways_to_reach_an_angle(text):
    checked(text)


@pytest.mark.parametrize(
    "entry", [e for e in CONSTRUCTIONS if "theta" in e.example], ids=lambda entry: entry.name
)
def test_each_construction_wins_its_example(entry):
    compiled = checked(entry.example.replace("theta", "w[0]"))
    assert entry.name in {how for s in compiled.explain().statements for how in s.constructions}


def test_t_counting_names_free_rotations_rz():
    compiled = checked("var c, q; T[c]; Ry(a)[q]; CX[c, q]; Rx(b)[c]", objective="t")
    counts = compiled.to_qiskit().count_ops()
    assert compiled.rotations == counts["rz"] == 2
    assert set(counts) <= set("h s sdg x y z sx cx cz t tdg rz".split())


def test_approximation_never_drops_a_free_angle():
    checked("var c, q; CX[c, q]; Rz(1e-3 * a)[q]; CX[c, q]; Rzz(1e-9)[c, q]", approximate=0.1)


def test_drawings_and_dumps_show_the_symbols():
    compiled = checked("var q; Ry(2 * a - w[1])[q]")
    assert "ry(2*a - w[1])" in str(qg.draw(compiled))
    dump = compiled.dump()
    assert "Ry(2*a - w[1])[q]" in dump and "ry(2*a - w[1]) q0" in dump


@pytest.mark.parametrize("make", [general_case, dense_case])
def test_random_programs_at_random_values(make):
    cases = map(make, range(settings().max_examples // 4))
    assert_all_hold(cases, seconds=20)
