"""Blocks take no more qubits than their locals need."""

from support.lowering import shape


def test_a_thousand_blocks_need_the_qubits_of_one():
    text = "var q; repeat 1000 do begin local s := |+>; CZ[s, q]; Ry(0.1)[q] end end"
    assert shape(text)[0] == 2


def test_no_frame_leaves_the_block_of_a_local_that_it_covers():
    assert (
        shape("var p : cycle(3); for t in 1..4 do begin local s := |0>; Add(3)[p, s] end end")[0]
        == 3
    )
