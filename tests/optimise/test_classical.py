"""Control on a qubit whose value is known, or was just measured."""

import numpy as np
import pytest

from qgcl2circ.circuit.fragment import Fragment, IfBlock, WhileBlock, join
from qgcl2circ.circuit.gates import CX, h, rz, x
from qgcl2circ.circuit.operations import Condition, Measurement, Reset
from qgcl2circ.compiler.optimise.classical import ClassicalControl
from support.fragments import BIT, assert_same_instrument, paths_of, random_gates
from support.lowering import shape

READ = Measurement((0,), BIT)


def assert_same_paths(after, before, columns=slice(None)):
    """Path by path, phase included, on some of the input states."""
    for (bits, found), (wanted, expected) in zip(paths_of(after), paths_of(before), strict=True):
        assert bits == wanted
        np.testing.assert_allclose(found[:, columns], expected[:, columns], atol=1e-10)


def test_a_measured_control_becomes_a_condition():
    assert "cx" not in shape("var a, b; measure MZ[a]; CX[a, b]")[1]
    assert "if_else" not in shape("var a, b; measure MZ[a]; CX[a, b]", feed_forward=False)[1]


@pytest.mark.parametrize(
    ("start", "cx"),
    [
        (rz(0, 0.3), 0),
        (x(0), 0),
        (join(x(0), rz(0, 0.3), phase=0.2), 0),
        (h(0), 1),
        (CX(2, 0), 2),
        (Fragment((x(0),), times=2), 1),
    ],
)
def test_a_cx_from_a_fresh_qubit_goes_while_its_value_is_known(start, cx):
    before = join(start, CX(0, 1), phase=0.7)
    after = ClassicalControl([0], feed_forward=False)(before)
    assert_same_paths(after, before, columns=slice(4))
    assert after.cx == cx


@pytest.mark.parametrize("seed", range(10))
def test_random_gates_around_a_measurement_keep_each_path(seed):
    first, second = (random_gates([seed, k], count=8) for k in (0, 1))
    before = join(*first, READ, *second, phase=0.7)
    after = ClassicalControl([0, 1], feed_forward=True)(before)
    assert_same_paths(after, before, columns=slice(2))


@pytest.mark.parametrize(
    ("between", "cx"),
    [
        (rz(0, 0.3), 0),
        (x(0), 0),
        (h(0), 1),
        (Measurement((2,), BIT), 1),
        (IfBlock(Condition(BIT, 1), join(h(0))), 1),
    ],
)
def test_a_bit_stands_for_its_qubit_until_either_changes(between, cx):
    before = join(READ, between, CX(0, 1))
    after = ClassicalControl([], feed_forward=True)(before)
    assert_same_paths(after, before)
    assert after.cx == cx


def test_a_reset_qubit_controls_nothing_and_is_not_reset_again():
    before = join(Reset(0), CX(0, 1), Reset(0))
    after = ClassicalControl([], feed_forward=False)(before)
    assert_same_instrument(after, before)
    assert after.items == (Reset(0),)


def test_what_holds_in_the_first_round_of_a_loop_is_not_assumed():
    loop = WhileBlock(Condition(BIT, 0), join(CX(0, 1), h(0), READ))
    assert ClassicalControl([0], feed_forward=True)(join(loop)).cx == 1
