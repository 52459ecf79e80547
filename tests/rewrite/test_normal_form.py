from random import Random

import pytest

import qgcl2circ as qg
from qgcl2circ.compiler.rewrite.normal_form import RULES
from support import cx, parse, spellings, verified
from support.rewriting import assert_same, body

CASES = {
    "half turn as a flip": "Add(2)[h]",
    "expose blocks": "gate G = kron(diag([1, 0]), QFT * eye(6)) + kron(diag([0, 1]), TL * eye(6)); G[a, p]",
    "multiply in branches": "qif [a] |0> -> H[q]; T[b]; Z[q]; H[q]; CX[q, b]; S[q] [] |1> -> skip fiq",
    "flatten alternations": "qif [a] |0> -> qif [h] |1> -> X[q] [] else -> T[q] fiq [] |1> -> qif h[0] < h[1] then H[b] fiq fiq",
    "merge alternations": "qif [a, b] |01> -> H[q] [] else -> skip fiq; qif [b, a] |01> -> T[q] [] else -> TR[p] fiq",
    "merge shifts": "H[a]; Add(2 * a - 1)[p]; qif a == 0 then Add(3)[p] fiq",
    "expose reflections": "gate R(n) = (-1)^n * (eye(6) - 2 * proj([1, n, 1j, 0, 2, 3])); R(h)[p]",
    "share work": "proc V do H[q]; TR[p]; CX[q, b]; T[b]; Y[q]; TL[p]; S[b]; H[b] end; qif [h] |0> -> V; S[q] [] |2> -> T[q]; V [] else -> Y[q] fiq",
}
HYPERCUBE = "var c : qubits(3); var p : qubits(8); repeat 5 do Grover[c]; {} end"


@pytest.mark.parametrize("name", CASES)
def test_rule(name):
    before = body(CASES[name])
    after = RULES[name](before)
    assert after.key != before.key
    assert_same(before, after)


@pytest.mark.parametrize(
    "move",
    [
        "for k in 0..7 do qif c == k then X[p[k]] fiq end",
        "qif [c] for k : |k> -> Perm([xor(n, 2^k) for n in 0..255])[p] fiq",
        "qif [c] for k : |k> -> H[p[k]]; Z[p[k]]; H[p[k]] fiq",
        "qif [c[2]] for i : |i> -> qif [c[0..1]] for j : |j> -> X[p[4 * i + j]] fiq fiq",
    ],
)
def test_the_hypercube_costs_the_same_in_any_spelling(move):
    assert cx(parse(HYPERCUBE.format(move))) <= 199


@pytest.mark.parametrize("seed", range(8))
def test_a_program_respelled_at_random_costs_no_more(seed):
    random = Random(seed)
    strings, steps = (
        spellings.random_strings(random, random.choice([2, 3]), 4),
        random.choice([1, 3]),
    )
    respelled = verified(parse(spellings.respelled(random, strings, steps)))
    assert respelled.cost.two_qubit_gates <= cx(parse(spellings.plainly(strings, steps)))


def test_a_conjugation_is_found_across_statements_that_commute():
    text = "var c, a, b, d; qif c then H[a]; T[d]; CX[a, b]; Ry(1)[b]; CX[a, b]; H[a]; S[d] fiq"
    assert verified(parse(text)).cost.two_qubit_gates <= 6


@pytest.mark.parametrize(
    "arms",
    [
        "|0> -> TL[p]; S(t - 1) [] else -> TR[p]; S(t - 1)",
        "|0> -> TL[p]; S(t - 1) [] else -> S(t - 1); TR[p]; T[q]",
    ],
)
@pytest.mark.parametrize("kind", ["cycle(8)", "int"])
def test_the_same_call_in_several_arms_is_made_once(arms, kind):
    text = f"""param n = 5; var c[n], q; var p : {kind} := |0>
        proc S(t) do if t > 0 then H[c[t - 1]]; qif [c[t - 1]] {arms} fiq end end; S(n)"""
    loop = """var c[5], q; var p : cycle(8) := |0>
        for t in 0..4 do H[c[4 - t]]; TL[p] (+)[I[c[4 - t]]] TR[p]; qif c[4 - t] then {} fiq end"""
    if kind != "int":
        plain = parse(loop.format("T[q]" if "T[q]" in arms else "skip"))
        assert qg.equivalent(parse(text), plain).ok
    if kind != "int" or "T[q]" not in arms:
        assert parse(text, n=100).body.size < 2000
