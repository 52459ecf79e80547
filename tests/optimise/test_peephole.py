"""Clean-up of a run of gates keeps its matrix, phase included."""

import pytest

from qgcl2circ.circuit.fragment import join
from qgcl2circ.circuit.gates import CX, h, p, ry, rz, x
from qgcl2circ.compiler.optimise.cancelling import merged
from qgcl2circ.compiler.optimise.peephole import cleaned
from qgcl2circ.compiler.synthesis.two_qubit import two_qubit
from support import haar
from support.fragments import assert_same_unitary, random_gates


@pytest.mark.parametrize("rewrite", [merged, cleaned])
@pytest.mark.parametrize("seed", range(10))
def test_random_gates_keep_their_matrix_and_gain_no_cx(rewrite, seed):
    before = join(*random_gates(seed))
    after = rewrite(before.items)
    assert_same_unitary(after, before)
    assert after.cx <= before.cx


@pytest.mark.parametrize(
    ("between", "cx"),
    [
        (rz(0, 0.3), 0),
        (x(1), 0),
        (CX(0, 2), 1),
        (CX(2, 1), 1),
        (rz(1, 0.3), 2),
        (x(0), 2),
        (ry(0, 1e-6), 2),
        (CX(1, 2), 3),
        (CX(2, 0), 3),
    ],
)
def test_a_pair_cancels_only_across_what_commutes_with_it(between, cx):
    before = join(CX(0, 1), between, CX(0, 1))
    after = merged(before.items)
    assert_same_unitary(after, before)
    assert after.cx == cx
    assert merged(before.items, cancel=False).cx == before.cx


def test_gates_that_multiply_to_a_phase_leave_only_that_phase():
    after = merged([h(0), h(0), p(0, 0.8), rz(0, -0.8)])
    assert after.size == 0
    assert after.total_phase == pytest.approx(0.4)


def test_a_long_block_on_two_qubits_takes_three_cx():
    before = join(*random_gates(0, qubits=2, count=60))
    after = cleaned(before.items)
    assert_same_unitary(after, before)
    assert after.cx == 3 < merged(before.items).cx


@pytest.mark.parametrize(
    ("between", "saved"),
    [
        ((CX(1, 2), x(1), h(2), CX(0, 2), CX(1, 2)), 1),
        ((CX(2, 0),), 0),
        ((CX(0, 2), CX(1, 2), ry(1, 0.3), CX(1, 2)), 0),
    ],
)
@pytest.mark.parametrize("has_stop", [False, True])
def test_a_block_passes_a_diagonal_to_a_later_one(between, saved, has_stop):
    first, last = (two_qubit(haar(4, seed), seed, 1 - seed) for seed in (0, 1))
    stop = CX(1, 0), ry(0, 0.4), ry(1, 0.5), CX(1, 0), CX(0, 2)
    before = join(first, *between, *stop * has_stop, last)
    after = cleaned(before.gates())
    assert_same_unitary(after, join(*before.gates()))
    assert after.cx == before.cx - saved
