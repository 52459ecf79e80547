import pytest

from qgcl2circ.compiler.rewrite import frames
from qgcl2circ.ir.analysis.shifts import shifted_registers
from qgcl2circ.ir.placement import place
from support.rewriting import assert_same, placed_body


@pytest.mark.parametrize("dim", [2, 3, 4, 6, 8, 12, 20])
def test_fourier_frame(dim):
    text = f"var p : cycle({dim}); var c\nrepeat 2 do Add(-1)[p] (+)[H[c]] Add(3)[p]; measure MZ[c] end"
    before = placed_body(text)
    after = frames.in_fourier_frame(before, place(dim, 0))
    assert not any(register == place(dim, 0) for register in shifted_registers(after))
    assert_same(before, after)
