"""Gates are reordered only where they commute."""

from collections import Counter

import pytest

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import CX, h, rz, x
from qgcl2circ.compiler.optimise.layering import layered
from support.fragments import assert_same_unitary, random_gates


@pytest.mark.parametrize("seed", range(10))
def test_random_gates_are_all_kept_with_their_matrix(seed):
    gates = random_gates(seed, qubits=5, count=40)
    after = layered(gates)
    assert Counter(after.gates()) == Counter(gates)
    assert_same_unitary(after, join(*gates), qubits=5)


@pytest.mark.parametrize(("between", "depth"), [(rz(0, 0.3), 2), (x(0), 3), (h(0), 3)])
def test_a_cx_overtakes_only_gates_about_its_own_axis(between, depth):
    before = join(CX(0, 1), between, CX(0, 2), CX(2, 3))
    after = layered(before.items)
    assert_same_unitary(after, before, qubits=4)
    assert (before.depth, after.depth) == (3, depth)


def test_a_group_that_is_cut_for_its_length_keeps_its_matrix():
    fan = [gate for k in range(50) for gate in (CX(0, 1 + k % 2), rz(0, k))]
    before = join(h(0), *fan, h(0))
    assert_same_unitary(layered(before.items), before)
