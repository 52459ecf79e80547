from itertools import product
from math import pi

import numpy as np
import pytest
from scipy.linalg import block_diag, expm

from qgcl2circ.compiler.synthesis.factorisations import cosine_sine, eigen, weyl
from qgcl2circ.compiler.synthesis.one_control import eigenbasis
from qgcl2circ.ir import matrices as m
from support import haar

# Eigenvalues that repeat, or nearly do, are where such methods fail.
GAPS = [0, 1e-15, 1e-12, 1e-8, 0.3]


def close(found, wanted):
    return np.abs(found - wanted).max() < 1e-13


def interaction(point):
    return expm(1j * sum(t * np.kron(p, p) for t, p in zip(point, (m.X, m.Y, m.Z), strict=True)))


@pytest.mark.parametrize("gap", GAPS)
def test_eigenvectors_are_orthonormal(gap):
    for size, centre in product((2, 8, 32), (0, 1, pi)):
        frame, angles = haar(size, size), centre + gap * (np.arange(size) % 3)
        matrix = frame * np.exp(1j * angles) @ m.dagger(frame)
        basis, *values = eigenbasis(matrix) if size == 2 else eigen(matrix)[::-1]
        assert close(m.dagger(basis) @ basis, np.eye(size))
        assert close(basis * np.ravel(values) @ m.dagger(basis), matrix)


@pytest.mark.parametrize("gap", GAPS)
def test_cosines_and_sines_give_the_matrix(gap):
    def matrix(before, angles, after):
        cos, sin = np.diag(np.cos(angles)), np.diag(np.sin(angles))
        return block_diag(*after) @ np.block([[cos, -sin], [sin, cos]]) @ block_diag(*before)

    blocks, angles = [haar(4, seed) for seed in range(4)], np.array([0, gap, pi / 2 - gap, pi / 2])
    wanted = matrix(blocks[:2], angles, blocks[2:])
    found = cosine_sine(wanted)
    assert close(matrix(*found), wanted)
    assert all(close(block @ m.dagger(block), np.eye(4)) for block in [*found[0], *found[2]])


@pytest.mark.parametrize("gap", GAPS)
def test_the_weyl_form_is_canonical_and_gives_the_matrix(gap):
    first, last = np.kron(haar(2, 1), haar(2, 2)), np.kron(haar(2, 3), haar(2, 4))
    for a, b, c in product((0, pi / 4, -pi / 8, 2), repeat=3):
        wanted = last @ interaction((a + gap, b, c - gap)) @ first
        before, point, after = weyl(wanted, lambda point: (np.eye(4), np.eye(4)))
        built = np.kron(*after) @ interaction(point) @ np.kron(*before)
        assert close(built * np.exp(1j * np.angle(np.vdot(built, wanted))), wanted)
        assert pi / 4 >= point[0] >= point[1] >= abs(point[2])
