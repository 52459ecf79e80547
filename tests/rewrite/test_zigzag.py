from qgcl2circ.compiler.rewrite.zigzag import zigzag
from support.rewriting import assert_same, body


def test_zigzag():
    before = body(
        "repeat 3 do H[a]; qif [a] |1> -> T[q]; CZ[b, q]; S[b] [] else -> H[q]; S[q] fiq end"
    )
    assert zigzag(before).key != before.key
    assert_same(before, zigzag(before))
