import numpy as np
import pytest

from qgcl2circ.checker.semantics.unitary import matrix_of
from qgcl2circ.compiler.synthesis import modular
from qgcl2circ.ir.placement import bits_of, place


@pytest.mark.parametrize("size", [5, 6, 9, 10, 11, 14, 21])
def test_modular_addition_of_every_constant(size):
    bits = bits_of(place(size, 0))
    for amount in range(1, size):
        found = matrix_of(modular.rotation(bits, size, amount), bits)[:size, :size]
        np.testing.assert_array_equal(found, np.roll(np.eye(size), amount, axis=0))
