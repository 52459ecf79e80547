"""Each rule fires where it should, and the statement that it gives means the same."""

from collections import Counter

import numpy as np
import pytest

from qgcl2circ.lower.placing import place_program
from qgcl2circ.program.nodes import sequence
from qgcl2circ.program.placement import place
from qgcl2circ.rewrite import flips, frames, fusion, laws
from qgcl2circ.rewrite.known import KnownValues
from qgcl2circ.rewrite.zigzag import zigzag
from qgcl2circ.semantics.channel import entangled_inputs
from qgcl2circ.semantics.evaluator import Evaluator
from qgcl2circ.semantics.unitary import matrix_of
from support import parse

VARIABLES = "var a, b, q; var p : cycle(6); var h : qubits(2)\n"


def body(text):
    return place_program(parse(VARIABLES + text)).bodies[0]


def assert_same(before, after):
    wires = sequence(before, after).wires
    if before.is_unitary:
        np.testing.assert_allclose(matrix_of(after, wires), matrix_of(before, wires), atol=1e-12)
        return
    start = entangled_inputs(wires)
    first, second = (Evaluator(["x@0", "x"]).instrument(node, start) for node in (before, after))
    assert first.keys() == second.keys()
    for record in first:
        states = (side[record].density_matrix(start.systems) for side in (first, second))
        np.testing.assert_allclose(*states, atol=1e-12)


CASES = {
    "merge equal branches": "qif [h] |0> -> X[q] [] |3> -> X[q] [] else -> S[q] fiq",
    "drop unused coins": "qif [a, b] span(|10>, |11>) -> TR[p] [] else -> skip fiq",
    "factor common work": "qif [a] |0> -> H[q]; S[q]; TR[p] [] |1> -> H[q]; T[q]; TR[p] fiq",
    "factor conjugation": "qif [a] |0> -> QFT[p]; TR[p]; adj(QFT)[p] [] |1> -> X[q] fiq",
    "separate unitary work": "qif [a] |0> -> H[q]; measure MZ[q : x]; T[q] [] |1> -> S[q] fiq",
    "hoist from loop": "repeat 3 do CX[a, q]; T[q]; CX[a, q] end",
    "cancel neighbours": "TR[p]; H[q]; S[a]; Add(2)[p]; H[q]",
    "split tensor products": "gate G = kron(Ry(1), CX); G[b, a, q]",
    "expose controls": "gate W = kron(TL * eye(6), proj(|0>)) + kron(TR * eye(6), proj(|1>)); W[p, a]",
    "unroll plain loops": "qif [a] |0> -> repeat 3 do TL[p]; H[q] end [] |1> -> skip fiq",
}


@pytest.mark.parametrize("name", laws.LAWS)
def test_law(name):
    before = body(CASES[name])
    after = laws.LAWS[name](before)
    assert after.key != before.key
    assert_same(before, after)


@pytest.mark.parametrize("text", ["measure MZ[q]", "choose skip @ 0.5 end", "abort"])
def test_no_law_merges_branches_that_are_not_unitary(text):
    node = body(f"qif [a] |0> -> {text} [] |1> -> {text} fiq")
    assert laws.Simplifier(Counter())(node).key == node.key


@pytest.mark.parametrize("dim", [2, 3, 4, 6, 8, 12, 20])
def test_fourier_frame(dim):
    text = f"var p : cycle({dim}); var c\nrepeat 2 do Add(-1)[p] (+)[H[c]] Add(3)[p]; measure MZ[c] end"
    before = place_program(parse(text)).bodies[0]
    after = frames.in_fourier_frame(before, place(dim, 0))
    assert not any(register == place(dim, 0) for register in frames.shifted_registers(after))
    assert_same(before, after)


def test_parity_frame():
    before = body("repeat 2 do [H[a]] (|0> -> X[h[0]] (+) |1> -> X[h[1]]; X[q]) end")
    low, high, other = before.wires[1:]
    assert_same(before, flips.in_parity_frame(before, [(low, high), (high, other), (other, low)]))


def test_zigzag():
    before = body(
        "repeat 3 do H[a]; qif [a] |1> -> T[q]; CZ[b, q]; S[b] [] else -> H[q]; S[q] fiq end"
    )
    assert zigzag(before).key != before.key
    assert_same(before, zigzag(before))


def test_merging_alternations():
    before = body(
        "qif [h] |1> -> H[q] [] else -> TR[p] fiq; qif [h] |2> -> S[q] [] else -> X[q] fiq"
    )
    assert_same(before, fusion.merged_alternations(*before.items))


def test_a_repeated_shift_is_one_shift():
    before = body("repeat 5 do qif [a] |0> -> TL[p] [] |1> -> H[q]; S[q] fiq end")
    assert_same(before, fusion.power(before))


@pytest.mark.parametrize("transform", ["QFT", "adj(QFT)"])
def test_known_values(transform):
    before = body(f"X[a]; Add(3)[h]; qif [a, b] |2> -> H[q] [] else -> S[q] fiq; {transform}[h]")
    used = Counter()
    zeros = [wire for wire in before.wires if wire.qubits[0] not in (1, 2)]
    after = KnownValues(used)(before, dict.fromkeys(zeros, 0))
    assert {"known control", "transform of a basis state"} <= set(used)
    wires = (*zeros, *(wire for wire in before.wires if wire not in zeros))
    np.testing.assert_allclose(
        matrix_of(after, wires)[:, :4], matrix_of(before, wires)[:, :4], atol=1e-12
    )
