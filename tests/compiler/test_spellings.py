"""Programs that mean the same, and should cost about the same."""

from dataclasses import replace
from math import inf

import networkx as nx
import pytest

import qgcl2circ as qg
from qgcl2circ.base import limits
from qgcl2circ.compiler.synthesis import residues
from qgcl2circ.compiler.synthesis.synthesiser import Task
from support import cx, parse, verified
from support.rewriting import placed_body
from support.synthesis import assert_implements, synthesiser

TEST = "var c; var y : qubits(9); qif {} then X[c] fiq"
SIGNED = "var c; var x, y : qubits(4); {}"


@pytest.mark.parametrize(
    ("plain", "other", "ancillas"),
    [
        *(
            (TEST.format("y >= 102"), TEST.format(t), 3)
            for t in ("y > 101", "101 < y", "y - 101 > 0")
        ),
        (TEST.format("y < 102"), TEST.format("y <= 101"), 0),
        (TEST.format("y > 100 and y <= 232"), TEST.format("y < 101 or y >= 233"), 3),
        (
            TEST.format("y < 333"),
            "var c; var y : qubits(9); qif [y] for k in 0..332 : |k> -> X[c] [] else -> skip fiq",
            0,
        ),
        (
            SIGNED.format("qif c then Add(-x)[y] else Add(x)[y] fiq"),
            SIGNED.format("Add((1 - 2 * c) * x)[y]"),
            0,
        ),
        (
            SIGNED.format("qif c then Add(-x)[y] else Add(x)[y] fiq"),
            SIGNED.format("Add(x if c == 0 else -x)[y]"),
            0,
        ),
    ],
)
def test_tests_and_sums(plain, other, ancillas):
    found = verified(parse(other), ancillas=ancillas).cost
    assert found.two_qubit_gates <= cx(parse(plain), ancillas=ancillas)
    assert found.qubits <= 10 + ancillas


def test_scratch_for_a_formula_leaves_the_circuit_unitary():
    program = parse("var c; var x : qubits(5); var y : qubits(4); qif x + y > 20 then T[c] fiq")
    compiled = verified(program)
    assert compiled.cost.qubits > 10
    assert set(compiled.to_qiskit().count_ops()).isdisjoint({"reset", "measure"})


@pytest.mark.parametrize(
    ("graph", "most"), [(nx.circulant_graph(32, [1, 2, 5]), 170), (nx.complete_graph(16), 47)]
)
def test_rows_that_are_shifts_share_one_reflection(graph, most):
    program = parse("param G = 0; var u, v : qudit(len(G)); Reflect(sqrt(G[u]))[v]", G=graph)
    assert verified(program).cost.two_qubit_gates <= most


def test_modular_arithmetic():
    assert verified(parse("var c; var y : qudit(15); qif c then Mul(2)[y] fiq")).cost[1] <= 21
    subtraction = placed_body(
        "var c; var x : qudit(9); var y : qudit(22); qif [c] |0> -> Add(-x)[y] [] else -> skip fiq"
    )
    assert_implements(residues.register_sum(Task(subtraction, synthesiser(1)), inf), subtraction)
    assert synthesiser(1).fragment(placed_body("var x, y : qudit(251); Add(x)[y]")).cx <= 600


def test_shared_calls_count_towards_the_limit_on_statements(monkeypatch):
    monkeypatch.setattr(limits, "UNROLLED", replace(limits.UNROLLED, most=3000))
    text = "var q, r; proc W(n) do if n == 0 then H[q] else W(n - 1); CX[r, q]; W(n - 1) end end; W(40)"
    with pytest.raises(qg.LimitError, match="unrolled size"):
        parse(text)
