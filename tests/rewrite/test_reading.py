"""Frames that span tests of one value, and of a difference."""

import pytest

from qgcl2circ.compiler.rewrite.frames import fits_frame, in_fourier_frame, in_relative_frame
from qgcl2circ.ir.analysis.shifts import shifted_registers
from support import parse, verified
from support.rewriting import assert_same, placed_body

WALKERS = "var a, b; var x, y : cycle({}); repeat 2 do TL[x] (+)[H[a]] TR[x]; Add(b)[y]; {} end"


def walkers(size, text):
    loop = placed_body(WALKERS.format(size, text))
    x, y = list(dict.fromkeys(shifted_registers(loop)))[:2]
    return loop, x, y


@pytest.mark.parametrize("size", [4, 6])
@pytest.mark.parametrize(
    ("text", "fits"),
    [
        ("qif x == 3 then H[b] else S[a] fiq", True),
        ("qif x != 1 and y == 2 then Phase(1) fiq; qif x == 0 then TR[y] fiq", True),
        ("qif [x] |2> -> H[a] [] else -> skip fiq", True),
        ("qif x == 1 or x == 2 then H[a] fiq", False),
        ("qif x == y then H[a] fiq", False),
        ("qif x == 1 then choose X[a] @ 0.5 [] skip @ 0.5 end fiq", False),
    ],
)
def test_a_frame_spans_a_test_of_one_value(size, text, fits):
    loop, x, _ = walkers(size, text)
    assert fits_frame(loop, x) == fits
    if fits:
        assert_same(loop, in_fourier_frame(loop, x))


@pytest.mark.parametrize("size", [4, 6])
@pytest.mark.parametrize(
    ("text", "is_relative"),
    [
        ("qif x == y and a == b then Phase(1) fiq", True),
        ("qif y != x then H[a] else T[b] fiq", True),
        ("Phase(sin((x - y) % {}))", True),
        ("qif x == y + 1 then H[a] fiq", False),
        ("qif x == y or x == 1 then H[a] fiq", False),
        ("QFT[y]", False),
    ],
)
def test_walkers_that_read_only_their_difference(size, text, is_relative):
    loop, x, y = walkers(size, text.format(size))
    framed = in_relative_frame(loop, x, y)
    assert (framed is not None) == is_relative
    if framed:
        assert_same(loop, framed)


def test_walkers_on_a_line():
    steps = "TL[x] (+)[H[a]] TR[x]; TL[y] (+)[H[b]] TR[y]; qif x == y then Phase(1) fiq"
    text = f"var a, b; var x : int := |0>; var y : int := |2>; repeat 7 do {steps} end"
    assert "relative frame" in str(verified(parse(text)).explain())


def test_a_test_of_ten_qubits_may_be_a_table():
    compiled = verified(parse("var x, y : cycle(32); qif (x - y) % 32 == 0 then Phase(1) fiq"))
    assert compiled.cost.qubits == 10
