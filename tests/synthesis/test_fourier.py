import pytest

from qgcl2circ.ir.nodes import gate
from qgcl2circ.ir.operators import Fourier
from qgcl2circ.ir.placement import place
from support.synthesis import cost


@pytest.mark.parametrize("n", range(2, 8))
@pytest.mark.parametrize("inverted", [False, True])
def test_fourier(n, inverted):
    node = gate(Fourier(2**n, inverted, reversed_bits=True), *place(2**n, 0))
    assert cost(node) == (n + 2) * (n - 1) // 2
    assert cost(node, without="Fourier transform") == n * (n - 1)
    assert cost(gate(Fourier(2**n, inverted), *place(2**n, 0))) == cost(node) + 3 * (n // 2)
