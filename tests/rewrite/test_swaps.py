import pytest

from qgcl2circ.compiler.rewrite.swaps import exchanged, with_fewer_swaps
from support import cx, parse, verified
from support.rewriting import assert_same, body


@pytest.mark.parametrize(
    ("text", "left"),
    [
        ("repeat 6 do CH[a, b]; SWAP[a, b] end", 0),
        ("repeat 5 do SWAP[a, q]; CH[a, b]; T[q] end; SWAP[b, q]", 2),
        ("for k in 1..3 do Ry(k)[a]; SWAP[a, b]; SWAP[b, q] end", 0),
        ("QFT[a, b, q]; CH[a, b]; adj(QFT)[q, b, a]", 0),
        ("adj(QFT)[h]; Add(h)[p]; SWAP[h[0], a]; T[a]; SWAP[a, h[0]]; QFT[h]", 0),
        (
            "qif a then SWAP[b, q]; T[b]; SWAP[b, q] fiq; SWAP[a, b]; measure MZ[a : x]; SWAP[a, b]",
            2,
        ),
    ],
)
def test_swaps_cancel(text, left):
    before = body(text)
    after = with_fewer_swaps(before)
    assert after is not before
    assert sum(len(exchanged(node)) for node in after.walk()) == left
    assert_same(before, after)


def test_a_swap_that_cannot_cancel_stays_where_it_is():
    before = body("repeat 2 do H[a]; SWAP[a, b]; SWAP[b, q] end")
    assert with_fewer_swaps(before) is before


@pytest.mark.parametrize("start", ["", ":= |0>", ":= |1>"])
def test_a_swap_moves_onto_the_zeros(start):
    text = f"var a := |+>; var b := |1>; var q {start}; CH[a, q]; SWAP[a, b]; CH[a, q]; SWAP[b, q]"
    assert verified(parse(text)).cost.two_qubit_gates <= 2 + 2 * (not start)


def test_what_is_known_follows_a_swap():
    assert cx(parse("var a; var b := |0>; var q; SWAP[a, b]; CH[a, q]")) <= cx(
        parse("var a, b; SWAP[a, b]")
    )
