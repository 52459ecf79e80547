"""A table means what the same statement means case by case."""

import networkx as nx
import numpy as np
import pytest

import qgcl2circ as qg
from qgcl2circ.base import limits
from qgcl2circ.checker.semantics.unitary import matrix_of
from qgcl2circ.frontend.elaborate import tabling
from qgcl2circ.ir.nodes import total
from qgcl2circ.ir.tables import Table, table_of

SITES = 20
GRAPH = nx.gnm_random_graph(SITES, 25, seed=2)
GRAPH.add_weighted_edges_from([(0, 0, -2), (4, 5, 0.5)])
PARAMS = {"a": np.random.default_rng(0).uniform(0, 6, SITES), "G": GRAPH}
HEAD = """param a = 0; param G = 0; var c : qubits(2); var v : qudit(len(G))
gate C(n) = [[cos(a[n]), sin(a[n])], [sin(a[n]), -cos(a[n])]]
proc Coin(x)[q] do let y = 2 * x; Rx(y)[q]; H[q] end
"""
ON_CYCLE = [
    "Phase(a[p]); Ry(a[p] if p % 3 else 0)[c]; C(p)[c[0]]; adj(Coin(a[19 - p]))[c[1]]",
    "qif [p] for n : |n> -> Phase(a[n] + n)[c]; H[c[0]]; U(n, a[n], 1)[c[1]] fiq",
    "Reflect(G[p])[v]; Prepare(sqrt(G[p]))[v]; adj(Prepare(G[p]))[v]; Add(floor(a[p]))[v]",
    "qif a[p] > 3 and p != 4 then Phase(pi) else Reflect(G[p])[v] fiq",
    "qif [p] for n : |n> -> if n < 3 then X[c] else Prepare(G[n])[v] end fiq",
]
ON_INT = [
    "repeat 10 do Phase(p^2 / 7); qif p < 0 then X[c] else H[c] fiq; TL[p] (+)[H[c[0]]] TR[p] end",
    "repeat 300 do qif [p] for n : |n> -> Ry(a[n % 20])[c] fiq; qif c == 1 then TR[p] fiq end",
    "for t in 0..19 do C(p)[c[0]]; qif c[0] then TR[p] fiq end",
]


def tables(program):
    return [node.branches for node in program.body.skim() if table_of(node) is not None]


def both_ways(text, monkeypatch):
    tabled = qg.parse(text, PARAMS)
    with monkeypatch.context() as patch:
        patch.setattr(tabling, "_values", lambda *arguments: None)
        listed = qg.parse(text, PARAMS)
    assert tables(tabled) and not tables(listed)
    return tabled, listed


def written_out(node):
    return node.map(written_out)


@pytest.mark.parametrize("body", ON_CYCLE)
def test_tables_on_a_finite_type(body, monkeypatch):
    head = HEAD if "[v]" not in body else HEAD.replace("qubits(2)", "qubit")
    head = head if "[v]" in body else head.replace("qudit(len(G))", "qubit")
    tabled, listed = both_ways(f"{head}var p : cycle({SITES}); {body}", monkeypatch)
    expected = matrix_of(listed.body, listed.wires)
    for node in (tabled.body, written_out(tabled.body)):
        assert np.abs(matrix_of(total(node), tabled.wires) - expected).max() < 1e-12


@pytest.mark.parametrize("body", ON_INT)
def test_tables_on_an_int(body, monkeypatch):
    head = HEAD.replace("qudit(len(G))", "qubit")
    tabled, listed = both_ways(f"{head}var p : int := |0>; {body}", monkeypatch)
    assert tabled.variable("p").values == listed.variable("p").values
    first, second = (qg.simulate(program).density_matrix("p") for program in (tabled, listed))
    assert np.abs(first - second).max() < 1e-12


def test_a_table_compiles_to_the_same_circuit(monkeypatch):
    text = f"param a = 0; param G = 0; var c; var p : cycle({SITES}); Ry(a[p])[c]; Phase(a[p])"
    tabled, listed = both_ways(text, monkeypatch)
    assert qg.compile(tabled).to_qasm3() == qg.compile(listed).to_qasm3()


def test_simulating_lists_no_branch(monkeypatch):
    monkeypatch.setattr(Table, "branches", None)
    text = f"""{HEAD}var p : int := |0>; measurement M = {{hit: proj(|-3>), miss: else}}
    repeat 300 do adj(Coin(a[p % 20]))[c[0]]; TL[p] (+)[I[c[0]]] TR[p] end
    repeat 2 do Phase(p); measure M[p] = hit -> abort [] miss -> skip end end"""
    assert qg.simulate(qg.parse(text, PARAMS)).probabilities("p")


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("Phase(a[p + 1])", "index 20 is out of range"),
        ("Ry(1 / (p - 7))[c]", "division by zero"),
        ("gate B(n) = [[1, 0], [0, 1 + (n == 9)]]; B(p)[c[0]]", "not unitary"),
    ],
)
def test_a_faulty_row_is_reported_with_its_value(body, message):
    with pytest.raises(qg.QGCLError, match=message) as caught:
        qg.parse(f"{HEAD}var p : cycle({SITES}); {body}", PARAMS)
    assert caught.value.diagnostics[0].frame.description.startswith("with p = ")


def test_only_compiling_is_refused_for_too_many_rows():
    program = qg.parse("var p : cycle(4096); for t in 1..100 do Phase(sin(p)) end")
    assert qg.simulate(program).probabilities("p") == pytest.approx({0: 1})
    with pytest.raises(qg.LimitError, match=limits.UNROLLED.name):
        qg.compile(program)


def test_a_long_for_elaborates_only_what_changes_again():
    text = """var c; var p : cycle(5)
    for t in 1..{} do let x = t / 7; Ry(x)[c]; Rz(t)[c]; qif [c] |0> -> TL[p] [] |1> -> TR[p] fiq end"""
    program = qg.parse(text.format(80))
    first, last = program.body.items[0], program.body.items[-1]
    assert [a is b for a, b in zip(first.items, last.items, strict=True)] == [False, False, True]
