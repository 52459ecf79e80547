from collections import Counter

import pytest

from qgcl2circ.compiler.rewrite import laws
from qgcl2circ.compiler.rewrite.mirrors import reflect_directly
from support import parse, verified
from support.rewriting import assert_same, body

CASES = {
    "merge equal branches": "qif [h] |0> -> X[q] [] |3> -> X[q] [] else -> S[q] fiq",
    "drop unused coins": "qif [a, b] span(|10>, |11>) -> TR[p] [] else -> skip fiq",
    "factor common work": "qif [a] |0> -> H[q]; S[q]; TR[p] [] |1> -> H[q]; T[q]; TR[p] fiq",
    "reflect directly": "gate V = Prepare([1, 2, 3j, 4]); adj(V)[h]; qif h != 2 and a then Phase(1) fiq; V[h]",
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


@pytest.mark.parametrize(
    ("middle", "is_reflection"),
    [
        ("Reflect(|1>)[h]", True),
        ("qif h == 0 then Z[a] fiq", True),
        ("Z[h[0]]", False),
        ("TR[h]", False),
        ("qif h == 0 then X[a] fiq", False),
        ("qif h == b then Phase(1) fiq", False),
    ],
)
def test_a_round_may_end_between_a_reflection_and_its_preparation(middle, is_reflection):
    prepare = "Prepare([1, 2 + b, 3, -4])"
    before = body(f"repeat 3 do {prepare}[h]; H[b]; adj({prepare})[h]; {middle} end")
    after = reflect_directly(before)
    assert (after is not None) == is_reflection
    if after:
        assert_same(before, after)


GAPPED = """var a, r : int := (|0> + |1> + |3>) / sqrt(3); var q; var c := |+>
    proc V do qif [r] |0> -> X[q] [] |1> -> Y[q] [] |2> -> H[q] fiq end
    proc W do qif [r] |0> -> X[q] [] |1> -> Y[q] [] |3> -> H[q] fiq end
"""


@pytest.mark.parametrize("level", [0, 1, 2])
@pytest.mark.parametrize(
    "text",
    [
        "qif [a] |2> -> V; Z[q]; V [] else -> skip fiq",
        "qif [a] span(|0>, |1>, |3>) -> skip [] else -> V; S[q] fiq",
        "qif [c] |0> -> abort; V; Z[q]; V [] |1> -> skip fiq",
        "qif [c] |0> -> choose TL[r] @ 1 end [] |1> -> choose skip @ 1 end; W; Z[q]; W fiq",
        "qif [c] |0> -> choose TL[r] @ 1 end [] else -> choose W @ 0.5 [] skip @ 0.5 end fiq",
    ],
)
def test_guards_that_cover_an_int_in_one_place_are_not_trusted_in_another(text, level):
    verified(parse(GAPPED + text), optimize=level)
