from itertools import product as choices

import numpy as np
import pytest

from qgcl2circ.circuit.clifford_t import product, word_of
from qgcl2circ.circuit.gates import single
from qgcl2circ.ir import matrices as m
from support import haar


def checked(matrix):
    word = word_of(single(0, matrix).matrix)
    built = np.exp(1j * word.phase) * np.reshape(product(word.gates), (2, 2))
    np.testing.assert_allclose(built, matrix, atol=1e-13)
    return word.rotations, word.t


def test_a_clifford_frame_changes_no_count():
    cliffords = [a @ b @ c for a, b, c in choices((m.H, m.S, m.X), repeat=3)]
    for before, after in choices(cliffords, cliffords[::4]):
        assert checked(after @ before) == (0, 0)
        assert checked(after @ m.rz(np.pi / 4) @ before) == (0, 1)
        assert checked(after @ m.rz(0.3) @ before) == (1, 0)


@pytest.mark.parametrize("matrix", [haar(2, 0), m.ry(1e-11), m.rz(np.pi / 4 + 1e-11)])
def test_nothing_is_rounded_to_a_named_gate(matrix):
    assert checked(matrix)[0] > 0
