import numpy as np

from qgcl2circ.ir import matrices as m
from qgcl2circ.ir.nodes import gate
from qgcl2circ.ir.operators import permutation
from qgcl2circ.ir.placement import place
from support.synthesis import cost


def shuffled(size, seed):
    return permutation(tuple(np.random.default_rng(seed).permutation(size).tolist()))


def test_permutations_are_reversible_logic():
    assert cost(gate(shuffled(64, 0), *place(64, 0))) <= 11 * 32 + 62
    assert cost(gate(m.CCX, *place(8, 0))) == 6
    assert cost(gate(permutation((0, 1, 3, 2, 7, 6, 4, 5)), *place(8, 0))) <= 3
