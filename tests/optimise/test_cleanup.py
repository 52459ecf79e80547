"""Where a run of gates ends, and that each fragment's phase counts once."""

import numpy as np
import pytest

from qgcl2circ.circuit.fragment import Fragment, IfBlock, join
from qgcl2circ.circuit.gates import CX, h, p, rz, x
from qgcl2circ.circuit.operations import Condition, Measurement, Reset
from qgcl2circ.compiler.optimise.cleanup import on_runs, without_last_resets
from qgcl2circ.compiler.optimise.peephole import cleaned
from support.fragments import BIT, assert_same_instrument, assert_same_unitary, random_gates

READ = Measurement((2,), BIT)


@pytest.mark.parametrize("across_rounds", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_nested_loops_keep_their_matrix(seed, across_rounds):
    a, b, c = (join(*random_gates([seed, k], count=8), phase=k) for k in (1, 2, 3))
    inner = Fragment((a, b), phase=0.1, times=3, is_loop=True)
    outer = Fragment((join(inner, c),), phase=0.2, times=2, is_loop=True)
    before = join(a, outer, Fragment((b,), phase=0.3, times=2), phase=0.4)
    assert_same_unitary(on_runs(before, cleaned, across_rounds), before)


@pytest.mark.parametrize(
    ("times", "across_rounds", "cx"), [(4, False, 4), (4, True, 0), (2000, True, 2000)]
)
def test_rounds_meet_only_if_that_is_allowed_and_the_loop_is_short(times, across_rounds, cx):
    step = join(CX(0, 1), p(2, 0.8), rz(2, -0.8), phase=0.1)
    before = Fragment((step,), times=times, is_loop=True)
    after = on_runs(before, cleaned, across_rounds)
    assert after.cx == cx
    # An even number of CX gates is the identity, and each round leaves the phase 0.5.
    assert np.exp(1j * after.total_phase) == pytest.approx(np.exp(0.5j * times))


def test_gates_do_not_cancel_across_a_measurement():
    before = join(h(2), READ, h(2), CX(0, 1), CX(0, 1))
    after = on_runs(before, cleaned)
    assert_same_instrument(after, before)
    assert (after.size, after.cx) == (2, 0)


@pytest.mark.parametrize(("value", "blocks"), [(1, 0), (0, 2)])
def test_neighbours_with_one_condition_are_cleaned_together(value, blocks):
    first, second = (IfBlock(Condition(BIT, k), join(CX(0, 1))) for k in (1, value))
    before = join(READ, first, second)
    after = on_runs(before, cleaned)
    assert_same_instrument(after, before)
    assert sum(isinstance(item, IfBlock) for item in after.leaves()) == blocks


def test_only_a_reset_that_nothing_follows_is_dropped():
    used = IfBlock(Condition(BIT, 1), join(x(1)))
    kept = (Reset(0), Reset(1), Reset(2), READ, used, join(h(0)))
    before = join(*kept, Reset(0), Reset(0), Reset(2), phase=0.3)
    after = without_last_resets(before)
    assert (after.items, after.phase) == (kept, 0.3)
    assert_same_instrument(join(after, Reset(0), Reset(2)), before)
