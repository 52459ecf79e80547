"""Histories with one future share their gates."""

import pytest

import qgcl2circ as qg
from support import parse
from support.lowering import shape


def test_weights_with_a_short_memory_grow_linearly():
    text = "var c, q; qif [c] |0> -> repeat {} do Ry(0.9)[q]; measure MZ[q] end [] |1> -> skip fiq"
    short, long = (shape(text.format(rounds))[1] for rounds in (10, 40))
    assert long["measure"] == 40
    assert long["cx"] < 4.5 * short["cx"]


def test_weights_with_a_long_memory_are_refused():
    text = """var c, q
        measurement Weak = {0: diag([0.5, 0.8]), 1: else}
        qif [c] |0> -> repeat 30 do Ry(0.9)[q]; measure Weak[q] end [] |1> -> skip fiq"""
    with pytest.raises(qg.LimitError, match="weight history") as caught:
        qg.compile(parse(text))
    assert caught.value.line == 3
