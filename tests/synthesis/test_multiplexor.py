import numpy as np
import pytest

from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.nodes import gate
from qgcl2circ.ir.placement import place, qubit
from support import haar
from support.synthesis import cost, select


@pytest.mark.parametrize(
    ("count", "dim", "most"), [(2, 2, 2), (8, 2, 20), (3, 3, 25), (8, 4, 65), (64, 4, 635)]
)
def test_multiplexors(count, dim, most):
    assert cost(select([gate(haar(dim, k), *place(dim, 0)) for k in range(count)])) <= most


@pytest.mark.parametrize("k", range(1, 6))
def test_a_multiplexed_rotation_takes_two_to_the_k(k):
    assert cost(select([gate(m.ry(np.sin(j + 1)), qubit(0)) for j in range(2**k)])) == 2**k


@pytest.mark.parametrize("angle", [1e-3, 1e-5, 1e-7, 1e-9])
def test_nearly_special_blocks_are_not_snapped(angle):
    blocks = (m.IDENTITY, m.Z, m.H, m.ry(angle))
    assert cost(select([gate(block, qubit(0)) for block in blocks])) <= 8
    assert (
        cost(gate(m.CX @ np.diag(np.exp(1j * angle * np.array([1, -1, -1, 1]))), *place(4, 0))) <= 2
    )
