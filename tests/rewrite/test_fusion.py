from qgcl2circ.compiler.rewrite import fusion
from support.rewriting import assert_same, body


def test_merging_alternations():
    before = body(
        "qif [h] |1> -> H[q] [] else -> TR[p] fiq; qif [h] |2> -> S[q] [] else -> X[q] fiq"
    )
    assert_same(before, fusion.merged_alternations(*before.items))


def test_a_repeated_shift_is_one_shift():
    before = body("repeat 5 do qif [a] |0> -> TL[p] [] |1> -> H[q]; S[q] fiq end")
    assert_same(before, fusion.power(before))
