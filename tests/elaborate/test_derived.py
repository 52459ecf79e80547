"""The derived forms: meanings that the random programs do not reach, and what is refused."""

import networkx as nx
import numpy as np
import pytest
from qiskit import QuantumCircuit
from scipy.linalg import expm

import qgcl2circ as qg
from qgcl2circ import build as b
from support import assert_close, cx, matrix, parse, verified

HEAD = "var x : qubits(2); var q, r; var c : {H, V}; "


@pytest.mark.parametrize(
    ("derived", "expanded"),
    [
        ("qif c == H then X[q] fiq", "qif [c] |H> -> X[q] [] |V> -> skip fiq"),
        ("Ry(1)[x]; Xor(2)[x]", "Ry(1)[x[0]]; Ry(1)[x[1]]; X[x[1]]"),
        (
            "Ry(1 / x if x else 2)[q]",
            "qif [x] for n in 1..3 : |n> -> Ry(1 / n)[q] [] |0> -> Ry(2)[q] fiq",
        ),
        ("X[r] (+)[Ry(x)[q]] Z[r]", "qif [x] for n : |n> -> X[r] (+)[Ry(n)[q]] Z[r] fiq"),
        (
            "proc F(k) do for j in 1..k do T[q] end end; F(x)",
            "qif [x] for n : |n> -> repeat n do T[q] end fiq",
        ),
        (
            "measure MZ[c : k]; [if k == V then X[q] else X[r] end] (|1> -> X[x] (+) else -> skip)",
            "measure MZ[c] = H -> skip (+)[X[r]] X[x] [] V -> skip (+)[X[q]] X[x] end",
        ),
        (
            "proc F(k) do skip (+)[if k == 1 then H[q] else H[r] end] X[c] end; F(x)",
            "qif [x] |1> -> skip (+)[H[q]] X[c] [] else -> skip (+)[H[r]] X[c] fiq",
        ),
        (
            "measure MZ[r : a]; qif [x] |0> -> skip [] else -> if a then measure MX[q] end fiq",
            "measure MZ[r] = 0 -> skip "
            "[] 1 -> qif [x] |0> -> skip [] else -> measure MX[q] fiq end",
        ),
        (
            "qif c == H then measure MZ[q] = 0 -> measure MX[r : a] [] 1 -> abort end; "
            "if a then measure MX[q] end fiq",
            "qif c == H then measure MZ[q] = 0 -> measure MX[r] = 0 -> skip "
            "[] 1 -> measure MX[q] end [] 1 -> abort end fiq",
        ),
        (
            "measure MZ[r : a]; if a then measure MX[q : m] end; if a and m then X[c] end",
            "measure MZ[r] = 0 -> skip [] 1 -> measure MX[q] = 0 -> skip [] 1 -> X[c] end end",
        ),
        (
            "measure MZ[r : a]; if a then measure MZ[x : m] else measure MX[q : m]; Xor(m)[q] end",
            "measure MZ[r] = 1 -> measure MZ[x] "
            "[] 0 -> measure MX[q] = 0 -> skip [] 1 -> X[q] end end",
        ),
        ("qif x * 0.1 * 10 > 3 then X[q] fiq", "qif x == 3 then X[q] fiq"),
        (
            "choose for k in 1..2 : Ry(k)[q] @ k / 4 end",
            "choose Ry(1)[q] @ 1 / 4 [] Ry(2)[q] @ 1 / 2 end",
        ),
        (
            "measure MX[q : m]; let k = 2 * m; if m != 0 then Ry(1 / k)[r] end",
            "measure MX[q : m] = 0 -> skip [] 1 -> Ry(1 / 2)[r] end",
        ),
        (
            "while MZ[q : n] = 1 max 1 do H[q] end; Ry(n)[r]",
            "measure MZ[q] = 0 -> skip [] 1 -> H[q]; "
            "measure MZ[q] = 0 -> Ry(1)[r] [] 1 -> abort end end",
        ),
        (
            "measure MZ[q : a] = 0 -> measure MX[r : m] [] 1 -> abort end; if m then X[c] end",
            "measure MZ[q] = 0 -> measure MX[r] = 0 -> skip [] 1 -> X[c] end [] 1 -> abort end",
        ),
        (
            "begin local p : int := |0>; Add(x - 1)[p]; measure MZ[p : m]; Ry(m)[q] end",
            "measure MZ[x] = for n : n -> Ry(n - 1)[q] end",
        ),
    ],
)
def test_a_form_is_its_expansion(derived, expanded):
    program = parse(HEAD + derived)
    assert qg.equivalent(program, parse(HEAD + expanded)).ok
    assert qg.equivalent(program, parse(qg.format_source(HEAD + derived))).ok
    verified(program)
    verified(program, defer=True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("(H^4)[q]", "gate "),
        ("let Us = [X, Z]; Us[0][q]", "gate "),
        ("reset q", "Reset[q]"),
        ("if q == 1 then X[r] end", "qif q == 1 then"),
        ("if x[0] == 1 then X[r] end", "qif x[0] == 1 then"),
        ("measure MZ[q : m]; qif [m] |0> -> skip [] |1> -> X[r] fiq", "if m == 1 then"),
        ("let k = x + 1", "cannot be read here"),
        ("Add(x)[x]", "both read and acted on"),
        ("qif x < 2 then X[x[0]] fiq", "both read and acted on"),
        ("qif [q] |0> -> Ry(q)[r] [] |1> -> skip fiq", "inside its own branches"),
        ("qif x > 0 then Ry(1 / x)[q] fiq", "division by zero"),
        ("Ry(c + 1)[q]", "the label H"),
        ("repeat x - 1 do X[q] end", "cannot repeat -1 times"),
        ("repeat x do measure MZ[q] end", "unitary"),
        ("proc F(k) do Ry(k)[q]; measure MZ[q] end; F(x)", "unitary"),
        ("measure MZ[q : m]; X[x[m]]", "cannot be read here"),
        ("measure MZ[q] = 0 -> measure MZ[r : m] [] 1 -> skip end; Ry(m)[q]", "not written"),
        ("qif q == 0 then measure MZ[r : m] fiq; Ry(m)[q]", "after the `qif` branch"),
        (
            "measure MZ[r : a]; qif q == 0 with alpha([1], [0.6, 0.8]) "
            "then if a then measure MX[r] end fiq",
            "has 2 entries",
        ),
        ("Ry(x * 10^400)[q]", "too large"),
        ("X[x[1..0]]", "empty"),
        ("Xor(x + 1)[q, r]", "from 0 to 3, not 4"),
        ("Mul(2)[x]", "coprime"),
        ("Evolve([[0, 1], [0, 0]], 1)[q]", "Hermitian"),
        ("var w : qubits(40); Ry(sin(w))[q]", "each value of `w`"),
        ('import "coins.qgcl"', "no file"),
    ],
)
def test_a_slip_is_named_with_what_would_work(text, words):
    with pytest.raises(qg.QGCLError) as caught:
        parse(HEAD + text)
    assert words in str(caught.value)


def test_an_import_is_read_once_and_passes_nothing_on(tmp_path):
    files = {
        "base": "let angle = 0.5",
        "left": 'import "base.qgcl"; gate A = Ry(angle)',
        "right": 'import "base.qgcl"; proc B[q] do Rz(angle)[q] end',
        "good": 'import "left.qgcl"; import "right.qgcl"; import "left.qgcl"; var q; A[q]; B[q]',
        "not declared": 'import "left.qgcl"; var q; Ry(angle)[q]',
        "cycle": 'import "cycle.qgcl"',
        "declared both": 'let angle = 1; import "base.qgcl"',
        "holds only": 'import "good.qgcl"',
    }
    for name, text in files.items():
        (tmp_path / f"{name}.qgcl").write_text(text)
    assert qg.equivalent(qg.load(tmp_path / "good.qgcl"), parse("var q; Ry(.5)[q]; Rz(.5)[q]")).ok
    for words in list(files)[4:]:
        with pytest.raises(qg.QGCLError) as caught:
            qg.load(tmp_path / f"{words}.qgcl")
        assert words in caught.value.message


@pytest.mark.parametrize(
    "graph", [nx.cycle_graph(12), nx.hypercube_graph(4), nx.complete_graph(8), nx.path_graph("cab")]
)
def test_a_graph_is_its_adjacency_matrix_in_sorted_order(graph):
    program = parse("param G = 0; var u : qudit(len(G)); Evolve(G, 0.7)[u]", G=graph)
    adjacency = nx.to_numpy_array(graph, sorted(graph))
    np.testing.assert_allclose(matrix(program), expm(-0.7j * adjacency), atol=1e-12)
    verified(program)


def test_the_builder_has_operators_on_variables():
    x, y, q = b.var("x", b.qubits(3)), b.var("y", b.qudit(3)), b.var("q")
    built = b.program(
        *(x, y, q),
        b.qif((x < y) | (x[0] == 1), b.H[q], b.Phase(b.item([1, 2, 4], y))[()]),
        b.measure(b.MZ, q, record=b.record("m", 0)),
        b.if_(b.record("m", 0) == 1, b.Add(2 * y)[x[1:3]], b.Reset[y]),
    )
    text = """var x : qubits(3); var y : qudit(3); var q
        qif x < y or x[0] == 1 then H[q] else Phase([1, 2, 4][y]) fiq
        measure MZ[q : m[0]]; if m[0] == 1 then Add(2 * y)[x[1..2]] else Reset[y] end"""
    assert qg.equivalent(built, parse(text)).ok
    assert x in [y, x] and x not in [y] and b.X != b.Z
    with pytest.raises(qg.QGCLError, match="Python cannot decide"):
        bool(x < y)


def test_kraus_and_wp_see_records_and_tests():
    program = parse("var q, r; measure MZ[q : m]; qif m == 1 then X[r] fiq")
    operators = {record["m"]: operator for record, operator in qg.kraus(program)}
    np.testing.assert_allclose(operators[1], np.kron([[0, 0], [0, 1]], [[0, 1], [1, 0]]))
    np.testing.assert_allclose(qg.wp(program, "proj(|1>)[r]"), np.diag([0, 1, 1, 0]), atol=1e-12)


def test_an_embedded_circuit_that_corrects_each_qubit_stays_linear():
    def program(n):
        circuit = QuantumCircuit(2 * n, n)
        circuit.h(range(n))
        circuit.measure(range(n), range(n))
        for k in range(n):
            with circuit.if_test((circuit.clbits[k], 1)):
                circuit.x(n + k)
        return parse(f"param C = 0; var q : qubits({2 * n}) := |0>; C[q]", C=circuit)

    assert_close(qg.simulate(program(2)).probabilities("q"), dict.fromkeys((0, 5, 10, 15), 1 / 4))
    assert cx(program(40)) == 0
    assert program(40).body.size == 20 * (program(2).body.size - 1) + 1
