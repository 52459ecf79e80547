from qgcl2circ.compiler.rewrite import flips
from support.rewriting import assert_same, body


def test_parity_frame():
    before = body("repeat 2 do [H[a]] (|0> -> X[h[0]] (+) |1> -> X[h[1]]; X[q]) end")
    low, high, other = before.wires[1:]
    assert_same(before, flips.in_parity_frame(before, [(low, high), (high, other), (other, low)]))
