import numpy as np
import pytest

from qgcl2circ.program.placement import bits_of, place
from qgcl2circ.semantics.unitary import matrix_of
from qgcl2circ.synthesis import modular


@pytest.mark.parametrize("size", [5, 6, 9, 10, 11, 14, 21])
def test_modular_addition_of_every_constant(size):
    bits = bits_of(place(size, 0))
    for amount in range(1, size):
        found = matrix_of(modular.rotation(bits, size, amount), bits)[:size, :size]
        np.testing.assert_array_equal(found, np.roll(np.eye(size), amount, axis=0))
